"""A sensitivity analysis in words."""

from collections.abc import Iterator

import polars as pl

from dessim.formats.study_result import StudyResult
from dessim.report.console import TextTable
from dessim.report.designs.view import View
from dessim.report.presenter import Picture, on_one_axes
from dessim.report.words import animals, listed, number, rough_number, with_interval
from dessim.study.comparison import t_quantile

_STATISTICS = {"morris": "mu_star", "sobol": "total", "one-at-a-time": "slope"}


class SensitivityView(View):
    def answer(self) -> list[str]:
        ranked = ranked_factors(self.study, self.key)
        if "important" not in ranked.columns:
            return [
                "This study was made without a noise floor. Run it again to learn which factors "
                "matter more than chance."
            ]
        top = ranked.filter("important")["factor"].unique(maintain_order=True).to_list()
        rest = [name for name in ranked["factor"].unique(maintain_order=True) if name not in top]
        if top:
            text = (
                f"Over the ranges given, what matters most to {self.label} is "
                f"{', then '.join(top[:3])}."
            )
        elif self.varies:
            text = f"No factor changes {self.label} clearly more than chance does."
        else:
            text = f"No factor changes {self.label}."
        sentences = [text]
        if top and rest and self.varies:
            names = listed(rest) if len(rest) <= 3 else f"{len(rest)} others"
            sentences.append(f"Not clearly above the noise: {names}.")
        return [*sentences, *self._steady(rest)]

    def _steady(self, factors: list[str]) -> Iterator[str]:
        """An effect under the noise floor is still real if its sign hardly varies."""
        assert self.study.sensitivity is not None
        rows = self.study.sensitivity.filter(measure=self.key).drop_nulls("value")
        value = {
            (factor, name): size
            for factor, name, size in rows["factor", "statistic", "value"].rows()
        }
        count = self.design.get("samples", 0)
        for factor in factors if self.design["method"] == "morris" and count else ():
            mean, spread = value.get((factor, "mu"), 0), value.get((factor, "sigma"), 0)
            if abs(mean) > t_quantile(count - 1, 1 - 0.01 / len(factors)) * spread / count**0.5:
                yield (
                    f"{factor} has a steady effect, though under the noise floor: it "
                    f"{'raises' if mean > 0 else 'lowers'} {self.label} by "
                    f"{rough_number(abs(mean), spread / count**0.5)}."
                )

    def tables(self) -> list[TextTable]:
        ranked, method = ranked_factors(self.study, self.key), self.design["method"]
        has_floor = self.varies and "noise" in ranked.columns
        title = {"morris": "Morris mu*", "sobol": "Sobol total index"}.get(method)
        column = f"{title} of {self.label} (95% interval)" if title else "Slope"
        cells, is_whole = {}, method != "sobol" and self.is_count(self.key)
        for row in ranked.sort("year", maintain_order=True).iter_rows(named=True):
            ends = (row["low"], row["high"]) if title else (None, None)
            mark = "*" if has_floor and row["important"] else " "
            cells[row["factor"], str(row["year"] or column)] = (
                with_interval(row["value"], *ends, whole=is_whole) + mark
            )
        if title and has_floor and len(ranked) and ranked["noise"][0] is not None:
            cells["noise floor", column] = (
                f"{(animals if is_whole else number)(ranked['noise'][0])} "
            )
        corner = "Factor" if title else f"Change in {self.label} over the range"
        return self.grid(f"{corner} (* above the noise)" if has_floor else corner, cells)

    def pictures(self) -> Iterator[Picture]:
        from dessim.report.plots.study import rows_height, sensitivity

        rows = len(self.design["ranges"]) * (1 + len(self.study.provenance["years"]) // 4)
        has_lines = self.varies or self.design["method"] != "one-at-a-time"
        dates = [measure for measure in self.dates if self._moves_by_a_day(measure.key)]
        for key, label in (self.model.measures[0], *dates):
            if ranked_factors(self.study, key)["value"].count() < 2:
                continue  # one dot is no figure
            note = " Lines are 95% intervals." if has_lines else ""
            draw = on_one_axes(sensitivity, self.study, key)
            yield Picture(f"How much each factor changes {label}.{note}", rows_height(rows), draw)

    def _moves_by_a_day(self, key: str) -> bool:
        if self.design["method"] != "sobol":
            return (ranked_factors(self.study, key)["value"].abs() >= 1).any()
        spans = self.study.runs.group_by("year").agg(span=pl.max(key) - pl.min(key))["span"]
        return (spans.dt.total_days() >= 1).any()  # Sobol's indices are shares, not days


def ranked_factors(study: StudyResult, key: str) -> pl.DataFrame:
    """The method's main statistic for one measure, the most influential factor first."""
    assert study.sensitivity is not None
    statistic = _STATISTICS[study.provenance["design"]["method"]]
    rows = study.sensitivity.filter(measure=key, statistic=statistic)
    size = pl.col("value").abs().mean().over("factor")
    return rows.sort(size, descending=True, nulls_last=True, maintain_order=True)
