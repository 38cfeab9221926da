"""What an alternative does, how sure that is, and whether it survives the checks, in sentences."""

from collections.abc import Iterator

import polars as pl

from dessim.report.designs.view import FEW, Row, View
from dessim.report.words import listed, percent, rough_number, rough_percent, year_list
from dessim.study.comparison import BASELINE, MOST_PERCENT, is_clear, overall

_MOST_ALTERNATIVES = 3  # that get sentences of their own
_NOTABLE = 10  # points by which a check must move an effect to be quoted


class Effects:
    def __init__(self, view: View) -> None:
        self._view, self._label, study = view, view.label, view.study
        assert study.comparison is not None
        self._by_year = study.comparison.filter(pl.col("year").is_not_null(), measure=view.key)
        self.cases: dict[str, dict[str, Row]] = {}  # by alternative, then by measure
        for row in (
            overall(study.comparison).with_columns(is_clear=is_clear()).iter_rows(named=True)
        ):
            self.cases.setdefault(row["alternative"], {})[row["measure"]] = row
        self.headline = {
            name: rows[view.key]
            for name, rows in self.cases.items()
            if name != BASELINE and rows[view.key]["difference"] is not None
        }
        self.checks = [] if study.checks is None else overall(study.checks).to_dicts()

    def sentences(self) -> Iterator[str]:
        """A reversal comes first."""
        yield from self.reversals()
        names = list(self.headline)
        if len(names) <= _MOST_ALTERNATIVES:
            yield from map(self.paragraph, names)
            return
        names.sort(key=lambda name: self.headline[name]["difference"])
        for extreme, name in (("Worst", names[0]), ("Best", names[-1])):
            yield f"{extreme} for {self._label}, of {len(names):,}: {self.paragraph(name)}"

    def paragraph(self, name: str) -> str:
        row, parts = self.headline[name], [self._effect(name)]
        if is_shaky(row):
            parts.append(
                f"Only {row['differing']} of {row['pairs']} replicates differ at all, so it is "
                "less sure than its interval says."
            )
        return " ".join(
            [*parts, *self._years(name), *self._year_types(name), *self._under_checks(name)]
        )

    def reversals(self, only: str | None = None) -> Iterator[str]:
        """Of any alternative, or `only` of one."""
        checks = [row for row in self.checks if only in (None, row["alternative"])]
        opening = "The answer depends on an assumption:"
        flipped = [row for row in checks if row["verdict"] == "reverses"]
        if flipped:
            row = max(
                flipped, key=lambda row: abs(row["percent"] - self._percent(row["alternative"]))
            )
            name, others = row["alternative"], len({row["alternative"] for row in flipped}) - 1
            more = f" A check also reverses {others:,} more of the alternatives." if others else ""
            yield (
                f"{opening} “{name}” {self._does(self.headline[name])} as modelled, but "
                f"{self._does(row)} {self._view.when(row['check'])}.{more}"
            )
        if overtaken := [row for row in checks if row["overtaken_by"] is not None]:
            row = max(overtaken, key=lambda row: self.headline[row["alternative"]]["difference"])
            yield (
                f"{'So does the ranking:' if flipped else opening.replace('answer', 'ranking')} "
                f"“{row['alternative']}” leaves more {self._label} than “{row['overtaken_by']}” "
                f"as modelled, but fewer {self._view.when(row['check'])}."
            )

    def _effect(self, name: str) -> str:
        view, row = self._view, self.headline[name]
        over = f" over the {len(view.years)} {view.year_word}s" if len(view.years) > 1 else ""
        text = f"“{name}” {self._does(row)}"
        if _is_nil(row):
            return (
                f"{text} in any of {row['pairs']} replicates."
                if view.varies and row["pairs"] > 1
                else f"{text}."
            )
        text += over + self._spread(row)
        if not row["is_clear"]:
            return f"{text}, which chance alone could explain."
        differences = {key: row["difference"] or 0 for key, row in self.cases[name].items()}
        cause = view.model.main_cause(differences)
        return f"{text}, {cause}." if cause else f"{text}."

    def _does(self, row: Row) -> str:
        if _is_nil(row):
            return f"makes no difference to {self._label}"
        if row["difference"] < 0:
            return f"costs {self._size(row)} of {self._label}"
        return f"raises {self._label} by {self._size(row)}"

    def _size(self, row: Row) -> str:
        if not _has_percent(row):
            return self._rough(
                abs(row["difference"]), row["high"] and row["high"] - row["difference"]
            )
        size = abs(row["percent"])
        return rough_percent(size) if self._view.varies else f"{percent(size)}%"

    def _rough(self, value: float, doubt: float | None) -> str:
        is_whole = self._view.is_count(self._view.key) and abs(value) >= 1
        return rough_number(round(value) if is_whole else value, doubt)

    def _spread(self, row: Row) -> str:
        view, sign = self._view, -1 if row["difference"] < 0 else 1
        if not _has_percent(row):
            level = (
                f", to {self._rough(row['mean'], row['high'] and row['high'] - row['difference'])}"
                if sign > 0
                else ""
            )
            if row["low"] is None or not view.varies:
                return level
            low, high = (
                self._rough(end, row["high"] - row["low"])
                for end in sorted((sign * row["low"], sign * row["high"]))
            )
            return f"{level} (95% interval of the change {low} to {high})"
        if row["low"] is None or not view.varies:
            return ""
        if not view.uncertainty:
            low, high = sorted(sign * row[end] for end in ("percent_low", "percent_high"))
            return f" (95% interval {low:z,.0f} to {high:z,.0f}%)"
        least, most = round(row["percent_p05"]), round(row["percent_p95"])
        if least < 0 < most:
            ends = f"from a loss of {-least}% to a gain of {most:,}%"
        else:
            low, high = sorted((abs(least), abs(most)))
            ends = (f"{low:,}%" if high else "under 1%") if low == high else f"{low:,}–{high:,}%"
            if (least + most) * sign < 0:  # a few extreme replicates carry the mean
                ends = f"yet {'a loss' if sign > 0 else 'a gain'} of {ends}"
        return f" ({ends} across {view.across})"

    def _years(self, name: str) -> Iterator[str]:
        rows = self._by_year.filter(alternative=name).drop_nulls("percent").sort("percent", "year")
        if len(self._view.years) < 2 or rows.is_empty() or not rows["percent"].abs().sum():
            return
        worst, best = rows.row(0, named=True), rows.row(-1, named=True)
        if worst["percent"] == best["percent"] and len(rows) > 1:
            yield "That is the same in each year."
        else:
            also = f"; in the best, {best['year']}, {self._change(best)}" if len(rows) > 1 else ""
            yield (
                f"In the worst {self._view.year_word}, {worst['year']}, there is "
                f"{self._change(worst)}{also}."
            )
        if barren := self._view.barren_years(self._by_year):
            yield f"The baseline has no {self._label} in {year_list(barren)}."

    def _year_types(self, name: str) -> Iterator[str]:
        table = self._view.study.by_year_type
        if table is None:
            return
        rows = table.filter(alternative=name, measure=self._view.key).drop_nulls("percent")
        if len(rows) > 1 and rows["percent"].n_unique() > 1:
            parts = (f"{self._change(row)} in {row['year_type']} years" for row in rows.to_dicts())
            yield f"By type, there is {listed(parts)}."

    def _change(self, row: Row) -> str:
        if not row["difference"]:
            return "no change"
        return f"a {'loss' if row['difference'] < 0 else 'gain'} of {self._size(row)}"

    def _under_checks(self, name: str) -> Iterator[str]:
        view, usual = self._view, self.headline[name]
        rows = [row for row in self.checks if row["alternative"] == name]
        tried = [row for row in rows if row["verdict"] != "untried"]
        if differing := [row for row in tried if row["verdict"] != "holds"]:
            parts = [
                ("no clear effect" if row["verdict"] == "fades" else self._change(row))
                + f" {view.when(row['check'])}"
                for row in differing
            ]
            lead = "That does not survive every check:" if usual["is_clear"] else "But under checks"
            yield f"{lead} there is {listed(parts)}."
        elif tried:
            yield self._agreement(usual, tried)
        done = {row["check"] for row in tried}
        if untried := [f"“{c}”" for c in view.study.provenance.get("checks", ()) if c not in done]:
            barren = any(row["baseline"] == 0 for row in rows)
            why = (
                f", for want of {self._label} in the baseline"
                if barren and len(untried) == len(rows) - len(tried)
                else ""
            )
            yield f"It is untried under {listed(untried)}{why}."

    def _agreement(self, usual: Row, tried: list[Row]) -> str:
        if not usual["is_clear"]:
            return "No check shows a clear effect either."
        text = f"It is {'harmful' if usual['difference'] < 0 else 'a gain'} under every check tried"
        if usual["percent"] is None:
            return f"{text}."
        by_size = sorted(tried, key=lambda row: abs(row["percent"]))
        size, quoted = abs(usual["percent"]), []
        if size - abs(by_size[0]["percent"]) >= min(_NOTABLE, size / 2):
            quoted.append(
                f"only {rough_percent(abs(by_size[0]['percent']))} "
                f"{self._view.when(by_size[0]['check'])}"
            )
        if abs(by_size[-1]["percent"]) - size >= _NOTABLE:
            quoted.append(
                f"as much as {rough_percent(abs(by_size[-1]['percent']))} "
                f"{self._view.when(by_size[-1]['check'])}"
            )
        quoted = [words.replace("only under", "under") for words in quoted]
        return f"{text}, though {listed(quoted)}." if quoted else f"{text}."

    def _percent(self, name: str) -> float:
        return float(self.headline[name]["percent"] or 0)


def is_shaky(row: Row) -> bool:
    """Whether most pairs are identical, which makes a t interval far too narrow."""
    return bool(row["pairs"] >= FEW and 0 < 2 * row.get("differing", 0) < row["pairs"])


def _is_nil(row: Row) -> bool:
    return not any((row["difference"], row["low"], row["high"]))


def _has_percent(row: Row) -> bool:
    return row["percent"] is not None and row["percent"] <= MOST_PERCENT
