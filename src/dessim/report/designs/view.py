"""What the views of all designs have in common."""

from collections.abc import Iterator
from pkgutil import resolve_name
from typing import Any

import polars as pl

from dessim.formats.study_result import StudyResult
from dessim.report.console import TextTable
from dessim.report.presenter import Picture, presenter
from dessim.study.designs.registry import DESIGNS

Row = dict[str, Any]


class View:
    """A study's answer, tables and figures. As it stands, it shows one whose every run failed."""

    def __init__(self, study: StudyResult) -> None:
        self.study, self.model = study, presenter(study.model, study.provenance)
        self.design = study.provenance["design"]
        self.key, self.label = self.model.measures[0]
        self.dates = [m for m in self.model.measures if study.runs[m.key].dtype.is_temporal()]

    def describe(self) -> str:
        facts, runs = self.study.provenance, len(self.study.runs)
        years = f", in {', '.join(map(str, facts['years']))}" if facts["years"] else ""
        return self.model.setting(facts["description"] + years, facts["seed"], runs, "runs")

    def answer(self) -> list[str]:
        return ["Every run failed."]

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


def overall(table: pl.DataFrame) -> pl.DataFrame:
    """The rows for all years together, or for the only year."""
    together = table.filter(pl.col("year").is_null())
    return together if len(together) else table
