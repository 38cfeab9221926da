"""What loggers' exports say outside their columns."""

import re
from itertools import pairwise

from dessim.formats.series.units import words


def maker(titles: list[str], headings: list[str]) -> str | None:
    above, header = " ".join(titles[:3]).lower(), " ".join(headings).lower()
    numbered = headings[0] == "#" and "date" in header
    if "plot title" in above or "lgr s/n" in header or numbered:
        return "HOBO"
    return "Solinst" if "serial_number" in above else None


def with_listed_units(titles: list[str], headings: list[str]) -> list[str]:
    """Channels may be named above the table, with a line 'UNIT: ...' under the name."""
    units = {
        words(name): found[1].strip()
        for name, below in pairwise(titles)
        if (found := re.match(r"(?i)\s*unit:(.+)", below))
    }
    return [f"{h} ({units[words(h)]})" if words(h) in units else h for h in headings]
