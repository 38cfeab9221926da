"""Genotypes: how they are drawn, inherited and measured."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from dessim.core.errors import InputError
from dessim.core.facade import unwrap
from dessim.core.result import Result
from dessim.trout.biology.fish import Flags, Floats, Genes, Ints
from dessim.trout.biology.tables import HATCHERY, AlleleFrequencies

# A gene copy is its allele's number, plus this bit if it descends from a hatchery fish.
FROM_HATCHERY = 1024


def genotypes(result: Result) -> pl.DataFrame:
    """A run's yearly samples: year, stream, id, locus, allele_1, allele_2."""
    if not isinstance(result, Result) or result.model != "trout":
        raise InputError("Only a trout run has genotypes", "Give the result of one.")
    return unwrap(result).table("genotypes")


def draw_genes(
    rng: np.random.Generator, table: AlleleFrequencies, origin: str, count: int
) -> Genes:
    genes = np.empty((count, len(table.loci), 2), np.uint16)
    for locus in range(len(table.loci)):
        rows = table.locus == locus
        genes[:, locus] = rng.choice(
            table.allele[rows], (count, 2), p=table.frequency[origin][rows]
        )
    return genes | np.uint16(FROM_HATCHERY) if origin == HATCHERY else genes


def inherit(
    rng: np.random.Generator, genes: Genes, mothers: Ints, males: Sequence[Ints], broods: Ints
) -> Genes:
    """At each locus, one of the mother's copies and one from any of her males (§4.3).

    The eggs of all the crosses come back together, brood after brood.
    """
    loci = genes.shape[1]
    # A cross has two sides: first the mother, then her males.
    sides = [side for pair in zip(mothers[:, None], males, strict=True) for side in pair]
    copies = genes[np.concatenate(sides)].transpose(0, 2, 1).ravel()  # by parent, copy and locus
    choices, eggs = 2 * np.array([len(side) for side in sides]), broods.repeat(2)
    # From here on there is a row for each egg of each side.
    first = (choices.cumsum() - choices).repeat(eggs)[:, None]
    chosen = first + rng.integers(choices.repeat(eggs)[:, None], size=(len(first), loci))
    drawn = copies.take(chosen * loci + np.arange(loci))
    is_mothers = np.tile([True, False], len(mothers)).repeat(eggs)
    return np.stack([drawn[is_mothers], drawn[~is_mothers]], axis=2)


def alleles_of(genes: Genes) -> Genes:
    return genes & np.uint16(FROM_HATCHERY - 1)


def hatchery_ancestry(genes: Genes) -> float | None:
    return float((genes >= FROM_HATCHERY).mean()) if len(genes) else None


def has_hatchery_genes(genes: Genes) -> Flags:
    """For each fish. One that has, and was not itself stocked, is a hybrid."""
    return np.asarray((genes >= FROM_HATCHERY).any(axis=(1, 2)))


def observed_heterozygosity(sample: Genes) -> float | None:
    return float((sample[..., 0] != sample[..., 1]).mean()) if len(sample) else None


def expected_heterozygosity(sample: Genes) -> float | None:
    """Nei's unbiased estimate, 2n / (2n − 1) × (1 − Σp²), averaged over loci."""
    if not (copies := 2 * len(sample)):
        return None
    return float(copies / (copies - 1) * (1 - (_frequencies(sample) ** 2).sum(axis=1)).mean())


def effective_alleles(sample: Genes) -> float | None:
    """1 / Σp², averaged over loci."""
    if not len(sample):
        return None
    return float((1 / (_frequencies(sample) ** 2).sum(axis=1)).mean())


def fis(sample: Genes) -> float | None:
    """Weir and Cockerham's (1984) f within one sample, over all loci."""
    if len(sample) < 2:
        return None
    _, between_fish, within_fish = _variance_components([sample])
    return _ratio(between_fish, between_fish + within_fish)


def fst(*samples: Genes) -> float | None:
    """Weir and Cockerham's (1984) θ over all loci. Unbiased, and so at times below 0."""
    if min(map(len, samples)) < 2:
        return None
    components = _variance_components(list(samples))
    return _ratio(components[0], sum(components))


def _variance_components(samples: list[Genes]) -> tuple[float, float, float]:
    """Their a, b and c, summed over alleles and loci, from the mean squares of a nested ANOVA."""
    sizes = np.array([len(sample) for sample in samples])
    total, groups, weight = sizes.sum(), len(samples), sizes[:, None, None]
    p = np.stack([_frequencies(sample) for sample in samples])
    heterozygotes = sum((sample[..., 0] != sample[..., 1]).sum() for sample in samples)
    within_fish = heterozygotes / total
    among_fish = (2 * (weight * p * (1 - p)).sum() - heterozygotes) / (total - groups)
    between_streams = 0.0
    if groups > 1:
        spread = (weight * (p - (weight * p).sum(axis=0) / total) ** 2).sum()
        size = (total - (sizes**2).sum() / total) / (groups - 1)
        between_streams = (2 * spread / (groups - 1) - among_fish) / (2 * size)
    return between_streams, (among_fish - within_fish) / 2, within_fish


def _frequencies(sample: Genes) -> Floats:
    """[locus, allele]"""
    loci = sample.shape[1]
    keys = sample + FROM_HATCHERY * np.arange(loci)[:, None]
    counts = np.bincount(keys.ravel(), minlength=loci * FROM_HATCHERY)
    return counts.reshape(loci, -1) / (2 * len(sample))


def _ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole > 0 else None
