"""A search in words: the schedule that it recommends, and the front."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cached_property

import polars as pl

from dessim.report.cases import Axis, case_name
from dessim.report.console import TextTable
from dessim.report.designs.alternatives import ComparisonView
from dessim.report.designs.view import Row
from dessim.report.presenter import Picture, on_one_axes
from dessim.report.words import (
    animals,
    capital,
    counted,
    listed,
    number,
    rough_number,
    rough_percent,
)
from dessim.study.comparison import BASELINE, t_quantile
from dessim.study.designs.optimize import MIDDLE
from dessim.study.facts import facts


class SearchView(ComparisonView):
    @cached_property
    def front(self) -> list[Row]:
        assert self.study.front is not None
        return self.study.front.to_dicts()

    @cached_property
    def recommended(self) -> Row:
        return next(row for row in self.front if row["recommended"])

    def answer(self) -> list[str]:
        best, name = self.recommended, self.recommended["alternative"]
        aims = listed(self._amount(key, best[key]) for key in self.design["aims"])
        basis = (
            f" in the worst {self.year_word}"
            if self._by_worst_year
            else " on average"
            if self.varies
            else ""
        )
        opening = (
            f"Of {counted(self.design['tried'], 'case')} tried, choose “{name}”: "
            f"{case_name(self._axes, best)}. It gives {aims}{basis}."
        )
        doubts = list(self.effects.reversals(name))
        effect = [self.effects.paragraph(name)] if name in self.effects.headline else []
        return [
            *doubts,
            opening,
            *effect,
            *self._releases(),
            *self._at_an_end(),
            *self._against_middle(),
            *self.too_few(),
        ]

    def notes(self) -> list[str]:
        notes = [
            "A study's folder has the whole schedule, if it could be saved, as "
            f"schedules/{self.recommended['file']}."
        ]
        if len(self.front) > 1:
            first, second = (self.design["labels"][key][0] for key in self.design["aims"])
            notes.append(
                f"The choice is the best for {second} among those within 2% of the best for "
                f"{first}."
            )
        if self.varies:
            notes.append("All figures are from fresh replicates, which the search never met.")
        return [*notes, *super().notes()]

    def tables(self) -> list[TextTable]:
        cells = {}
        for row in self.front:
            name = row["alternative"] + (" (chosen)" if row["recommended"] else "")
            for axis in self._axes:
                cells[name, capital(axis.words)] = axis.texts[row[axis.column]]
            for key, (label, _) in self.design["labels"].items():
                if key not in self.design["axes"]:
                    cells[name, capital(label)] = self._size(key, row[key])
        return [
            *self.grid("The front", cells),
            self._headline(),
            *self._water,
            *self._by_year(),
            *self._by_check(),
        ]

    def more_tables(self) -> list[TextTable]:
        return [*self._by_year_type(), *self._means()]

    def pictures(self) -> Iterator[Picture]:
        from dessim.report.plots.front import front

        if len(self.design["aims"]) > 1:
            caption = "The front: no schedule found is better than one of these on both aims."
            yield Picture(caption, 3.8, on_one_axes(front, self.study))
        yield from super().pictures()

    @cached_property
    def _axes(self) -> list[Axis]:
        return [
            Axis(name, unit, list(dict.fromkeys(row[name] for row in self.front)), self.units)
            for name, unit in self.design["units"].items()
        ]

    @property
    def _by_worst_year(self) -> bool:
        return bool(self.design["score"] == "worst year" and len(self.years) > 1)

    def _is_date(self, key: str) -> bool:
        return self.study.runs[key].dtype.is_temporal()

    def _size(self, key: str, value: float) -> str:
        if self._is_date(key):
            year = self.study.runs[key].dt.year().drop_nulls()[0]
            moment = datetime(year, 1, 1) + timedelta(value - 1)
            return f"{moment.day} {moment:%B}"
        if unit := self.design["labels"][key][1]:
            return self.units.text(value, unit).replace(" 1/", " per ")
        return animals(value) if self.is_count(key) else number(value)

    def _amount(self, key: str, value: float) -> str:
        label, unit = self.design["labels"][key]
        if self._is_date(key):
            return f"{self.model.milestones.get(key, label)} on {self._size(key, value)}"
        if key in self.design["axes"]:
            return f"a {label} of {self._size(key, value)}"
        if unit:
            return f"{self._size(key, value)} of {label}"
        return f"{rough_number(value, abs(value) / 10 if self.varies else None)} {label}"

    def _releases(self) -> Iterator[str]:
        """A search can spare the frogs by not releasing, so say what it delivers."""
        runs = self.study.runs.filter(pl.col("error").is_null(), case=self.recommended["case"])
        if "releases" not in runs.columns or not any(
            a.startswith("pulse") for a in self.design["axes"]
        ):
            return
        made = runs["releases"].to_numpy()
        if made.min() < made.max() or not made.max():
            yield (
                f"It makes {round(made.mean(), 1):g} releases on average, and as few as "
                f"{made.min()}. "
                "To require a number, add it to the limits, as releases = [4, 4]."
            )
        if made.max() and not runs["extra_water"].abs().sum():
            yield "Its releases add no water: the river is already that high."

    def _at_an_end(self) -> Iterator[str]:
        best, ranges = self.recommended, self.design["ranges"]
        ends = [
            axis.words
            for axis in self._axes
            if axis.column in self.design.get("ordered", ())
            and facts(best[axis.column]) in ranges[axis.column]
        ]
        if ends:
            yield (
                f"It is at the end of the range of {listed(ends)}, so a wider range may do better."
            )

    def _against_middle(self) -> Iterator[str]:
        best, middle = self.recommended, self.design["scores"][MIDDLE]
        if best["alternative"] == MIDDLE:
            return
        if not self.design["middle_is_whole"]:
            yield "The middle of the ranges is no schedule to compare with: its pulses coincide."
            return
        parts = []
        for key in (key for key in self.design["aims"] if key in middle):
            label, gap = self.design["labels"][key][0], best[key] - middle[key]
            has_percent = (
                not (self._by_worst_year or self._is_date(key)) and abs(gap) < 3 * middle[key]
            )
            if not gap:
                parts.append(f"the same {label}")
            elif not (self._by_worst_year or self._is_clear(key)):
                parts.append(f"no clear difference in {label}")
            elif has_percent:
                size = 100 * abs(gap) / middle[key]
                change = (
                    f"rise of {size:,.0f}%"
                    if gap > 0 and size >= 1
                    else f"{'rise' if gap > 0 else 'fall'} of {rough_percent(size)}"
                )
                parts.append(f"a {change} in {label}")
            else:
                parts.append(
                    f"{self._amount(key, best[key])} instead of {self._size(key, middle[key])}"
                )
        if parts:
            breaks = ", which breaks the limits" if middle["excess"] else ""
            basis = f", each in its worst {self.year_word}" if self._by_worst_year else ""
            yield f"Against the middle of the ranges{breaks}, that is {listed(parts)}{basis}."

    def _is_clear(self, key: str) -> bool:
        """Whether the choice differs from the middle by more than chance, by a paired t test."""
        runs = self.study.runs.filter(pl.col("alternative") != BASELINE)
        if not (self.varies and runs[key].dtype.is_numeric()):
            return True
        ours = pl.col(key).filter(pl.col("case") == self.recommended["case"]).mean()
        gaps = runs.group_by("replicate").agg(gap=ours - pl.col(key).filter(case=1).mean())
        values = gaps["gap"].drop_nulls().to_numpy()
        if len(values) < 2:
            return True
        return bool(
            abs(values.mean())
            > t_quantile(len(values) - 1) * values.std(ddof=1) / len(values) ** 0.5
        )
