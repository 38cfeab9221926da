"""Time zones as files name them, and the way from their times to one uniform clock."""

import re
from datetime import datetime, timedelta
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import polars as pl
from numpy.typing import NDArray

from dessim.core.errors import InputError
from dessim.core.times import HOUR, MINUTE
from dessim.formats.dates import Times
from dessim.formats.text import excerpt

ZONE_REMEDY = "Name a zone such as America/Los_Angeles, or a fixed offset such as UTC-8."

# Standard name, summer name, hours ahead of UTC in winter, and a place that keeps both.
_NAMED = (
    ("NST", "NDT", -3.5, "America/St_Johns"),
    ("AST", "ADT", -4, "America/Halifax"),
    ("EST", "EDT", -5, "America/New_York"),
    ("CST", "CDT", -6, "America/Chicago"),
    ("MST", "MDT", -7, "America/Denver"),
    ("PST", "PDT", -8, "America/Los_Angeles"),
    ("AKST", "AKDT", -9, "America/Anchorage"),
    ("HST", "HDT", -10, "America/Adak"),
    ("HAST", "HADT", -10, "America/Adak"),
    ("GMT", "BST", 0, "Europe/London"),
    ("WET", "WEST", 0, "Europe/Lisbon"),
    ("CET", "CEST", 1, "Europe/Berlin"),
    ("EET", "EEST", 2, "Europe/Helsinki"),
    ("MEZ", "MESZ", 1, "Europe/Berlin"),
    ("AWST", "AWDT", 8, "Australia/Perth"),
    ("ACST", "ACDT", 9.5, "Australia/Adelaide"),
    ("AEST", "AEDT", 10, "Australia/Sydney"),
    ("NZST", "NZDT", 12, "Pacific/Auckland"),
)
# Hours ahead of UTC all year. SST is Samoa's and GST is Guam's, where the USGS has gauges.
_FIXED = {
    "IDLW": -12,
    "SST": -11,
    "AFT": 4.5,
    "JST": 9,
    "KST": 9,
    "CHST": 10,
    "GST": 10,
    "IDLE": 12,
}
# Other names in the USGS's list of tz_cd, without those that have other meanings (MT, IST, DST).
_ALIASES = {
    "ACSST": "ACDT", "CADT": "ACDT", "SADT": "ACDT", "AESST": "AEDT", "LIGT": "AEST",
    "AWSST": "AWDT", "NZT": "NZST", "WETDST": "WEST", "EETDST": "EEST", "CETDST": "CEST",
    "METDST": "CEST", "MEST": "CEST", "MET": "CET", "MEWT": "CET", "DNT": "CET", "NOR": "CET",
    "SWT": "CET",
}  # fmt: skip
_REGIONS = {
    "NEWFOUNDLAND": "NST", "ATLANTIC": "AST", "EASTERN": "EST", "CENTRAL": "CST",
    "MOUNTAIN": "MST", "PACIFIC": "PST", "ALASKA": "AKST", "ALASKAN": "AKST", "HAWAII": "HST",
    "HAWAIIAN": "HST", "AUSTRALIAN EASTERN": "AEST", "AUS EASTERN": "AEST",
    "AUSTRALIAN CENTRAL": "ACST", "AUS CENTRAL": "ACST", "AUSTRALIAN WESTERN": "AWST",
    "NEW ZEALAND": "NZST", "CENTRAL EUROPEAN": "CET", "EASTERN EUROPEAN": "EET",
    "GREENWICH MEAN": "GMT", "BRITISH": "GMT",
}  # fmt: skip
_IN_WORDS = re.compile(
    rf"(?i)\b({'|'.join(_REGIONS)}) (?:(STANDARD|DAYLIGHT|SUMMER|PREVAILING|LOCAL) )?"
    r"(?:SAVINGS? )?TIME\b"
)
_ABOUT_TIME = re.compile(
    r"(?i)\b(?:times?(?: ?zone|stamps?)?|(?:zeit)?zone|tz|offset|clock|hours?)\b"
)
# When a file was made, which says nothing of its readings.
_STAMPED = re.compile(r"(?<![-+−0-9])[0-9]{1,2}:[0-9]{2}.*")
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+])([0-9]{1,2})(?::?([0-5][0-9]))?(?::00)?")
_IN_HEADING = re.compile(
    r"ETC/GMT[-+][0-9]+|(?:UTC|GMT) ?[-+−][0-9:]+|[A-Z]+/[A-Z_]+(?:/[A-Z_]+)?"
    r"|(?<![A-Z])(?!MET|NOR)[A-Z]{3,4}(?![A-Z])"
)


