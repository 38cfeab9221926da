"""The plot of a search's two aims."""

from matplotlib.axes import Axes

from dessim.core.errors import InputError
from dessim.core.units import shown_in
from dessim.formats.study_result import StudyResult
from dessim.report import palette
from dessim.report.plots.canvas import axes, legend_above, styled, with_commas
from dessim.report.words import capital


@styled
def front(study: StudyResult, *, ax: Axes | None = None) -> Axes:
    """The schedules that none beats, by number, with the baseline and the middle of the ranges."""
    design, shown = study.provenance["design"], shown_in(study.provenance)
    if study.front is None or len(design["aims"]) != 2:
        raise InputError("This has no front to draw", "Give a search with two aims.")
    ax, (up, across) = axes(ax), design["aims"]

    def place(row: dict[str, float]) -> tuple[float, float]:
        x, y = (shown.value(row[key], design["labels"][key][1]) for key in (across, up))
        return x, y

    rows = study.front.to_dicts()
    ax.plot(*zip(*map(place, rows), strict=True), "o-", c=palette.BLUE, lw=1, label="The front")
    for number, row in enumerate(rows, 1):
        ax.annotate(str(number), place(row), (0, 9), textcoords="offset points", ha="center")
        if row["recommended"]:
            ax.plot(*place(row), "o", ms=13, mfc="none", mec=palette.GREEN, mew=2, label="Chosen")
    for (name, row), marker in zip(design["scores"].items(), "sD", strict=True):
        if up in row:
            ax.plot(*place(row), marker, c=palette.GREY, label=capital(name))
    for axis, key in ((ax.xaxis, across), (ax.yaxis, up)):
        label, unit = design["labels"][key]
        axis.set_label_text(capital(label) + (f" ({shown.unit(unit)})" if unit else ""))
        axis.set_major_formatter(with_commas())
    ax.margins(0.08, 0.12)
    legend_above(ax)
    return ax
