"""Plots of the food web."""

from collections.abc import Sequence

import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from dessim.core.errors import InputError
from dessim.core.result import Result
from dessim.foodweb.biology.species import SPECIES
from dessim.formats.study_result import StudyResult
from dessim.report import palette
from dessim.report.cases import in_words
from dessim.report.plots.canvas import check_model, new_figure, one_of, panels, styled, with_commas
from dessim.report.plots.study import name_rows, rows_height
from dessim.report.words import capital

_COLOURS = {
    "heron": palette.PURPLE,
    "trout": palette.BLUE,
    "newt": palette.VERMILION,
    "bullfrog": palette.GREEN,
}
# For each choice of stage, the stock in each of the four panels.
_PANELS = {
    "mature": [f"mature_{species}" for species in SPECIES],
    "adolescent": [f"adolescent_{species}" for species in SPECIES],
    "eggs": ["trout_eggs", "newt_eggs", "bullfrog_eggs", "bullfrog_tadpoles"],
}


@styled
def stocks(
    result: Result, stage: str = "mature", *, ax: Sequence[Axes] | None = None
) -> list[Axes]:
    """Four stocks through time: "mature", "adolescent", or "eggs" (with the tadpoles)."""
    check_model(result, "foodweb")
    one_of(stage, list(_PANELS), "stage")
    rows, summary = panels(ax, 4, 5.6), result.summary
    marks = _marks(result)
    for panel, name in zip(rows, _PANELS[stage], strict=True):
        colour = next(_COLOURS[species] for species in SPECIES if name in SPECIES[species])
        panel.plot(summary["year"], summary[name], color=colour)
        panel.set_ylabel(capital(name).replace("_", "\n"))
        panel.set_ylim(0, 1.1 * summary[name].to_numpy().max() or 1)
        panel.yaxis.set_major_formatter(with_commas())
        panel.margins(x=0)
        for year in marks:
            panel.axvline(year, color=palette.GREY, lw=1, ls=":")
    for index, (year, label) in enumerate(marks.items()):
        # Each on a line of its own, so that near events stay legible.
        rows[0].annotate(
            label,
            (year, 1),
            (0, 3 + 11 * index),
            xycoords=("data", "axes fraction"),
            textcoords="offset points",
            ha="right" if year > 0.7 * summary["year"][-1] else "left",
        )
    rows[-1].set_xlabel("Year")
    return rows


@styled
def adults(study: StudyResult, *, ax: Sequence[Axes] | None = None) -> list[Axes]:
    """Each alternative's adults at the end, in four panels side by side."""
    if getattr(study, "model", None) != "foodweb" or getattr(study, "comparison", None) is None:
        raise InputError("This plot is of a foodweb study", "Give one with alternatives.")
    means = (
        in_words(study)
        .runs.group_by("alternative", maintain_order=True)
        .agg(pl.mean(*_PANELS["mature"]))
    )
    if ax is None:
        ax = list(new_figure(rows_height(len(means))).subplots(1, 4, sharey=True))
    columns = panels(ax, 4, 0)
    for panel, species in zip(columns, SPECIES, strict=True):
        panel.barh(range(len(means)), means[f"mature_{species}"], 0.6, color=_COLOURS[species])
        panel.set_xlabel(f"Mature {species}")
        panel.xaxis.set_major_locator(MaxNLocator(3))
        panel.xaxis.set_major_formatter(with_commas())
        panel.set_ylim(len(means) - 0.5, -0.5)
    name_rows(columns[0], means["alternative"].to_list())
    return columns


def _marks(result: Result) -> dict[float, str]:
    """What people did, by year."""
    marks: dict[float, list[str]] = {}
    for year, event in result.events["year", "event"].rows():
        if event not in ("died_out", "introduction_ended"):
            marks.setdefault(year, []).append(event.removesuffix("_started").replace("_", " "))
    return {year: capital(", ".join(labels)) for year, labels in marks.items()}
