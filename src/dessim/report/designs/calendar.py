"""The release calendar in words."""

from collections.abc import Iterator
from datetime import datetime

from dessim.report.console import TextTable
from dessim.report.designs.view import Row, View, overall
from dessim.report.presenter import Picture
from dessim.report.words import day, percent
from dessim.study.designs.design import name_of

_RELEASE_NAMES = {
    "peak": "{:g} m³/s",
    "hours": "{:g} h",
    "ramp_hours": "{:g} h ramps",
    "ramp_rate": "ramps of {:g} m³/s/h",
    "down_hours": "a {:g} h fall",
    "down_rate": "a fall of {:g} m³/s/h",
    "temperature_change": "{:+g} °C",
}


class CalendarView(View):
    def answer(self) -> list[str]:
        assert self.study.safe_dates is not None
        by_date: dict[str, list[str]] = {}
        for row in overall(self.study.safe_dates).iter_rows(named=True):
            when = (
                f"from {self._date(row['safe_from'])}" if row["safe_from"] else "on no date tried"
            )
            by_date.setdefault(when, []).append(release_name(self.design["axes"], row))
        windows = [f"{when} for {' or '.join(names)}" for when, names in by_date.items()]
        return [
            f"A release costs under {self.design['max_loss_percent']:g}% of {self.label}, "
            f"with 95% confidence, {'; '.join(windows)}."
        ]

    def tables(self) -> list[TextTable]:
        assert self.study.calendar is not None
        columns: dict[str, None] = {}
        lines: dict[datetime, dict[str, str]] = {}
        for row in overall(self.study.calendar).iter_rows(named=True):
            column = release_name(self.design["axes"], row)
            columns[column] = None
            loss = "" if row["loss_percent"] is None else f"{percent(row['loss_percent'])}%"
            lines.setdefault(row["release"], {})[column] = f"safe: {loss}" if row["safe"] else loss
        rows = [
            [self._date(when), *(c.get(n, "") for n in columns)]
            for when, c in sorted(lines.items())
        ]
        return [TextTable(["Loss on", *columns], rows)]

    def pictures(self) -> Iterator[Picture]:
        from dessim.report.plots.study import calendar, rows_height

        assert self.study.safe_dates is not None
        height = rows_height(len(overall(self.study.safe_dates))) + 0.6
        caption = f"The mean percentage of {self.label} lost to one release on each date."
        yield Picture(caption, height, lambda f: calendar(self.study, ax=f.add_subplot()))

    def _date(self, moment: datetime) -> str:
        several = len(self.study.provenance["years"]) > 1
        return day(moment).rpartition(" ")[0] if several else day(moment)


def release_name(axes: list[str], row: Row) -> str:
    """A row of the calendar, with units."""
    return ", ".join(
        _RELEASE_NAMES[axis].format(row[axis])
        if axis in _RELEASE_NAMES and row[axis] is not None
        else name_of({axis: row[axis]})
        for axis in axes
    )
