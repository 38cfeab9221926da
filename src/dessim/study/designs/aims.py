"""What a search is after, what it must keep to, and how a case scores."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

import polars as pl
from pydantic import BeforeValidator, Field

from dessim.core.checked import Checked, OneOrMany, ParameterError, is_list, listed, plain_name
from dessim.core.errors import InputError, suggest
from dessim.core.facade import unwrap
from dessim.core.times import as_time
from dessim.core.units import Shown, as_number
from dessim.study.scenario import Recipe, simulate
from dessim.study.settings import within

_FAILED = 1e6  # the excess of a case without a score


Names = Annotated[tuple[str, ...], OneOrMany]


class SearchSettings(Checked):
    _other_spellings: ClassVar[Mapping[str, str]] = {"maximise": "maximize", "minimise": "minimize"}

    maximize: Names = ()
    minimize: Names = ()
    limits: dict[str, Any] = Field(default_factory=dict)
    score: Annotated[
        Literal["mean", "worst_year"],
        BeforeValidator(lambda v: plain_name(str(v)).replace(" ", "_")),
    ] = "mean"
    cases: int = Field(200, ge=1, le=5000)
    ranges: dict[str, Any] = Field(min_length=1)


class Score(NamedTuple):
    values: dict[str, float]  # of the aims; and of what is limited, its value nearest the limit
    merits: tuple[float, ...]  # the aims, with signs that make more better
    excess: float  # how far it is outside the limits, as a share of them
    over: dict[str, float]  # the values that break a limit


class Aims:
    def __init__(
        self, baseline: Recipe, settings: SearchSettings, varied: Mapping[str, str]
    ) -> None:
        """`varied` has the unit of each setting that the search varies as a number."""
        self._baseline, self._by_worst_year = baseline, settings.score == "worst_year"
        self._barren: list[Any] = []
        self._costs = {
            **baseline.setup.costs,
            **{n: (re.sub("[._]", " ", n), unit) for n, unit in varied.items()},
        }
        maximize, minimize, limits = settings.maximize, settings.minimize, settings.limits
        self.signs = {self._key(name, "maximize"): 1 for name in maximize}
        self.signs |= {self._key(name, "minimize"): -1 for name in minimize}
        if not 1 <= len(self.signs) == len(maximize) + len(minimize) <= 2:
            raise ParameterError(
                "A search needs one aim, or two different ones", "Give maximize, minimize or both."
            )
        self.limits = {}
        for name, limit in limits.items():
            key = self._key(name, "limits")
            with within("limits", name):
                ends = listed(limit) if is_list(limit) else [-math.inf, limit]
                ends = [_day_number(end) if isinstance(end, date) else end for end in ends]
                ends = [as_number(end, self._unit(key), f"The limit of {key}") for end in ends]
                if len(ends) != 2 or not ends[0] <= ends[1]:
                    raise InputError(
                        f"The limit of {key} is {limit}", "Give the most, or [least, most]."
                    )
            self.limits[key] = ends
        self.keys = list(dict.fromkeys([*self.signs, *self.limits]))

    def facts(self) -> dict[str, Any]:
        labels = {**self._baseline.setup.measures, **{k: v[0] for k, v in self._costs.items()}}
        return {
            "aims": self.signs,
            "limits": {
                k: [end if math.isfinite(end) else None for end in ends]
                for k, ends in self.limits.items()
            },
            "score": "worst year" if self._by_worst_year else "mean",
            "labels": {key: [labels.get(key, key), self._unit(key)] for key in self.keys},
        }

    def learn_baseline(self, values: pl.DataFrame) -> None:
        """A year with none of the headline measure would be the worst of every case."""
        means = values.group_by("year").agg(
            pl.mean(next(iter(self._baseline.setup.measures))).alias("mean")
        )
        barren = means.filter(mean=0)["year"].to_list()
        self._barren = barren if len(barren) < len(means) else []

    def scores(
        self, values: pl.DataFrame | None, cases: Sequence[int], years: Sequence[Any]
    ) -> dict[int, Score]:
        """A case that failed in some year has no score."""
        found = dict.fromkeys(cases, Score({}, (-math.inf,) * len(self.signs), _FAILED, {}))
        for (case,), runs in () if values is None else values.group_by("case"):
            by_year = runs.group_by("year", maintain_order=True).agg(pl.mean(*self.keys))
            if (
                len(by_year) == len(years)
                and not by_year[list(self.signs)].null_count().sum_horizontal()[0]
            ):
                found[case] = self._score(runs, by_year)
        return found

    def best(self, scores: Mapping[int, Score], most: int) -> list[int]:
        """Whole fronts, one behind the other, and of a long one a few from end to end."""
        left, chosen = self._allowed(scores), list[int]()
        while left and len(chosen) < most:
            front, room = self.front(left), most - len(chosen)
            places = {round(i * (len(front) - 1) / max(room - 1, 1)) for i in range(room)}
            chosen += [front[place] for place in sorted(places)]
            left = {case: score for case, score in left.items() if case not in front}
        return chosen

    def front(self, scores: Mapping[int, Score]) -> list[int]:
        """Those within the limits that none beats, the best on the first aim first."""
        front: list[int] = []
        allowed = self._allowed(scores)
        for case in sorted(allowed, key=lambda case: allowed[case].merits, reverse=True):
            if not front or allowed[case].merits[-1] > allowed[front[-1]].merits[-1]:
                front.append(case)
        return front

    def _allowed(self, scores: Mapping[int, Score]) -> dict[int, Score]:
        if allowed := {case: score for case, score in scores.items() if not score.excess}:
            return allowed
        nearest = min(scores.values(), key=lambda score: score.excess)
        if not nearest.over:
            raise InputError(
                "Every case of the search failed, lacks a value for an aim, or has pulses that "
                "coincide",
                "Run one of them as a scenario to see why, and check the ranges.",
            )
        shown, misses = Shown(self._baseline.own.shown_units == "us"), []
        for key, value in nearest.over.items():
            (low, high), unit = self.limits[key], self._unit(key)
            side = (
                f"at most {shown.text(high, unit)}"
                if value > high
                else f"at least {shown.text(low, unit)}"
            )
            misses.append(
                f"{key} must be {side}, and the nearest case has {shown.text(value, unit)}"
            )
        raise InputError(
            f"No case tried keeps to the limits in every year: {'; '.join(misses)}",
            "Loosen the limits, or widen the ranges.",
        )

    def _score(self, runs: pl.DataFrame, by_year: pl.DataFrame) -> Score:
        values, over, excess = {}, {}, 0.0
        for key, (low, high) in self.limits.items():
            # What a schedule takes is limited in every run; what comes of it, in each year's mean.
            column = (runs if key in self._costs else by_year)[key].fill_null(0).to_numpy()
            least, most = float(column.min()), float(column.max())
            values[key] = most if high - most <= least - low else least
            limit = min(max(values[key], low), high)
            if not math.isclose(values[key], limit):
                over[key] = values[key]
                excess += abs(values[key] - limit) / (abs(limit) or 1)
        counted = by_year.filter(~pl.col("year").is_in(self._barren).fill_null(False))
        for key, sign in self.signs.items():
            merits = sign * (counted if self._by_worst_year else by_year)[key].to_numpy()
            values[key] = sign * float(merits.min() if self._by_worst_year else merits.mean()) + 0
        merit = tuple(sign * values[key] for key, sign in self.signs.items())
        return Score({key: values[key] for key in self.keys}, merit, excess, over)

    def _key(self, name: str, setting: str) -> str:
        key, setup = plain_name(name), self._baseline.setup
        known = {*setup.measures, *self._costs}
        if name not in known and key not in known:  # only a run shows the rest of the outcome
            with suppress(InputError):
                result = simulate(setup.afresh(), self._baseline.own.seed, 0)
                known |= {*result.outcome, *unwrap(result).costs}
        if name not in known and key not in known:
            raise ParameterError(f"There is no measure {name}", suggest(key, known)).about(setting)
        return name if name in known else key

    def _unit(self, key: str) -> str:
        return self._costs.get(key, ("", ""))[1]


def _day_number(day: date) -> float:
    """As times are compared: 1 at the year's first midnight."""
    return 1 + (as_time(day) - datetime(day.year, 1, 1)).total_seconds() / 86400