class Zone(NamedTuple):
    """A fixed offset in seconds ahead of UTC, or a place whose clocks may change."""

    offset: int = 0
    summer: bool = False  # the offset includes an hour of daylight saving
    place: str | None = None

    def standard(self, year: int) -> int:
        """The offset without daylight saving."""
        if self.place is None:
            return self.offset - HOUR * self.summer
        days = (datetime(year, month, 1, tzinfo=ZoneInfo(self.place)) for month in (1, 7))
        return min(round((day.utcoffset() or timedelta()).total_seconds()) for day in days)

    def to_utc(self, time: Times) -> Times:
        """From times in the order taken; NaT for those that the clocks skipped."""
        if self.place is None:
            return time - np.timedelta64(self.offset, "s")
        early, late = (self._instants(time, which) for which in ("earliest", "latest"))
        twice = np.flatnonzero(early < late)
        # An hour that comes twice is on its second pass once the clock has stopped advancing.
        seconds = time[twice].astype(np.int64)
        again = twice[1:][seconds[1:] <= np.maximum.accumulate(seconds)[:-1]]
        early[again] = late[again]
        return early

    def shows_change(self, time: Times) -> bool:
        """Whether times skip or repeat an hour just when this place's clocks do."""
        time = time[::-1] if time[0] > time[-1] else time
        utc = self.to_utc(time)
        if np.isnat(utc).any():
            return False
        written, true = (np.diff(times).astype(np.int64) for times in (time, utc))
        # Rows two hours apart step over the change whichever clock they keep.
        usual = np.quantile(written, 0.5, method="lower") if len(written) > 2 else 0
        changes = np.flatnonzero((written != true) & ((written != usual) | (written <= 0)))
        return bool(((true[changes] > 0) & (true[changes] <= HOUR)).any())

    def _instants(self, time: Times, ambiguous: str) -> Times:
        local = pl.Series(time.astype("datetime64[ms]")).dt.replace_time_zone(
            self.place, ambiguous=pl.Series([ambiguous]), non_existent="null"
        )
        utc = local.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
        instants: NDArray[np.datetime64] = utc.to_numpy().astype("datetime64[s]")
        return instants


def find_zone(text: str) -> Zone | None:
    name = text.strip().upper().replace("−", "-")
    if name in ("Z", "UTC", "UT"):
        return Zone()
    if name in _FIXED:
        return Zone(round(_FIXED[name] * HOUR))
    name = re.sub(r"^ZP(?=[0-9])", "+", name).removeprefix("ZP")  # the USGS's ZP4 and ZP-11
    name = _ALIASES.get(name) or _IN_WORDS.sub(_abbreviation, _plain_offsets(name))
    for standard, summer, hours, place in _NAMED:
        if name in (standard, summer):
            return Zone(round((hours + (name == summer)) * HOUR), name == summer)
        if name in (f"{standard}/{summer}", f"{summer}/{standard}"):
            return Zone(place=place)
    if found := _OFFSET.fullmatch(name):
        seconds = int(found[2]) * HOUR + int(found[3] or 0) * MINUTE
        return Zone(-seconds if found[1] == "-" else seconds) if seconds <= 14 * HOUR else None
    known = _places().get(name.replace(" ", "_")) if "/" in name or len(name) > 4 else None
    return Zone(place=known) if known else None


def zone_named(text: str) -> Zone:
    if (zone := find_zone(text)) is None:
        raise InputError(f"The time zone {excerpt(text)} is not known", ZONE_REMEDY)
    return zone


