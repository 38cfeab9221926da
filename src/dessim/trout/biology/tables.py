"""The two tables that a run takes: allele frequencies and weekly survival."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from dessim.core.provenance import Source, checksum
from dessim.trout.biology.fish import AGE_CLASSES, Floats, Ints, by_stream
from dessim.trout.biology.parameters import WEEKS, Parameters

HATCHERY = "hatchery"


@dataclass(frozen=True, eq=False)
class AlleleFrequencies:
    """A row for each allele of each locus. Made by `dessim.read_trout_alleles`."""

    name: str
    loci: tuple[str, ...]
    locus: Ints = field(repr=False)  # an index into `loci`
    allele: Ints = field(repr=False)  # 1 to 999
    frequency: Mapping[str, Floats] = field(repr=False)  # brook, river and perhaps hatchery
    sources: tuple[Source, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)

    @property
    def checksum(self) -> str:
        return checksum(np.array(self.loci), self.locus, self.allele, *self.frequency.values())


@dataclass(frozen=True, eq=False)
class WeeklySurvival:
    """The chance of living through each week. Made by `dessim.read_trout_survival`."""

    name: str
    chance: Floats = field(repr=False)  # [week, stream, age class]
    sources: tuple[Source, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)

    @property
    def checksum(self) -> str:
        return checksum(self.chance)


@cache
def synthetic_alleles() -> AlleleFrequencies:
    """Twelve made-up microsatellites of 6 to 12 alleles: streams alike, the hatchery apart."""
    sizes = 6 + 5 * np.arange(12) % 7
    locus = np.repeat(np.arange(12), sizes)
    rank = np.concatenate([np.arange(size) for size in sizes])
    common = 0.9 * np.sin(2.4 * rank + 1.3 * locus) - 0.15 * rank
    frequency = {}
    for name, phase, distance in (("brook", 0, 0.4), ("river", 2, 0.4), (HATCHERY, 4, 1.8)):
        weight = np.exp(common + distance * np.sin(1.7 * rank + 2.9 * locus + phase))
        frequency[name] = weight / np.bincount(locus, weight)[locus]
    loci = tuple(f"Syn{number:02}" for number in range(1, 13))
    allele = 100 + 10 * locus + 2 * rank
    return AlleleFrequencies("synthetic allele frequencies", loci, locus, allele, frequency)


def synthetic_survival(parameters: Parameters) -> WeeklySurvival:
    """The annual rates, shared among the weeks by made-up curves for the three risks of §2."""
    risk = np.ones((WEEKS, 2, len(AGE_CLASSES)))
    risk += _season(43)[:, None, None]  # summer heat
    risk[:, 0, :2] += _season(12)[:, None]  # spawners eat the brook's young
    risk[:, :, 2:] += _season(4)[:, None, None]  # herons in autumn
    annual = np.column_stack([by_stream(parameters, f"{age}_survival") for age in AGE_CLASSES])
    return WeeklySurvival("synthetic weekly survival", annual ** (risk / risk.sum(axis=0)))


def _season(peak_week: int) -> Floats:
    return np.cos(np.pi * (np.arange(1, WEEKS + 1) - peak_week) / WEEKS) ** 20
