"""The release calendar in words."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import cached_property

import polars as pl

from dessim.formats.study_result import StudyResult
from dessim.report.cases import axes_of, release_name
from dessim.report.console import TextTable
from dessim.report.designs.view import Row, View
from dessim.report.designs.water import water_notes, water_tables
from dessim.report.presenter import Picture, on_one_axes
from dessim.report.words import capital, day, listed, year_list
from dessim.study.comparison import overall
from dessim.study.designs.calendar import years_needed


class CalendarView(View):
    def __init__(self, study: StudyResult) -> None:
        super().__init__(study)
        assert study.calendar is not None and study.comparison is not None
        self._axes, self._calendar = self.design["axes"], study.calendar
        self._named_axes = axes_of(study)
        self._reliability = self.design.get("reliability", 0.9)
        self._barren = self.barren_years(study.comparison)
        self._usable = [year for year in self.years if year not in self._barren]
        self._needed = years_needed(len(self._usable), self._reliability)
        self.safe_from = self._safe_from()  # by release, then by year; None is all years together
        self.under_checks: dict[str, dict[str, Row]] = {}  # by release, then by check
        for row in () if study.checks is None else overall(study.checks).iter_rows(named=True):
            self.under_checks.setdefault(self.release_name(row), {}).setdefault(row["check"], row)

    def answer(self) -> list[str]:
        if self._calendar["loss_percent"].is_null().all():
            return [f"The baseline has no {self.label}, so no date can be judged."]
        years = ""
        if len(self.years) > 1:
            count = len(self._usable)
            share = f"at least {self._needed} of" if self._needed < count else "each of the"
            years = (
                f" in {share} {count} {self.year_word}s" if count > 1 else f" in {self._usable[0]}"
            )
        limit = f"{self.design['max_loss_percent']:g}%"
        dates = {name: by_year[None] for name, by_year in self.safe_from.items()}
        if not any(dates.values()):
            opening = (
                f"On no date tried is a release sure to cost under {limit} of {self.label}{years}."
            )
        else:
            opening = f"A release costs under {limit} of {self.label}{years} {self._windows(dates)}"
            moved = list(self._moved())
            opening += f"; but {'; and '.join(moved)}." if moved else "."
            tried = (
                row["verdict"] for found in self.under_checks.values() for row in found.values()
            )
            if "holds" in tried and not moved:
                opening += " No check that could be tried moves that."
        return [opening, *self._years(), *self._year_types(), *self._untried(), *self.too_few()]

    def notes(self) -> list[str]:
        last = self._date(overall(self._calendar).select(pl.max("release")).item())
        method = (
            f"A date is safe in a year if, from then to {last}, the last date tried, the 95% "
            "interval of the mean loss "
            "is under the limit. Where most replicates lose nothing that interval is too narrow, "
            "and a rare loss can be missed."
        )
        if "reliability" not in self.design and len(self.years) > 1:
            method += " This folder's safe_dates table goes by the mean over years instead."
        return [method, *super().notes(), *water_notes(self._water)]

    def tables(self) -> list[TextTable]:
        losses = {}
        for row in self.losses().sort("release", maintain_order=True).iter_rows(named=True):
            loss = "" if row["loss_percent"] is None else f"{row['loss_percent']:z,.0f}%"
            losses[self._date(row["release"]), self.release_name(row)] = (
                f"safe: {loss}" if row["safe"] else loss
            )
        dates = {}
        for name, by_year in self.safe_from.items():
            for year in self.years if len(self.years) > 1 else ():
                dates[str(year), name] = (
                    "left out" if year in self._barren else self._from(by_year.get(year))
                )
            for kind, by_release in self._by_year_type.items():
                dates[f"{kind} years", name] = (
                    self._from(by_release[name]) if by_release else "left out"
                )
            if len(self.years) > 1 or self.under_checks:
                dates["overall", name] = self._from(by_year[None])
            for check, row in self.under_checks.get(name, {}).items():
                dates[check, name] = (
                    "untried" if row["verdict"] == "untried" else self._from(row["safe_from"])
                )
        tables = [*self.grid(capital(self.loss_title), losses), *self.grid("Safe from", dates)]
        return [*tables, *self._water]

    def pictures(self) -> Iterator[Picture]:
        from dessim.report.plots import doubts
        from dessim.report.plots.study import calendar, rows_height

        caption = (
            f"The mean percentage of {self.label} lost to one release on each date: the "
            f"{self.loss_title}."
        )
        yield Picture(
            caption, rows_height(len(self.safe_from)) + 0.6, on_one_axes(calendar, self.study)
        )
        if len(self._usable) > 1:
            caption = (
                "The date from which a release is safe, in each year. Lines are the overall dates."
            )
            yield Picture(caption, 3.6, on_one_axes(doubts.years, self.study))
        if any(self._moved()):
            caption = (
                "The safe date as modelled, and under each check. Earlier dates are not checked."
            )
            yield Picture(
                caption, doubts.checks_height(self.study), on_one_axes(doubts.checks, self.study)
            )

    def release_name(self, row: Row) -> str:
        return release_name(self._named_axes, row)

    @property
    def loss_title(self) -> str:
        if len(self._usable) < 2:
            return "loss"
        if self._needed == len(self._usable):
            return f"loss in the worst {self.year_word}"
        return f"most lost in {self._needed} {self.year_word}s of {len(self._usable)}"

    def losses(self) -> pl.DataFrame:
        """The calendar's overall rows, but with the loss of the year that decides if it is safe."""
        return overall(self._calendar) if len(self.years) < 2 else self._decisive(self._usable)

    def _decisive(self, among: list[int]) -> pl.DataFrame:
        rows, needed = overall(self._calendar), years_needed(len(among), self._reliability)
        years = self._calendar.filter(pl.col("year").is_in(among))
        place = pl.int_range(pl.len()).over("year")
        found = (
            years.with_columns(place=place)
            .group_by("place")
            .agg(
                pl.col("loss_percent").sort(nulls_last=True).slice(needed - 1, 1).first(),
                safe=pl.sum("safe") >= needed,
            )
        )
        rows = rows.drop("loss_percent", "safe").with_columns(place=place)
        return rows.join(found, on="place", how="left", maintain_order="left").with_columns(
            pl.col("safe").fill_null(False)
        )

    def _safe_from(self) -> dict[str, dict[int | None, datetime | None]]:
        """The overall date is worked out here, since version 1 folders hold the mean's instead."""
        found: dict[str, dict[int | None, datetime | None]] = {}
        for rows in (self._calendar.drop_nulls("year"), self.losses().with_columns(year=None)):
            for row in rows.iter_rows(named=True):
                by_year = found.setdefault(self.release_name(row), {})
                by_year[row["year"]] = by_year.get(row["year"]) or (
                    row["release"] if row["safe"] else None
                )
        return found

    @cached_property
    def _water(self) -> list[TextTable]:
        """Of each kind of release, over its dates."""
        runs = self.study.runs.drop_nulls("release")
        kinds = runs.select(self._axes).unique()
        kinds = kinds.with_columns(alternative=pl.Series(map(self.release_name, kinds.to_dicts())))
        named = runs.drop("alternative").join(
            kinds, on=self._axes, nulls_equal=True, maintain_order="left"
        )
        return water_tables(named, self.units)

    @cached_property
    def _by_year_type(self) -> dict[str, dict[str, datetime | None]]:
        """The date that is safe in enough of a type's years. Empty if none of them is usable."""
        found: dict[str, dict[str, datetime | None]] = {}
        for kind, years in self.year_types.items() if len(self.years) > 1 else ():
            if set(years) & set(self.years):
                usable = [year for year in years if year in self._usable]
                found[kind] = {}
                for row in self._decisive(usable).iter_rows(named=True) if usable else ():
                    name = self.release_name(row)
                    if not found[kind].get(name):
                        found[kind][name] = row["release"] if row["safe"] else None
        return found

    def _year_types(self) -> Iterator[str]:
        types = {kind: dates for kind, dates in self._by_year_type.items() if dates}
        for kind, dates in types.items() if len(types) > 1 else ():
            yield f"In {kind} years a release is safe {self._windows(dates)}."

    def _windows(self, dates: Mapping[str, datetime | None]) -> str:
        by_date: dict[str, list[str]] = {}
        for name, date in dates.items():
            by_date.setdefault(
                f"from {self._date(date)}" if date else "on no date tried", []
            ).append(name)
        if len(by_date) == 1 and len(dates) == len(self.safe_from) > 1:
            return f"{next(iter(by_date))} for each kind of release"
        return listed(f"{when} for {listed(names, 'or')}" for when, names in by_date.items())

    def _moved(self) -> Iterator[str]:
        for check in self.study.provenance.get("checks", ()):
            rows = {
                name: found[check] for name, found in self.under_checks.items() if check in found
            }
            if later := {
                name: r["safe_from"] for name, r in rows.items() if r["verdict"] == "unsafe"
            }:
                windows = self._windows(later)
                yield (
                    f"{self.when(check)}, {'only ' if windows.startswith('from') else ''}{windows}"
                )

    def _years(self) -> Iterator[str]:
        if len(self._usable) > 1:

            def lateness(year: int) -> tuple[list[int], float]:
                rows = self._calendar.filter(year=year)
                unsafe_dates = rows.group_by(self._axes).agg((~pl.col("safe")).sum())["safe"]
                return sorted(unsafe_dates, reverse=True), float(rows["loss_percent"].sum())

            worst = max(self._usable, key=lateness)
            dates = {name: by_year.get(worst) for name, by_year in self.safe_from.items()}
            yield (
                f"The worst {self.year_word} is {worst}, in which a release is safe "
                f"{self._windows(dates)}."
            )
        if self._barren:
            yield f"Left out, because the baseline has no {self.label}: {year_list(self._barren)}."

    def _untried(self) -> Iterator[str]:
        checks = self.study.checks
        has_date = any(by_year[None] for by_year in self.safe_from.values())
        for name in self.study.provenance.get("checks", ()) if has_date else ():
            if checks is None or name not in checks["check"]:
                yield f"The check “{name}” is untried, since it would replace the release."
        for (name,), rows in (
            () if checks is None else checks.group_by("check", maintain_order=True)
        ):
            barren = [year for year in self.barren_years(rows) if year not in self._barren]
            if (overall(rows)["verdict"] == "untried").all():
                yield f"The check “{name}” is untried, for want of {self.label} in its baseline."
            elif barren:
                yield (
                    f"The check “{name}” leaves out {year_list(barren)}, when its baseline has no "
                    f"{self.label}."
                )

    def _from(self, date: datetime | None) -> str:
        return self._date(date) if date else "no date tried"

    def _date(self, moment: datetime) -> str:
        several = len(self.study.provenance["years"]) > 1
        return day(moment).rpartition(" ")[0] if several else day(moment)
