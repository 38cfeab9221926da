"""A search for the best settings, whose finalists are judged afresh."""

from collections.abc import Mapping, Sequence
from datetime import date
from importlib.metadata import version
from typing import Any

import polars as pl

from dessim.core.checked import plain_name
from dessim.core.errors import InputError
from dessim.study.designs.aims import Aims, Score, SearchSettings
from dessim.study.designs.design import Case, Design, Evaluate, Tables, baseline_case, label
from dessim.study.designs.factors import Space
from dessim.study.facts import content_checksum, facts

MIDDLE = "middle of the ranges"
_ROUND = 10  # cases asked for at once, however many workers there are
_AT_RANDOM = 20  # the first cases
_FINALISTS = {1: 8, 2: 12}  # by the number of aims
_FRESH = 1024  # a search's replicates begin at a multiple of this, past those reported
_GOOD_ENOUGH = 0.02  # of the best on the first aim, for the recommendation


class Optimize(Design):
    kind = "optimize"
    view = "dessim.report.designs.optimize:SearchView"

    def plan(self, table: Mapping[str, Any]) -> list[Case]:
        ours = {*SearchSettings.model_fields, "maximise", "minimise"}
        settings = SearchSettings(**{k: v for k, v in table.items() if plain_name(k) in ours})
        fixed = {key: value for key, value in table.items() if plain_name(key) not in ours}
        self._space, self._budget = Space(self, fixed, settings.ranges), settings.cases
        self._aimed_at = {
            f.name: f.path for f in self._space.factors if type(f.values[0]) in (int, float)
        }
        units = {name: self.unit_at(path) for name, path in self._aimed_at.items()}
        self._aims = Aims(self.baseline, settings, units)
        outcomes = (key for key in self._aims.keys if key not in units)
        self.numbers = list(dict.fromkeys([*self.measures, *outcomes]))
        factors = self._space.factors
        self._middle = tuple(len(f.values) // 2 if f.is_ordered else 0 for f in factors)
        if not self._is_whole(self._space.changes(self._middle)):
            self._middle = self._spread_out()
        self.facts["middle_is_whole"] = self._is_whole(self._space.changes(self._middle))
        for index, factor in enumerate(factors):  # its ends, so that a slip shows before any run
            for place in (0, -1) if factor.is_ordered else range(len(factor.values)):
                places = (*self._middle[:index], place, *self._middle[index + 1 :])
                setup = self.baseline.changed(self._space.changes(places)).setup
                if self.years == [None]:
                    setup.check()
        self.facts |= self._aims.facts() | {
            "axes": [f.name for f in factors],
            "ordered": [f.name for f in factors if f.is_ordered],
            "units": {f.name: self.unit_at(f.path) for f in factors},
            "ranges": {
                f.name: facts([f.values[0], f.values[-1]] if f.is_ordered else f.values)
                for f in factors
            },
        }
        return [baseline_case(), self._case(self._middle, MIDDLE)]

    @property
    def most_cases(self) -> int:
        return self._budget + 3 + _FINALISTS[len(self._aims.signs)]

    def last_replicate(self, repeats: int) -> int:
        return _search_repeats(repeats)[-1]

    def search(self, run: Evaluate, repeats: int) -> Sequence[int]:
        """Optuna's tree-structured Parzen estimator, which repeats itself given the same scores."""
        import optuna

        self.cases[2:] = []
        aims, factors, trying = self._aims, self._space.factors, _search_repeats(repeats)
        aims.learn_baseline(run([0], trying))
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        seed = self.baseline.own.seed % 2**32
        sampler = optuna.samplers.TPESampler(
            seed=seed, n_startup_trials=_AT_RANDOM, multivariate=True
        )
        study = optuna.create_study(sampler=sampler, directions=["maximize"] * len(aims.signs))
        study.enqueue_trial({f.name: place for f, place in zip(factors, self._middle, strict=True)})
        numbers, scores = {self._middle: 1}, dict[int, Score]()
        for first in range(0, self._budget, _ROUND):
            trials = [study.ask() for _ in range(min(_ROUND, self._budget - first))]
            asked = [self._ask(trial) for trial in trials]
            for places in asked:
                if numbers.setdefault(places, len(self.cases)) == len(self.cases):
                    self.cases.append(self._case(places, f"case {len(self.cases)}"))
            new = sorted({numbers[places] for places in asked} - scores.keys())
            sound = [case for case in new if self._is_whole(self.cases[case].changes)]
            scores |= aims.scores(
                self._with_settings(run(sound, trying)) if sound else None, new, self.years
            )
            for trial, places in zip(trials, asked, strict=True):
                trial.set_constraint("limits", scores[numbers[places]].excess)
                study.tell(trial, scores[numbers[places]].merits)
        self._finalists = aims.best(scores, _FINALISTS[len(aims.signs)])
        self.facts |= {"tried": len(scores), "optuna": version("optuna")}
        return sorted({0, 1, *self._finalists})

    def tables(self, values: pl.DataFrame) -> Tables:
        aims = self._aims
        aims.learn_baseline(values.filter(case=0))
        scores = aims.scores(
            self._with_settings(values), sorted({0, 1, *self._finalists}), self.years
        )
        self._front = aims.front({case: scores[case] for case in self._finalists})
        for number, case in enumerate(self._front, 1):
            self._rename(case, f"schedule {number}" if case > 1 else MIDDLE)
        best = scores[self._front[0]].merits[0]
        good = [c for c in self._front if scores[c].merits[0] >= best - _GOOD_ENOUGH * abs(best)]
        self._recommended = good[-1]
        self.facts["scores"] = {
            self.cases[case].labels["alternative"]: scores[case].values
            | {"excess": scores[case].excess}
            for case in (0, 1)
        }
        rows = [
            {
                "case": case,
                **scores[case].values,
                "recommended": case == self._recommended,
                "file": f"schedule-{number}.toml",
            }
            for number, case in enumerate(self._front, 1)
        ]
        tables = super().tables(values.filter(pl.col("case").is_in([0, 1, *self._front])))
        tables.frames["front"] = self.labels().join(
            pl.DataFrame(rows, infer_schema_length=None).select(pl.exclude(self._aimed_at)),
            on="case",
            maintain_order="right",
        )
        tables.scenarios = {f"schedule-{n}": case for n, case in enumerate(self._front, 1)}
        return tables

    def comparison(self, values: pl.DataFrame) -> pl.DataFrame:
        return self._in_order(super().comparison(values))

    def under_check(
        self, values: pl.DataFrame, checked: pl.DataFrame, cases: Sequence[int]
    ) -> pl.DataFrame:
        return self._in_order(super().under_check(values, checked, cases))

    def _in_order(self, table: pl.DataFrame) -> pl.DataFrame:
        """Along the front, and not as the search came upon them."""
        places = {
            self.cases[c].labels["alternative"]: i for i, c in enumerate([0, 1, *self._front])
        }
        place = pl.col("alternative").replace_strict(places, return_dtype=pl.Int64)
        return table.sort("year", place, nulls_last=True, maintain_order=True)

    def cases_shown(self) -> Sequence[int]:
        return sorted({1, *self._front})

    def cases_to_sketch(self, tables: Tables) -> Sequence[int]:
        return list(dict.fromkeys([0, self._recommended]))

    def _with_settings(self, values: pl.DataFrame) -> pl.DataFrame:
        """A setting that is varied can be an aim too, such as the effort of a control."""
        names = [key for key in self._aims.keys if key in self._aimed_at]
        found = values.join(self.labels().select("case", *names), on="case", maintain_order="left")
        usual = dict(self.baseline.setup) | dict(self.baseline.setup.parameters)
        return found.with_columns(
            pl.col(name).fill_null(usual.get(name.removeprefix("parameters.")) or 0)
            for name in names
        )

    def _ask(self, trial: Any) -> tuple[int, ...]:
        return tuple(
            trial.suggest_int(f.name, 0, len(f.values) - 1)
            if f.is_ordered
            else trial.suggest_categorical(f.name, range(len(f.values)))
            for f in self._space.factors
        )

    def _case(self, places: Sequence[int], name: str) -> Case:
        pairs = zip(self._space.factors, places, strict=True)
        labels, changes = (
            {f.name: label(f.values[place]) for f, place in pairs},
            self._space.changes(places),
        )
        return Case({"alternative": name, **labels}, changes, mark=content_checksum(changes)[:16])

    def _rename(self, case: int, name: str) -> None:
        self.cases[case].labels["alternative"] = name

    def _spread_out(self) -> tuple[int, ...]:
        """The middle, but with the ranges of dates shared out evenly, so that pulses differ."""
        factors, places = self._space.factors, list(self._middle)
        dated = [i for i, f in enumerate(factors) if f.is_ordered and isinstance(f.values[0], date)]
        for turn, index in enumerate(dated):
            places[index] = int(len(factors[index].values) * (turn + 0.5) / len(dated))
        return tuple(places)

    def _is_whole(self, changes: Mapping[str, Any]) -> bool:
        try:
            return self.baseline.changed(changes).setup.is_whole_schedule()
        except InputError:  # its values contradict one another
            return False


def _search_repeats(repeats: int) -> range:
    first = -(-repeats // _FRESH) * _FRESH
    return range(first, first + repeats)
