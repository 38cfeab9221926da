"""Plots of the trout model."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from dessim.core.errors import InputError
from dessim.core.result import Result
from dessim.formats.study_result import StudyResult
from dessim.report import palette
from dessim.report.cases import in_words
from dessim.report.plots.canvas import (
    check_model,
    legend_above,
    new_figure,
    panels,
    styled,
    with_commas,
)
from dessim.report.plots.study import name_rows, rows_height

_STREAMS = {"brook": palette.GREEN, "river": palette.BLUE}
_AGES = {"adults": "Adults", "age2": "Age 2", "age1": "Age 1", "age0": "Age 0"}
_ENDS = {
    "brook_abundance": "Trout in\nthe brook",
    "river_abundance": "Trout in\nthe river",
    "fst": "Fst",
    "river_hatchery_ancestry": "Hatchery ancestry\nin the river",
}


@styled
def abundance(result: Result, *, ax: Sequence[Axes] | None = None) -> list[Axes]:
    """The brook's and the river's trout by age, in two panels."""
    check_model(result, "trout")
    rows, summary = panels(ax, 2, 4.6), result.summary
    for panel, stream in zip(rows, _STREAMS, strict=True):
        counts = [summary[f"{stream}_{age}"] for age in _AGES]
        shades = palette.SHADES["depth"][::-1]
        panel.stackplot(summary["year"], *counts, labels=_AGES.values(), colors=shades)
        panel.set_ylabel(f"Trout in the {stream}")
    legend_above(rows[0])
    return _by_year(rows, counts=True)


@styled
def life_cycle(result: Result, *, ax: Sequence[Axes] | None = None) -> list[Axes]:
    """Spawners up and down, offspring and migrants, in three panels."""
    check_model(result, "trout")
    rows, years = panels(ax, 3, 5.6), result.summary[1:]
    marker = "." if len(years) < 50 else ""
    for panel, column, label, colour in (
        (rows[0], "spawners_up", "Up into the brook", palette.VERMILION),
        (rows[0], "spawners_down", "Down again", palette.ORANGE),
        *((rows[1], f"{name}_offspring", name.title(), c) for name, c in _STREAMS.items()),
        (rows[2], "migrants", "From brook to river", palette.PURPLE),
    ):
        panel.plot(years["year"], years[column], color=colour, label=label, marker=marker)
    for panel, label in zip(rows, ("Spawners", "Offspring", "Migrants"), strict=True):
        panel.set_ylabel(label)
        legend_above(panel)
    return _by_year(rows, counts=True)


@styled
def genetics(result: Result, *, ax: Sequence[Axes] | None = None) -> list[Axes]:
    """Fst, Fis, effective alleles and hatchery ancestry, in four panels."""
    check_model(result, "trout")
    rows, summary = panels(ax, 4, 6.4), result.summary
    rows[0].plot(summary["year"], summary["fst"], color=palette.BLACK)
    rows[0].set_ylabel("Fst")
    labels = ("Fis", "Effective\nalleles", "Hatchery\nancestry")
    for panel, label in zip(rows[1:], labels, strict=True):
        for stream, colour in _STREAMS.items():
            values = summary["_".join([stream, *label.lower().split()])]
            panel.plot(summary["year"], values, color=colour, label=stream.title())
        panel.set_ylabel(label)
    for panel in rows[:2]:
        panel.axhline(0, color=palette.GREY, lw=0.8)
    rows[3].set_ylim(-0.004, max(0.1, rows[3].get_ylim()[1]))
    legend_above(rows[1])
    return _by_year(rows, counts=False)


@styled
def outcomes(study: StudyResult, *, ax: Sequence[Axes] | None = None) -> list[Axes]:
    """Each alternative's abundance, Fst and ancestry at the end, in four panels side by side."""
    if getattr(study, "model", None) != "trout" or getattr(study, "comparison", None) is None:
        raise InputError("This plot is of a trout study", "Give one with alternatives.")
    cases = in_words(study).runs.partition_by("alternative")
    if ax is None:
        ax = list(new_figure(rows_height(len(cases)) + 0.3).subplots(1, 4, sharey=True))
    columns = panels(ax, 4, 0)
    for panel, (key, label) in zip(columns, _ENDS.items(), strict=True):
        for row, runs in enumerate(cases):
            if len(values := runs[key].drop_nulls().to_numpy()):
                panel.barh(row, values.mean(), 0.6, color=palette.SKY)
                panel.plot(values, [row] * len(values), ".", color=palette.BLACK, alpha=0.5)
        panel.set(xlabel=label, ylim=(len(cases) - 0.5, -0.5))
        panel.xaxis.set_major_locator(MaxNLocator(3))
        panel.xaxis.set_major_formatter(with_commas())
    name_rows(columns[0], [runs["alternative"][0] for runs in cases])
    return columns


def _by_year(rows: list[Axes], *, counts: bool) -> list[Axes]:
    for panel in rows:
        panel.margins(x=0)
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        if counts:
            panel.set_ylim(0, max(1, panel.get_ylim()[1]))
            panel.yaxis.set_major_formatter(with_commas())
    rows[-1].set_xlabel("Year")
    return rows
