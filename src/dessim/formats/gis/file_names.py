"""What a file's name says: whether it holds depth or velocity, and at which flow."""

import re
from typing import Literal, NamedTuple

from dessim.formats.gis.units import SI, US, Units

Quantity = Literal["depth", "velocity"]

_WORDS: dict[Quantity, str] = {
    "depth": r"(?:water|flow)?depths?|dep|wd",
    "velocity": r"(?:water|flow)?(?:velocity|velocities|vel)(?:mag(?:nitude)?)?|speed|[uv]mag",
}
_LETTERS: dict[Quantity, str] = {"depth": "[hd]", "velocity": "[uv]"}
_FLOW_WORD = r"q|flow|discharge"
_MAY_PRECEDE = "|".join([*_WORDS.values(), *_LETTERS.values(), _FLOW_WORD])
_FLOW_UNITS = {US: r"cfs|ft3[ _/]?s", SI: r"cms|cumecs?|m[3³](?:[ _/]?|ps|_per_)s?"}
_OTHER_FLOW_UNITS = r"l(?:[ _/]|p)?s|lit(?:re|er)s?|kcfs|mgd|gpm|ml[ _/]?d(?:ay)?"
_LENGTHS = {
    US.length: "ft feet foot fps",
    0.01: "cm",
    0.001: "mm",
    1.0: "metre metres meter meters",
}
_COUNTER = re.compile(  # labels the number after it
    r"(?<![a-z])(?:pf|profile|plan|p|run|results?|solution|step|case|t|time|scenario|event|reach"
    r"|site|alt|alternative|option)[ _#=-]*$"
)
_SRH_ENDING = re.compile(r"(?i)[_ ]srhc?\d*$")  # SRH-2D adds it to the case's name
_YEARS = r"y|yrs?|years?|a|ans?|a[ñn]os?|anni|j|jahre?|jaar|år"
_OTHER_UNITS = rf"%|(?:{_YEARS}|h|hrs?|hours?|min|m|cm|ft|pct|percent|aep|ari)(?![a-z])"
_LEVEL = r"wse|wsel?|wl|(?:water)?(?:level|surface)|stage"
_RAS_MAP = re.compile(r"(depth|velocity|wse) \((.*?)\)")
_TERRAIN = re.compile(r"(?<=\))\..*")  # HEC-RAS ends a map's name with its terrain's
_RIVER_ARCHITECT = re.compile(r"[hu](\d{6})_(\d{3})")  # the underscore is a decimal point
_NUMBER = re.compile(r"(?<![\d.])\d+(?:[.p,]\d+)*")


class NamedFlow(NamedTuple):
    value: float
    units: Units | None = None
    is_marked: bool = True  # as a flow, by a unit or a Q


def without_terrain(stem: str) -> str:
    return _TERRAIN.sub("", stem)


def quantity_in(stem: str) -> Quantity | None:
    if (ras := _RAS_MAP.match(stem.lower())) and ras[1] != "wse":
        return "depth" if ras[1] == "depth" else "velocity"
    words = _words(stem)
    for patterns in (_WORDS, _LETTERS):
        found = [q for q, p in patterns.items() if any(re.fullmatch(p, word) for word in words)]
        if found:
            return found[0] if len(found) == 1 else None  # both: a product of the two
        if any(re.fullmatch(_LEVEL, word) for word in words):
            break
    return None


def letter_in(stem: str) -> str | None:
    """The letter that names the quantity, where no word does."""
    words = _words(stem)
    if any(re.fullmatch(pattern, word) for pattern in _WORDS.values() for word in words):
        return None
    return next((letter for letter in "dhuv" if letter in words), None)


def flow_in(stem: str) -> NamedFlow | None:
    """The one number that is marked as a flow, or that is all the name says but its quantity."""
    if parts := _RIVER_ARCHITECT.fullmatch(stem.lower()):
        return NamedFlow(float(f"{parts[1]}.{parts[2]}"))
    ras = _RAS_MAP.match(stem.lower())
    text = ras[2] if ras else _spaced(_SRH_ENDING.sub("", without_terrain(stem)))
    found = [(match, flow) for match in _NUMBER.finditer(text) if (flow := _as_flow(match))]
    likely = [pair for pair in found if pair[1].is_marked] or found
    if len(likely) != 1:
        return None
    match, flow = likely[0]
    rest = re.findall(r"[^\W_]+|[%#+]", f"{text[: match.start()]} {text[match.end() :]}")
    if not flow.is_marked and (rest if ras else not _is_only_a_quantity(rest)):
        return None
    for other, _ in found:  # 1_5 may be 1.5, and 1 500 may be 1500
        touches = other.end() + 1 == match.start() or match.end() + 1 == other.start()
        if touches and not re.fullmatch(r"(19|20)\d\d", other[0]):
            return None
    return flow


def flow_units_in(text: str) -> Units | None:
    """The units that `text` starts with."""
    for units, pattern in _FLOW_UNITS.items():
        if re.match(rf"[ _(\[-]*(?:{pattern})(?![a-z])", text):
            return units
    return None


def has_other_flow_unit(text: str) -> bool:
    """Whether `text` starts with a unit of flow that is neither cfs nor m³/s."""
    return bool(re.match(rf"[ _(\[-]*(?:{_OTHER_FLOW_UNITS})(?![a-z])", text))


def lengths_in(text: str) -> set[float]:
    """The units of length, in metres, that a name or a band's unit mentions."""
    words = set(re.findall(r"(?<![a-z0-9])[a-z]+", _spaced(text)))  # 3ft is a cell size
    return {metres for metres, spellings in _LENGTHS.items() if words & set(spellings.split())}


def _as_flow(match: re.Match[str]) -> NamedFlow | None:
    before, after = match.string[: match.start()], match.string[match.end() :]
    if re.search(r"\de[+-]?$", before):
        return None  # an exponent
    if not re.fullmatch(r"\d+(?:[.p]\d+)?|\d+,(?:\d{1,2}|\d{4,})", match[0]):
        return None  # a date, or 1,500
    value = float(re.sub("[p,]", ".", match[0]))
    if units := flow_units_in(after):
        return NamedFlow(value, units)
    if has_other_flow_unit(after) or _COUNTER.search(before):
        return None
    word = re.findall(r"[a-z]*$", before.rstrip(" _-=#"))[0]
    is_depth = re.match(r"[ _-]h(?![a-z])", after)  # its letter, not hours
    if re.match(rf"[a-z]|[ _-]*(?:{_OTHER_UNITS})", after) and not is_depth:
        return None
    if before[-1:].isalpha() and not re.fullmatch(_MAY_PRECEDE, word):
        return None
    return NamedFlow(value, None, bool(re.fullmatch(_FLOW_WORD, word)))


def _is_only_a_quantity(words: list[str]) -> bool:
    words = [word for word in words if not lengths_in(word)]  # its unit
    return not words or bool(re.fullmatch(_MAY_PRECEDE, "".join(words)))


def _words(stem: str) -> list[str]:
    """Less the D of 2D."""
    return re.findall(r"(?<![a-z])(?<!\d(?=[a-z](?![a-z])))[a-z]+", _spaced(without_terrain(stem)))


def _spaced(stem: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", stem).lower()
