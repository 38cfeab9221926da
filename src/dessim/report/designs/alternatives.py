"""Alternatives and sweeps in words."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from dessim.formats.study_result import StudyResult
from dessim.report.console import TextTable
from dessim.report.designs.view import Row, View, overall
from dessim.report.presenter import Picture, Presenter, on_one_axes
from dessim.report.words import capital, number, percent, with_interval
from dessim.study.comparison import BASELINE

_MOST_PERCENT = 300  # a larger gain reads better as a number
_MOST_SENTENCES = 3


class ComparisonView(View):
    def answer(self) -> list[str]:
        cases = _cases(self.study)
        others = {name: rows for name, rows in cases.items() if name != BASELINE}
        others = {
            name: rows for name, rows in others.items() if rows[self.key]["difference"] is not None
        }
        if not others:
            return [
                f"Mean {self.label}: {number(rows[self.key]['mean'])}."
                for rows in cases.values()
                if rows[self.key]["pairs"]
            ]
        names = list(others)
        if len(names) > _MOST_SENTENCES:
            names.sort(key=lambda name: others[name][self.key]["difference"])
            return [
                f"{extreme} for {self.label}, of {len(names):,}: "
                f"{_effect(name, others[name], self.model)}"
                for extreme, name in (("Worst", names[0]), ("Best", names[-1]))
            ]
        return [_effect(name, others[name], self.model) for name in names]

    def tables(self) -> list[TextTable]:
        tables = [_comparison_table(self.study, self.model), _means_table(self.study, self.model)]
        return [table for table in tables if len(table.headers) > 1]

    def more_tables(self) -> list[TextTable]:
        return [differences_table(self.study, self.model)]

    def pictures(self) -> Iterator[Picture]:
        from dessim.report.plots.study import alternatives, rows_height

        others = self.study.runs["case"].n_unique() - 1
        note = " Lines are 95% intervals." if self.model.is_random else ""
        for key, label in (self.model.measures[0], *self.dates) if others else ():
            draw = on_one_axes(alternatives, self.study, key)
            yield Picture(f"The change in {label}.{note}", rows_height(others), draw)
        yield from self.model.study_pictures(self.study)


def _interval_note(model: Presenter) -> str:
    return " (95% interval)" if model.is_random else ""


def differences_table(study: StudyResult, model: Presenter) -> TextTable:
    """Every measure's difference, which is too long a table for the console."""
    rows = [
        [
            name,
            capital(f"{label}, days" if study.runs[key].dtype.is_temporal() else label),
            with_interval(*(found[key][column] for column in ("difference", "low", "high"))),
        ]
        for name, found in _cases(study).items()
        for key, label in model.measures
        if name != BASELINE
    ]
    return TextTable(["", "", "Change from the baseline" + _interval_note(model)], rows, 2)


def _cases(study: StudyResult) -> dict[str, dict[str, Row]]:
    """By alternative, then by measure."""
    assert study.comparison is not None
    cases: dict[str, dict[str, Row]] = {}
    for row in overall(study.comparison).iter_rows(named=True):
        cases.setdefault(row["alternative"], {})[row["measure"]] = row
    return cases


def _effect(name: str, rows: dict[str, Row], model: Presenter) -> str:
    key, label = model.measures[0]
    row = rows[key]
    if not any((row["difference"], row["low"], row["high"])):
        return f"“{name}” makes no difference to {label}."
    sign = -1 if row["difference"] < 0 else 1
    if row["percent"] is None or row["percent"] > _MOST_PERCENT:
        size, ends, unit = number(abs(row["difference"])), (row["low"], row["high"]), ""
    else:
        size, unit = f"{percent(abs(row['percent']))}%", "%"
        ends = (row["percent_low"], row["percent_high"])
    text = f"“{name}” " + (f"costs {size} of {label}" if sign < 0 else f"raises {label} by {size}")
    if sign > 0 and not unit:
        text += f", to {number(row['mean'])}"
    if ends[0] is not None and model.is_random:
        low, high = sorted(sign * end for end in ends)
        text += f" (95% interval {percent(low)} to {percent(high)}{unit})"
        if low < 0:
            return f"{text}, which chance alone could explain."
    cause = model.main_cause({key: row["difference"] or 0 for key, row in rows.items()})
    return f"{text}, {cause}." if cause else f"{text}."


def _comparison_table(study: StudyResult, model: Presenter) -> TextTable:
    key, label = model.measures[0]
    dates = [measure for measure in model.measures if study.runs[measure.key].dtype.is_temporal()]
    headers = ["", capital(label), "Change" + _interval_note(model)]
    headers += [f"{capital(measure.label)}, days later" for measure in dates]
    lines = []
    for name, rows in _cases(study).items():
        row, is_baseline = rows[key], name == BASELINE
        change = with_interval(row["percent"], row["percent_low"], row["percent_high"], "%")
        shifts = [
            with_interval(*(rows[d.key][k] for k in ("difference", "low", "high"))) for d in dates
        ]
        mean = _mean(study, row) + (
            f" ({none} with none)" if (none := row["total_failures"]) else ""
        )
        lines.append([name, mean, *("" if is_baseline else text for text in (change, *shifts))])
    return TextTable(headers, lines)


def _means_table(study: StudyResult, model: Presenter) -> TextTable:
    rest = model.measures[1:]
    lines = [
        [name, *(_mean(study, rows[key]) for key, _ in rest)]
        for name, rows in _cases(study).items()
    ]
    return TextTable(
        ["Mean" if model.is_random else "", *(capital(label) for _, label in rest)], lines
    )


def _mean(study: StudyResult, row: Row) -> str:
    if row["mean"] is None:
        return "none"
    if study.runs[row["measure"]].dtype.is_temporal():
        years = study.runs[row["measure"]].dt.year().drop_nulls()
        moment = datetime(years[0], 1, 1) + timedelta(row["mean"] - 1)
        return f"{moment.day} {moment:%b}"
    return number(row["mean"])
