"""A sensitivity analysis in words."""

from collections.abc import Iterator

import polars as pl

from dessim.formats.study_result import StudyResult
from dessim.report.console import TextTable
from dessim.report.designs.view import View
from dessim.report.presenter import Picture, on_one_axes
from dessim.report.words import with_interval
from dessim.study.designs.sensitivity import SIGNIFICANT

_STATISTICS = {"morris": "mu_star", "sobol": "total", "one-at-a-time": "slope"}


class SensitivityView(View):
    def answer(self) -> list[str]:
        is_clear = (pl.col("low") > 0) | (pl.col("high") < 0)
        if not self.model.is_random:
            is_clear = pl.col("value") != 0
        factors = ranked_factors(self.study, self.key).filter(is_clear)["factor"]
        top = factors.unique(maintain_order=True).head(3).to_list()
        if not top:
            return [f"No factor has a clear effect on {self.label}."]
        return [
            f"Over the ranges given, what matters most to {self.label} is {', then '.join(top)}."
        ]

    def tables(self) -> list[TextTable]:
        ranked, method = (
            ranked_factors(self.study, self.key),
            self.study.provenance["design"]["method"],
        )
        if method != "one-at-a-time":
            title = (
                f"Morris mu* of {self.label}"
                if method == "morris"
                else f"Sobol total index of {self.label}"
            )
            rows = [
                [f, with_interval(*v)] for f, *v in ranked["factor", "value", "low", "high"].rows()
            ]
            return [TextTable(["Factor", f"{title} (95% interval)"], rows)]
        years = sorted(set(ranked["year"]), key=lambda year: year or 0)
        slopes: dict[str, dict[int | None, str]] = {}
        for factor, year, slope, p in ranked["factor", "year", "value", "p"].rows():
            mark = "*" if p is not None and p <= SIGNIFICANT else " "
            slopes.setdefault(factor, {})[year] = with_interval(slope, None, None) + mark
        note = f" (* p <= {SIGNIFICANT})" if self.model.is_random else ""
        header = f"Change in {self.label} over the range{note}"
        rows = [
            [factor, *(found.get(year, "") for year in years)] for factor, found in slopes.items()
        ]
        return [TextTable([header, *(str(year or "Slope") for year in years)], rows)]

    def pictures(self) -> Iterator[Picture]:
        from dessim.report.plots.study import rows_height, sensitivity

        rows = len(self.design["ranges"]) * (1 + len(self.study.provenance["years"]) // 4)
        has_lines = self.model.is_random or self.design["method"] != "one-at-a-time"
        for key, label in (self.model.measures[0], *self.dates):
            note = " Lines are 95% intervals." if has_lines else ""
            draw = on_one_axes(sensitivity, self.study, key)
            yield Picture(f"How much each factor changes {label}.{note}", rows_height(rows), draw)


def ranked_factors(study: StudyResult, key: str) -> pl.DataFrame:
    """The method's main statistic for one measure, the most influential factor first."""
    assert study.sensitivity is not None
    statistic = _STATISTICS[study.provenance["design"]["method"]]
    rows = study.sensitivity.filter(measure=key, statistic=statistic)
    size = pl.col("value").abs().mean().over("factor")
    return rows.sort(size, descending=True, nulls_last=True, maintain_order=True)
