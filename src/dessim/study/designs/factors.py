"""What a search may vary, and the settings that a choice of it amounts to."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, get_args

from dessim.core.checked import ParameterError, given, is_list, listed, plain_name
from dessim.core.errors import InputError
from dessim.core.times import as_time
from dessim.core.units import split
from dessim.study.designs.design import Design, Keys, leaves, nested

_WEEK = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_REMEDY = "Give [low, high], or list choices as { choices = [...] }."


@dataclass(frozen=True)
class Factor:
    """Its values are few enough to list, so a search picks one by its place."""

    path: Keys
    values: Sequence[Any]
    is_ordered: bool

    @property
    def name(self) -> str:
        return ".".join(self.path)


class Space:
    """`fixed` is what every case has. A list among it, such as pulses, adds to the baseline's."""

    def __init__(self, design: Design, fixed: Mapping[str, Any], ranges: Mapping[str, Any]) -> None:
        setup = design.baseline.setup
        self._design, self._tree = design, nested(design.baseline, leaves(fixed))
        found = dict(_ranges(leaves(ranges)))
        self._kept: dict[str, list[Any]] = {}
        for name in {*self._tree, *(path[0] for path in found if path[1:])}:
            if isinstance(theirs := getattr(setup, name, None), tuple):
                ours = self._tree.get(name)
                self._kept[name] = list(theirs) if ours else []
                items = ([ours] if isinstance(ours, Mapping) else ours) or map(given, theirs)
                self._tree[name] = [
                    {plain_name(k): v for k, v in dict(item).items()} for item in items
                ]
        self.factors = [self._factor(path, values) for path, values in found.items()]

    def changes(self, places: Sequence[int]) -> dict[str, Any]:
        tree = self._tree | {n: [dict(item) for item in self._tree[n]] for n in self._kept}
        plain = {}
        for factor, place in zip(self.factors, places, strict=True):
            if factor.path[0] not in self._kept:
                plain[factor.path] = factor.values[place]
            for item, (key, *below) in self._items(tree, factor.path):
                value = factor.values[place]
                item[key] = dict(item.get(key) or {}) | {below[0]: value} if below else value
        for item in (item for name in self._kept for item in tree[name]):
            if item.get("weekdays") and not (item.get("until") or item.get("count")):
                item["count"] = 1  # so that in other years, too, it is on such a day
        lists = {(name,): [*kept, *tree[name]] for name, kept in self._kept.items()}
        fixed = leaves({name: value for name, value in tree.items() if name not in self._kept})
        return self._design.load({".".join(p): v for p, v in (fixed | plain | lists).items()})

    def _items(self, tree: Mapping[str, Any], path: Keys) -> list[tuple[dict[str, Any], Keys]]:
        """The tables of a list that a path reaches, with the rest of the path."""
        if path[0] not in self._kept:
            return []
        items, number = tree[path[0]], path[1] if path[1:] else ""
        if (
            not items
            or not number
            or (number.isdecimal() and not (path[2:] and 1 <= int(number) <= len(items)))
        ):
            raise ParameterError(
                f"The range of {'.'.join(path)} reaches no {path[0]}",
                f"There are {len(items)}, counted from 1. Give what is fixed as {path[0]} = "
                f"{{ ... }}.",
            ).about(path[0], within=("ranges",))
        if number.isdecimal():
            return [(items[int(number) - 1], path[2:])]
        return [(item, path[1:]) for item in items]

    def _factor(self, path: Keys, values: Any) -> Factor:
        is_choice = path[-1] == "choices"
        path = path[:-1] if is_choice else path
        weekdays = [item.get("weekdays") for item, _ in self._items(self._tree, path)]
        try:
            ends = (
                [self._design.in_si(path, end) for end in listed(values)] if is_list(values) else []
            )
            steps = None if is_choice or len(ends) != 2 else self._steps(path, ends, weekdays)
            if not (ends if steps is None else steps):
                raise InputError(f"The range of {'.'.join(path)} is empty", _REMEDY)
        except InputError as error:
            raise ParameterError(error.cause, error.remedy).about(
                path[-1], within=("ranges", *path[:-1])
            ) from None
        return Factor(path, steps or ends, is_ordered=steps is not None)

    def _steps(self, path: Keys, ends: list[Any], weekdays: list[Any]) -> list[Any] | None:
        """The values between two ends; None if they are just two choices."""
        if all(
            isinstance(end, date) or (str(end)[:4].isdecimal() and str(end)[4:5] in ("-", "/"))
            for end in ends
        ):
            first, last = map(as_time, ends)
            days = [first + timedelta(day) for day in range((last.date() - first.date()).days + 1)]
            names = weekdays[0] if path[-1] == "start" and weekdays and weekdays[0] else _WEEK
            wanted = {
                str(name).strip().lower()[:3]
                for name in ([names] if isinstance(names, str) else names)
            }
            return [day for day in days if _WEEK[day.weekday()] in wanted]
        parts = [(end, "") if type(end) in (int, float) else split(end) for end in ends]
        if parts[0] is None or parts[1] is None:
            return None
        (low, unit), (high, other_unit) = parts[0], parts[1]
        if unit != other_unit or not math.isfinite(high - low):
            raise InputError(
                f"The range of {'.'.join(path)} has unlike ends", "Give both in one unit."
            )
        if low >= high:
            return []
        # From 100 to 1,000 round values, and the ends themselves.
        digits = 2 - math.floor(math.log10(high - low))
        field = self._design.field(path)
        is_whole = field is not None and int in (field.annotation, *get_args(field.annotation))
        digits = min(digits, 0) if is_whole else digits
        inner = range(math.floor(low * 10**digits) + 1, math.ceil(high * 10**digits))
        numbers = sorted({low, high, *(round(step / 10**digits, digits) for step in inner)})
        return [f"{n:.15g} {unit}" if unit else round(n) if is_whole else float(n) for n in numbers]


def _ranges(found: Mapping[Keys, Any]) -> Iterator[tuple[Keys, Any]]:
    """A list of tables stands for their numbers from 1."""
    for path, value in found.items():
        if (
            is_list(value)
            and len(value)
            and all(isinstance(v, Mapping) for v in value)
            and path[-1] != "choices"
        ):
            yield from leaves(
                {str(n): table for n, table in enumerate(value, 1) if table}, path
            ).items()
        else:
            yield path, value
