"""What a forecast adds to any design: the season's dates, with their spread."""

from datetime import datetime
from typing import Any

import polars as pl

from dessim.formats.study_result import StudyResult
from dessim.report.console import TextTable
from dessim.report.presenter import Presenter
from dessim.report.words import capital, day

_ENOUGH = 10  # futures


class Outlook:
    """Of the baseline, over all futures and replicates. It is empty for any other study."""

    def __init__(self, study: StudyResult, model: Presenter) -> None:
        facts = study.provenance
        self._as_of = datetime.fromisoformat(facts["as_of"]) if facts.get("as_of") else None
        self._futures = len(facts["years"])
        self._runs = study.runs.filter(pl.col("error").is_null(), case=0)
        has_baseline = self._as_of and len(self._runs) and "alternative" in study.runs
        self._milestones = model.milestones if has_baseline else {}

    def sentences(self) -> list[str]:
        parts = []
        for key, words in list(self._milestones.items())[-2:]:
            if len(dates := self._runs[key].drop_nulls()):
                low, middle, high = (_date(dates, share) for share in (0.05, 0.5, 0.95))
                missing = 1 - len(dates) / len(self._runs)
                never = f"; never, in {missing:.0%} of runs" if missing >= 0.005 else ""
                parts.append(f"{words} by {middle} ({low} to {high}{never})")
        if not (parts and self._as_of):
            return []
        return [f"As of {day(self._as_of)}, expect {', and '.join(parts)}."]

    def notes(self) -> list[str]:
        if not self._as_of:
            return []
        note = (
            f"Each of the {self._futures} futures continues this year as another year went. A "
            "date's range holds nine runs in ten."
        )
        few = " With under ten futures, the truth will fall outside it more often than that."
        return [note + few if self._futures < _ENOUGH else note]

    def tables(self) -> list[TextTable]:
        rows = [
            [capital(words), *(_date(dates, share) for share in (0.05, 0.5, 0.95))]
            for key, words in self._milestones.items()
            if len(dates := self._runs[key].drop_nulls())
        ]
        return [TextTable(["Without any change", "Early", "Median", "Late"], rows)] if rows else []


def _date(times: pl.Series, share: float) -> str:
    moment: Any = times.quantile(share, "nearest")
    return f"{moment.day} {moment:%B}"
