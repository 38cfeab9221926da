"""Alternatives and sweeps: their tables and figures."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cached_property, partial

import polars as pl

from dessim.report.console import TextTable
from dessim.report.designs.effects import Effects, is_shaky
from dessim.report.designs.view import Row, View
from dessim.report.designs.water import release_tables, water_notes, water_tables
from dessim.report.presenter import Picture, on_one_axes
from dessim.report.words import animals, capital, counted, number, with_interval
from dessim.study.comparison import BASELINE

_MARKS = {"reverses": " (reversed)", "fades": " (unclear)"}
_MOST_RESPONSES = 3  # figures of a sweep


class ComparisonView(View):
    @cached_property
    def effects(self) -> Effects:
        return Effects(self)

    def answer(self) -> list[str]:
        if self.effects.headline:
            return [*self.effects.sentences(), *self.too_few()]
        rows = (rows[self.key] for rows in self.effects.cases.values())
        return [f"Mean {self.label}: {self._mean(row)}." for row in rows if row["pairs"]]

    def notes(self) -> list[str]:
        shaky = any(map(is_shaky, self.effects.headline.values()))
        note = "† marks an interval that is too narrow, because most replicates show no change."
        return [*([note] if shaky else []), *super().notes(), *water_notes(self._water)]

    def tables(self) -> list[TextTable]:
        by_year = [*self._by_year_type(), *self._by_year()]
        return [self._headline(), *self._water, *by_year, *self._by_check(), *self._means()]

    def more_tables(self) -> list[TextTable]:
        rows = [
            [name, capital(f"{label}, days" if (key, label) in self.dates else label), change]
            for name, found in self.effects.cases.items()
            for key, label in self.model.measures
            if name != BASELINE and (change := self._difference(found[key]))
        ]
        return [TextTable(["", "", f"Change from the baseline{self._interval_note}"], rows, 2)]

    def pictures(self) -> Iterator[Picture]:
        from dessim.report.plots import doubts
        from dessim.report.plots.response import MOST_CURVES, response, scales_of
        from dessim.report.plots.study import alternatives, rows_height

        study, others = self.study, len(self.effects.headline)
        note = " Lines are 95% intervals." if self.varies else ""
        scales = scales_of(study) if others > 1 else []
        # Beside a longer scale, one of two values is plain from the gaps between the curves.
        curved = [scale for scale in scales if len(scale.texts) > 2] or scales[:1]
        for scale in curved[:_MOST_RESPONSES]:
            curves = (study.runs["case"].n_unique() - 1) // len(scale.texts)
            some = f" {MOST_CURVES} of {curves:,} curves are drawn." if curves > MOST_CURVES else ""
            yield Picture(
                f"The change in {self.label} from the baseline, by {scale.words}.{note}{some}",
                3.6,
                on_one_axes(partial(response, along=scale.column), study),
            )
        if study.checks is not None:
            caption = f"The change in {self.label} as modelled, and under each check.{note}"
            yield Picture(caption, doubts.checks_height(study), on_one_axes(doubts.checks, study))
        if others and len(self.years) > 1:
            spread = f" Lines span nine in ten {self.across}." if self.uncertainty else note
            caption = f"The change in {self.label} in each year.{spread}"
            yield Picture(caption, 3.6, on_one_axes(doubts.years, study))
        measures = [] if curved or study.checks is not None else [self.model.measures[0]]
        measures += [measure for measure in self.dates if self._moves_by_a_day(measure.key)]
        for key, label in measures if others > 1 else ():  # one dot is no figure
            draw = on_one_axes(alternatives, study, key)
            yield Picture(f"The change in {label}.{note}", rows_height(others), draw)
        yield from self.model.study_pictures(study)

    @cached_property
    def _water(self) -> list[TextTable]:
        shown = pl.DataFrame({"alternative": list(self.effects.cases)})
        runs = shown.join(self.study.runs, on="alternative", maintain_order="left_right")
        return [*water_tables(runs, self.units), *release_tables(runs)]

    def _moves_by_a_day(self, key: str) -> bool:
        """In most replicates, and not just in the few that have a date at all."""
        rows, most = (
            (rows[key] for rows in self.effects.cases.values()),
            self.study.provenance["replicates"] / 2,
        )
        return any(abs(row["difference"] or 0) >= 1 and row["pairs"] > most for row in rows)

    def _difference(self, row: Row) -> str:
        """Nothing, if all of it rounds to zero."""
        values = [row[end] for end in ("difference", "low", "high")]
        if self.study.runs[row["measure"]].dtype.is_temporal():
            values = [value and round(value, 1) for value in values]
        difference, low, high = values
        text = with_interval(difference, low, high, whole=self.is_count(row["measure"]))
        return "" if text in ("0", "0 (0 to 0)") else text

    @property
    def _interval_note(self) -> str:
        return " (95% interval)" if self.varies else ""

    def _headline(self) -> TextTable:
        headers = ["", capital(self.label), f"Change{self._interval_note}"]
        if self.uncertainty:
            headers.append(f"Nine in ten {self.across}")
        lines = []
        for name, rows in self.effects.cases.items():
            row = rows[self.key]
            none = f" ({row['total_failures']} with none)" if row["total_failures"] else ""
            change = with_interval(
                row["percent"], row["percent_low"], row["percent_high"], "%", whole=self.varies
            )
            cells = [f"{change}†" if is_shaky(row) else change]
            if self.uncertainty:
                ends = row["percent_p05"], row["percent_p95"]
                cells.append("" if None in ends else "{:z,.0f} to {:z,.0f}%".format(*ends))
            lines.append(
                [name, self._mean(row) + none, *("" if name == BASELINE else c for c in cells)]
            )
        kept = len(headers) if self.effects.headline else 2  # a baseline alone has no change
        return TextTable(headers[:kept], [line[:kept] for line in lines])

    def _by_year(self) -> list[TextTable]:
        assert self.study.comparison is not None
        rows = self.study.comparison.filter(pl.col("year").is_not_null(), measure=self.key)
        cells = {
            (row["alternative"], str(row["year"])): self._mean(row)
            if row["alternative"] == BASELINE
            else self._change(row)
            for row in rows.iter_rows(named=True)
        }
        return self.grid(f"{capital(self.label)} by year", cells) if len(self.years) > 1 else []

    def _by_year_type(self) -> list[TextTable]:
        table, cells = self.study.by_year_type, {}
        for row in () if table is None else table.filter(measure=self.key).iter_rows(named=True):
            name, kind = row["alternative"], row["year_type"]
            count = len(set(self.year_types[kind]) & set(self.years))
            cells[name, f"{kind} ({counted(count, 'year')})"] = (
                self._mean(row) if name == BASELINE else self._change(row)
            )
        return self.grid(f"{capital(self.label)} by year type", cells)

    def _by_check(self) -> list[TextTable]:
        cells = {}
        for row in self.effects.checks:
            name, verdict = row["alternative"], row["verdict"]
            if name in self.effects.headline:
                cells[name, "as modelled"] = self._change(self.effects.headline[name])
                cells[name, row["check"]] = (
                    verdict if verdict == "untried" else self._change(row) + _MARKS.get(verdict, "")
                )
        return self.grid("Checks", cells)

    def _means(self) -> list[TextTable]:
        cases = self.effects.cases
        met = [m for m in self.model.measures[1:] if any(c[m.key]["mean"] for c in cases.values())]
        cells = {
            (name, capital(label)): self._mean(rows[key])
            for name, rows in cases.items()
            for key, label in met
        }
        return self.grid("Mean" if self.varies else "", cells)

    def _change(self, row: Row) -> str:
        return with_interval(row["percent"], None, None, "%", whole=self.varies)

    def _mean(self, row: Row) -> str:
        if row["mean"] is None:
            return "none"
        column = self.study.runs[row["measure"]]
        if column.dtype.is_temporal():
            moment = datetime(column.dt.year().drop_nulls()[0], 1, 1) + timedelta(row["mean"] - 1)
            return f"{moment.day} {moment:%b}"
        return animals(row["mean"]) if self.is_count(row["measure"]) else number(row["mean"])
