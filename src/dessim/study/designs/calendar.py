"""The release calendar: what one pulse costs on each date, and from when it is safe."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import polars as pl
from pydantic import Field

from dessim.core.checked import Checked, ParameterError, Time
from dessim.core.times import show_time
from dessim.river.releases import Pulse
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
    every_days: int = Field(7, ge=1, le=3660)
    max_loss_percent: float = Field(10, gt=0, le=100)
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
        axes = axes_of(values) or {("peak",): [values.get(("peak",), "missing")]}
        self.facts |= {"axes": [p[0] for p in axes], "max_loss_percent": settings.max_loss_percent}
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
        key, label = next(iter(self.measures.items()))
        axes, limit = self.facts["axes"], self.facts["max_loss_percent"]
        calendar = (
            tables.frames["comparison"]
            .filter(pl.col("release").is_not_null(), measure=key)
            .select(
                "year",
                *axes,
                _in_its_year(pl.col("release"), self.baseline.setup.calendar_year),
                lost=0 - pl.col("difference"),
                loss_percent=0 - pl.col("percent"),
                loss_low=0 - pl.col("percent_high"),
                loss_high=0 - pl.col("percent_low"),
            )
        )
        # Cases are in order of date, so this is: under the limit, on this date and all later ones.
        under = (pl.col("loss_high") < limit).fill_null(False).cast(pl.Int8)
        calendar = calendar.with_columns(safe=under.cum_min(reverse=True).over("year", *axes) > 0)
        safe_dates = calendar.group_by("year", *axes, maintain_order=True).agg(
            safe_from=pl.col("release").filter("safe").min()
        )
        if calendar["loss_high"].has_nulls():
            tables.warnings.append(
                "Some releases have no interval, and so never count as safe. An interval needs "
                f"two replicates, and a baseline with some {label}."
            )
        tables.frames |= {"calendar": calendar, "safe_dates": safe_dates}
        return tables


def _in_its_year(moment: pl.Expr, written_for: int | None) -> pl.Expr:
    """Rows for all years together keep the date as it was written."""
    return moment.dt.offset_by(pl.format("{}y", (pl.col("year") - written_for).fill_null(0)))