def zone_in(heading: str) -> Zone | None:
    """The zone in a heading such as 'Date Time, GMT-07:00' or 'Date-Time (PST/PDT)'."""
    return next(iter(_zones_in(_IN_WORDS.sub(_abbreviation, heading).upper())), None)


def zones_in_titles(titles: list[str]) -> dict[Zone | None, str]:
    """Each zone that the titles give the times, with its line; None for one that is not known."""
    found: dict[Zone | None, str] = {}
    for title in titles:
        text = re.sub(r"(?i)(?:UTC|GMT) offset|offset (?:from|to) (?:UTC|GMT)", "offset", title)
        text = re.sub(r"(?i)\b(?:utc|gmt|[pmc][sd]t)\b", lambda name: name[0].upper(), text)
        text = _plain_offsets(text)
        text = _STAMPED.sub("", text)
        # These are words too, and so are zones only at the end of a phrase about the time.
        text = re.sub(r"\b(?:WEST|WET|IDLE|SST|AFT)\b(?! *(?:[)/]|$))", "", text)
        if not _ABOUT_TIME.search(text):  # elsewhere WEST is a fork, and EST an estimate
            text = " ".join(
                re.findall(
                    r"\((?!W?ES?T\))[A-Z/]{3,9}\)|\b(?:UTC|GMT|[PMC][SD]T|EDT)\b[-+−0-9:]*", text
                )
            )
        text = re.sub(r"\b(?:[A-Z][a-z]+|US)/\w+(?:/\w+)?", lambda place: place[0].upper(), text)
        text = re.sub(r"(?i)\b(?:offset|zone)(?: \(h\w*\))?[^-+\w]*(?=[-+][0-9])", "UTC", text)
        zones = _zones_in(_IN_WORDS.sub(_abbreviation, text))
        found |= dict.fromkeys(zones, title)
        if not zones and re.search(r"(?i)\btime ?zone *[:=] *\w", text):
            found[None] = title
    # Windows writes a place's standard offset before its name.
    offsets = {Zone(zone.standard(2020)) for zone in found if zone and zone.place}
    offsets |= {Zone(zone.offset) for zone in found if zone and zone.summer}
    return {zone: title for zone, title in found.items() if zone not in offsets}


def _plain_offsets(text: str) -> str:
    """'UTC - 8', 'GMT MINUS 8', 'UTC+5.5' and 'PST8PDT' in their usual forms."""
    text = re.sub(r"(?<=UTC|GMT) ?(?i:[-−–]|minus) ?(?=[0-9]{1,2}\b|[01][0-9][03]0\b)", "-", text)
    text = re.sub(r"(?<=UTC|GMT) ?(?i:\+|plus) ?(?=[0-9])", "+", text)
    text = re.sub(r"((?:UTC|GMT)[-+][0-9]{1,2})[.,](?:50?|30)\b", r"\1:30", text)
    text = re.sub(r"((?:UTC|GMT)[-+][0-9]{1,2})[.,](?:75|45)\b", r"\1:45", text)
    return re.sub(r"\b([A-Z]ST)[5-8]([A-Z]DT)\b", r"\1/\2", text)


def _zones_in(text: str) -> list[Zone]:
    text = re.sub(r"(?i)date ?/? ?time|date|time", " ", _plain_offsets(text))
    return [zone for name in _IN_HEADING.findall(text) if (zone := find_zone(name)) is not None]


def _abbreviation(words: re.Match[str]) -> str:
    standard = _REGIONS[words[1].upper()]
    summer = next(names[1] for names in _NAMED if names[0] == standard)
    kind = (words[2] or "").upper()
    if kind == "STANDARD" or words[1].upper().startswith(("GREENWICH", "HAWAII")):
        return standard
    return summer if kind in ("DAYLIGHT", "SUMMER") else f"{standard}/{summer}"


@cache
def _places() -> dict[str, str]:
    return {name.upper(): name for name in available_timezones() if "/" in name or name[-1] == "T"}
