"""The release calendar: what one pulse costs on each date, and from when it is safe."""

import math
from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

import polars as pl

from dessim.core.checked import Checked, ParameterError, Time, measured
from dessim.core.times import show_time
from dessim.river.releases import Conditions, Pulse
from dessim.study.comparison import compare, overall
from dessim.study.designs.design import (
    Case,
    Design,
    Tables,
    axes_of,
    baseline_case,
    combinations,
    label,
    leaves,
    name_of,
)
from dessim.study.settings import within


class _Settings(Checked):
    first: Time
    last: Time
    every_days: int = measured("d", 7, ge=1, le=3660)
    max_loss_percent: float = measured("%", 10, gt=0, le=100)
    reliability: float = measured(
        "share", 0.9, gt=0, le=1
    )  # the share of years in which a date must be safe
    pulse: dict[str, Any]


class Calendar(Design):
    kind = "calendar"
    view = "dessim.report.designs.calendar:CalendarView"

    def plan(self, table: Mapping[str, Any]) -> list[Case]:
        settings = _Settings(**table)
        existing = getattr(self.baseline.setup, "pulse", None)
        if existing is None:
            raise ParameterError(
                f"The {self.baseline.setup.name} model takes no pulse", "Use a sweep."
            )
        days = range(
            0, (settings.last.date() - settings.first.date()).days + 1, settings.every_days
        )
        if not days:
            raise ParameterError("last is before first", "Swap them.").about("last")
        values = leaves(settings.pulse)
        if ("start",) in values:
            raise ParameterError(
                "The calendar sets the pulse's start", "Give the time of day with first."
            ).about("start", within=("pulse",))
        if conditions := {
            path[1]: v for path, v in values.items() if path[0] == "when" and path[1:]
        }:
            values = {p: v for p, v in values.items() if p[0] != "when"} | {
                ("when",): Conditions(**conditions)
            }
        axes = axes_of(values) or {("peak",): [values.get(("peak",), "missing")]}
        self.facts |= {
            "axes": [p[0] for p in axes],
            "max_loss_percent": settings.max_loss_percent,
            "reliability": settings.reliability,
        }
        dates = [settings.first + timedelta(day) for day in days]
        cases = [baseline_case()]
        for choice in combinations({**axes, ("start",): dates}):
            with within("pulse"):
                pulse = Pulse(**{path[0]: value for path, value in (values | choice).items()})
            labels = {path[0]: label(getattr(pulse, path[0])) for path in axes}
            name = f"{show_time(pulse.start)}, {name_of(labels)}"
            labels = {"alternative": name, "release": pulse.start, **labels}
            cases.append(Case(labels, {"pulse": [*existing, pulse]}))
        return cases

    def tables(self, values: pl.DataFrame) -> Tables:
        tables = super().tables(values)
        calendar = self._calendar(values, range(1, len(self.cases)))
        self._safe_cases = overall(calendar).filter("safe")["case"].to_list()
        by = ["year", *self.facts["axes"]]
        safe_dates = calendar.group_by(by, maintain_order=True).agg(pl.first("safe_from"))
        calendar = calendar.select(
            *by,
            "release",
            lost=0 - pl.col("difference"),
            loss_percent=0 - pl.col("percent"),
            loss_low=0 - pl.col("percent_high"),
            loss_high=0 - pl.col("percent_low"),
            safe="safe",
        )
        if calendar.filter(pl.col("loss_percent").is_not_null())["loss_high"].has_nulls():
            tables.warnings.append(
                "Some releases have no interval, and so never count as safe. An interval needs "
                "two replicates."
            )
        tables.frames |= {"calendar": calendar, "safe_dates": safe_dates}
        return tables

    def cases_to_check(self, tables: Tables) -> Sequence[int]:
        return self._safe_cases

    def under_check(
        self, values: pl.DataFrame, checked: pl.DataFrame, cases: Sequence[int]
    ) -> pl.DataFrame:
        was_safe = self._calendar(values, cases).select("case", "year", was_safe="safe")
        found = self._calendar(checked, cases).join(
            was_safe, on=["case", "year"], nulls_equal=True, maintain_order="left"
        )
        verdict = (
            pl.when(pl.col("baseline").fill_null(0) == 0).then(pl.lit("untried"))
            .when(pl.col("was_safe") & ~pl.col("safe")).then(pl.lit("unsafe"))
            .otherwise(pl.lit("holds"))
        )  # fmt: skip
        return found.with_columns(verdict=verdict).drop("case", "was_safe")

    def _calendar(self, values: pl.DataFrame, cases: Sequence[int]) -> pl.DataFrame:
        """The comparison of some cases, with `safe` and `safe_from`. A failed run is never safe."""
        axes, several = self.facts["axes"], len(self.years) > 1
        key = next(iter(self.measures))
        # If a run ends early, the young that a release kills would never show in the headline.
        with_pending = values.with_columns(
            pl.sum_horizontal(key, *self.baseline.setup.pending).alias(key)
        )
        in_all = compare(with_pending, [key]).select("case", "year", in_all="percent_low")
        found = compare(values, [key]).join(
            in_all, on=["case", "year"], nulls_equal=True, maintain_order="left"
        )
        if several and found["year"].null_count() == 0:  # only one year has sound runs
            found = pl.concat([found, found.with_columns(year=pl.lit(None, pl.Int64))])
        years = pl.DataFrame(
            {"year": [*self.years, None] if several else self.years}, {"year": pl.Int64}
        )
        rows = years.join(self.labels()[list(cases)], how="cross", maintain_order="left_right")
        rows = rows.join(
            found, on=["case", "year"], how="left", nulls_equal=True, maintain_order="left"
        )
        # Cases are in order of date, so this is: under the limit, on this date and all later ones.
        most_lost = pl.when(pl.col("percent_low").is_not_null()).then(
            -pl.min_horizontal("percent_low", "in_all")
        )
        under = (most_lost < self.facts["max_loss_percent"]).fill_null(False)
        rows = rows.with_columns(
            safe=under.cast(pl.Int8).cum_min(reverse=True).over("year", *axes) > 0
        )
        rows = rows.drop("in_all")
        if several:
            barren = found.filter(case=0, mean=0)["year"].drop_nulls()
            needed = years_needed(len(self.years) - len(barren), self.facts["reliability"])
            is_year = pl.col("year").is_not_null()
            enough = (pl.col("safe") & is_year).sum().over("case") >= needed
            rows = rows.with_columns(safe=pl.when(is_year).then("safe").otherwise(enough))
        if self.moves_dates:
            rows = rows.with_columns(
                _in_its_year(pl.col("release"), self.baseline.setup.calendar_year)
            )
        return rows.with_columns(
            safe_from=pl.col("release").filter("safe").min().over("year", *axes)
        )


def years_needed(years: int, reliability: float) -> int:
    return max(math.ceil(years * reliability - 1e-9), 1)


def _in_its_year(moment: pl.Expr, written_for: int | None) -> pl.Expr:
    """Rows for all years together keep the date as it was written."""
    return moment.dt.offset_by(pl.format("{}y", (pl.col("year") - written_for).fill_null(0)))
