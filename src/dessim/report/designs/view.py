"""What the views of all designs have in common."""

from collections.abc import Iterator, Mapping
from pkgutil import resolve_name
from typing import Any

import polars as pl

from dessim.core.units import DIFFERENCE, shown_in
from dessim.formats.study_result import StudyResult
from dessim.report.cases import in_words
from dessim.report.console import TextTable, grid
from dessim.report.designs.forecast import Outlook
from dessim.report.presenter import Picture, presenter
from dessim.report.words import figures, listed, year_list
from dessim.study.designs.registry import DESIGNS

Row = dict[str, Any]

_CUT_SHORT = 0.05
FEW = 5  # with fewer pairs, a t interval is far narrower than it should be


class View:
    """A study's answer, tables and figures. As it stands, it shows one whose every run failed."""

    width = 78  # characters that a table may take

    def __init__(self, study: StudyResult) -> None:
        self.study, self.model = in_words(study), presenter(study.model, study.provenance)
        self.units = shown_in(study.provenance)
        self.design = study.provenance["design"]
        self.uncertainty = study.provenance.get("uncertainty")
        self.varies = self.model.is_random or bool(self.uncertainty)
        self.years: list[int] = study.provenance["years"]
        self.year_types: dict[str, list[int]] = study.provenance.get("year_types") or {}
        self.outlook = Outlook(study, self.model)
        self.year_word = "future" if study.provenance.get("as_of") else "year"
        self.key, self.label = self.model.measures[0]
        self.dates = [m for m in self.model.measures if study.runs[m.key].dtype.is_temporal()]

    def describe(self) -> str:
        facts, runs = self.study.provenance, len(self.study.runs)
        years = f", in {year_list(self.years)}" if self.years else ""
        if facts.get("as_of"):
            years = f", continued from {facts['as_of'][:10]} as{years[1:]}"
        return self.model.setting(facts["description"] + years, facts["seed"], runs, "runs")

    def answer(self) -> list[str]:
        return ["Every run failed."]

    def notes(self) -> list[str]:
        """What to bear in mind when reading the answer."""
        notes = [*self.outlook.notes(), *self.model.notes(self.study.provenance)]
        doubt = self.uncertainty or {}
        errors = [f"flows by {doubt['flow']:.1%}".replace(".0%", "%")] if doubt.get("flow") else []
        if doubt.get("temperature"):
            errors.append(f"temperatures by {self.units.text(doubt['temperature'], DIFFERENCE)}")
        if errors:
            notes.append(
                f"Each replicate is one plausible river, in error in its {listed(errors)} "
                "(assumed standard deviations)."
            )
        if ranges := doubt.get("parameters"):
            units = {row["name"]: row["unit"] for row in self.model.parameters}
            drawn = [
                f"{name} from {figures(self.units.value(low, units.get(name, '')))} to "
                f"{self.units.text(high, units.get(name, ''))}"
                for name, (low, high) in ranges.items()
            ]
            notes.append(f"Each replicate draws {listed(drawn)}.")
        return notes

    @property
    def across(self) -> str:
        """What a spread is over."""
        doubt = self.uncertainty or {}
        has_rivers = doubt.get("flow") or doubt.get("temperature")
        return "plausible rivers" if has_rivers else "plausible values" if doubt else "replicates"

    def grid(self, corner: str, cells: Mapping[tuple[str, str], str]) -> list[TextTable]:
        return grid(corner, cells, self.width)

    def is_count(self, key: str) -> bool:
        """Whether a measure is of whole things, and large enough for its means to be whole too."""
        column = self.study.runs[key]
        return column.dtype.is_integer() and (column.abs() >= 10).any()

    def when(self, check: str) -> str:
        return str(self.study.provenance["checks"][check]["when"])

    def cut_short(self) -> list[str]:
        """A caveat, if the baseline ends with many that might yet have counted."""
        pending = [
            key for key in self.study.provenance.get("pending", ()) if key in self.study.runs
        ]
        if not pending:
            return []
        left = pl.sum_horizontal(pending).sum()
        shares = (
            self.study.runs.filter(case=0)
            .group_by("year")
            .agg(share=left / (left + pl.sum(self.key)))
        )
        short = shares.fill_nan(0).filter(pl.col("share") > _CUT_SHORT).sort("year")
        if short.is_empty():
            return []
        where = f" in {year_list(short['year'].to_list())}" if len(self.years) > 1 else ""
        return [
            f"The run ends too soon{where}: up to {short['share'].to_numpy().max():.0%} of the "
            "young are still in the water, and "
            f"figures for {self.label} leave them out. Extend the series or run_duration."
        ]

    def too_few(self) -> list[str]:
        count = self.study.provenance["replicates"]
        if not self.varies or count >= FEW:
            return []
        made = "one replicate" if count == 1 else f"only {count} replicates"
        return [f"This rests on {made}: too few to say how sure it is. Run 20."]

    def barren_years(self, comparison: pl.DataFrame) -> list[int]:
        """Those whose baseline has none of the headline measure."""
        rows = comparison.filter(measure=self.key, baseline=0)
        return rows["year"].drop_nulls().unique().sort().to_list()

    def tables(self) -> list[TextTable]:
        return []

    def more_tables(self) -> list[TextTable]:
        """Those too long for the console."""
        return []

    def pictures(self) -> Iterator[Picture]:
        """Import matplotlib only here."""
        yield from ()


def view_of(study: StudyResult) -> View:
    if study.failures == len(study.runs):
        return View(study)
    kind: type[View] = resolve_name(DESIGNS[study.provenance["design"]["kind"]].view)
    return kind(study)
