"""Sensitivity to parameters: one at a time as in Railsback et al. (2016), Morris, or Sobol."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray
from pydantic import Field

from dessim.core.checked import AnyCase, Checked, ParameterError, is_list, listed
from dessim.study.comparison import CONFIDENCE, t_quantile
from dessim.study.designs.design import Case, Design, Keys, Tables, check_cases, leaves
from dessim.study.settings import RANGE_REMEDY, is_range

Floats = NDArray[np.float64]
Ranges = dict[Keys, tuple[float, float]]

_CHANCE = " chance"  # a dummy factor that changes only the seed
_DEFAULT_SAMPLES = {"one-at-a-time": 20, "morris": 20, "sobol": 256}
_COLUMNS: dict[str, Any] = {
    "factor": pl.String,
    "year": pl.Int64,
    "measure": pl.String,
    "statistic": pl.String,
    **dict.fromkeys(("value", "low", "high", "p", "noise"), pl.Float64),
    "important": pl.Boolean,
}


class _Settings(Checked):
    method: Annotated[Literal["one-at-a-time", "morris", "sobol"], AnyCase] = "one-at-a-time"
    samples: int | None = Field(None, ge=3, le=65536)
    ranges: dict[str, Any] = Field(min_length=1)


class Sensitivity(Design):
    """A factor is one range, or several that move together, such as a scour curve's two points."""

    kind = "sensitivity"
    view = "dessim.report.designs.sensitivity:SensitivityView"
    default_replicates = 1
    takes_checks = False

    def plan(self, table: Mapping[str, Any]) -> list[Case]:
        settings = _Settings(**table)
        self.method = settings.method
        self.samples = settings.samples or _DEFAULT_SAMPLES[self.method]
        self.factors = dict(self._factors(settings.ranges))
        ranges = {n: {".".join(p): list(r) for p, r in f.items()} for n, f in self.factors.items()}
        self.facts |= {"method": self.method, "samples": self.samples, "ranges": ranges}
        check_cases(self.samples * (len(self.factors) + 3))
        if self.method == "one-at-a-time":
            return [
                self._case({factor: scaled}, factor=factor, scaled=scaled)
                for factor in self.factors
                for scaled in np.linspace(0, 1, self.samples).tolist()
            ]
        self.names = [*self.factors, _CHANCE] if self.baseline.setup.is_random else [*self.factors]
        self.points = self._sample()
        return [self._case(dict(zip(self.names, p, strict=True))) for p in self.points.tolist()]

    def replicate(self, case: int, repeat: int) -> int:
        """A regression's runs are independent; a trajectory or base sample shares one river."""
        size = len(self.cases) // self.samples
        sample = case % self.samples if self.method == "one-at-a-time" else case // size
        return repeat * self.samples + sample

    def tables(self, values: pl.DataFrame) -> Tables:
        tables, rows = Tables({}), list[dict[str, Any]]()
        for key, label in self.measures.items():
            if self.method == "one-at-a-time":
                rows += self._regressions(values, key)
                continue
            means = values.group_by("case").agg(pl.mean(key)).sort("case")[key].drop_nulls()
            if len(means) == len(self.cases):
                rows += self._indices(means.to_numpy(), key)
            else:
                tables.warnings.append(f"Some samples have no {label}, so it has no indices.")
        tables.frames["sensitivity"] = pl.DataFrame(rows, _COLUMNS).fill_nan(None)
        return tables

    def cases_to_sketch(self, tables: Tables) -> Sequence[int]:
        return ()

    def _factors(self, ranges: Mapping[str, Any]) -> Iterator[tuple[str, Ranges]]:
        settings, seen = type(self.baseline.setup).model_fields, set()
        for name, entry in ranges.items():
            is_group = isinstance(entry, Mapping) and name not in settings
            found = leaves(entry if is_group else {name: entry})
            found = {
                path: [self.in_si(path, end) for end in listed(ends)] if is_list(ends) else ends
                for path, ends in found.items()
            }
            for path, ends in found.items():
                if path in seen or not is_range(ends):
                    twice = ", and a second" if path in seen else ""
                    raise ParameterError(
                        f"The range of {'.'.join(path)} is {ends}{twice}",
                        RANGE_REMEDY,
                    ).about(name, within=("ranges",))
                seen.add(path)
            if is_group:
                yield name, found
            else:
                yield from ((".".join(path), {path: ends}) for path, ends in found.items())

    def _case(self, scaled_by_factor: Mapping[str, float], **labels: Any) -> Case:
        fields = self.baseline.setup.parameter_class().model_fields
        values: dict[str, float] = {}
        for factor, scaled in scaled_by_factor.items():
            for path, (low, high) in self.factors.get(factor, {}).items():
                is_whole = path[-1] in fields and fields[path[-1]].annotation is int
                value = low * (1 - scaled) + high * scaled
                values[".".join(path)] = round(value) if is_whole else value
        chance = {}
        if _CHANCE in scaled_by_factor:
            chance["seed"] = (
                self.baseline.own.seed + round(scaled_by_factor[_CHANCE] * 2**30)
            ) % 2**63
        return Case({**labels, **values, **chance}, self.load(values) | chance, ("ranges",))

    def _regressions(self, values: pl.DataFrame, key: str) -> Iterator[dict[str, Any]]:
        from scipy.stats import linregress

        runs = values.join(self.labels().select("case", "factor", "scaled"), on="case").drop_nulls(
            key
        )
        runs = runs.sort("case", "year", "replicate")
        for (factor, year), part in runs.group_by("factor", "year", maintain_order=True):
            row = {"factor": factor, "year": year, "measure": key, "statistic": "slope"}
            if len(part) < 3 or part["scaled"].n_unique() < 2:
                yield row
                continue
            fit = linregress(part["scaled"].to_numpy(), part[key].to_numpy())
            if not self.varies:  # the scatter is curvature, not chance
                yield row | {"value": fit.slope, "important": fit.slope != 0}
                continue
            error, freedom = np.nan_to_num(fit.stderr), len(part) - 2
            # Chance lifts any of a measure's slopes past this in one study of twenty (Bonferroni).
            slopes = len(self.factors) * len(self.years)
            noise = t_quantile(freedom, 1 - (1 - CONFIDENCE) / slopes) * error
            verdict = {"p": fit.pvalue, "noise": noise, "important": abs(fit.slope) > noise}
            yield row | _interval(fit.slope, t_quantile(freedom) * error) | verdict

    def _problem(self) -> dict[str, Any]:
        count = len(self.names)
        return {"num_vars": count, "names": self.names, "bounds": [[0, 1]] * count}

    def _sample(self) -> Floats:
        from SALib.sample import morris, sobol

        if self.method == "sobol" and self.samples & (self.samples - 1):
            raise ParameterError(
                f"Sobol's method cannot take {self.samples} samples", "Give a power of two."
            ).about("samples")
        sample = morris.sample if self.method == "morris" else sobol.sample
        options = {"calc_second_order": False} if self.method == "sobol" else {}
        points: Floats = sample(self._problem(), self.samples, seed=self._seed, **options)
        return points

    def _indices(self, means: Floats, key: str) -> Iterator[dict[str, Any]]:
        from SALib.analyze import morris, sobol

        options = {"conf_level": CONFIDENCE, "num_resamples": 500, "seed": self._seed}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a measure that never varies divides zero by zero
            if self.method == "morris":
                found = morris.analyze(self._problem(), self.points, means, **options)
                names = {"mu_star": "mu_star", "mu": "mu", "sigma": "sigma"}
            else:
                found = sobol.analyze(self._problem(), means, calc_second_order=False, **options)
                names = {"total": "ST", "first_order": "S1"}
        rows = {
            statistic: list(
                map(_interval, found[name], found.get(f"{name}_conf", found[name] * np.nan))
            )
            for statistic, name in names.items()
        }
        main = next(iter(rows))
        chance = rows[main][-1] if _CHANCE in self.names else {"value": 0, "high": 0}
        for statistic, sizes in rows.items():
            for factor, size in zip(self.factors, sizes, strict=False):
                row = {"factor": factor, "measure": key, "statistic": statistic} | size
                if statistic == main:
                    stands_out = size["value"] > chance["high"] and size["low"] > chance["value"]
                    row |= {"noise": chance["high"], "important": stands_out}
                yield row

    @property
    def _seed(self) -> int:
        return self.baseline.own.seed % (2**32 - 1) + 1  # SALib takes a seed of 0 for none


def _interval(value: float, half: float) -> dict[str, Any]:
    return {"value": float(value), "low": float(value - half), "high": float(value + half)}
