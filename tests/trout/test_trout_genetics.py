from collections import Counter

import allel
import numpy as np
import pytest
from pytest import approx
from scipy.stats import chisquare

import dessim
from dessim.trout.biology import genetics
from dessim.trout.biology.tables import synthetic_alleles


def sample(*fish):
    return np.array(fish, np.uint16)[:, None, :]


def allel_fst(first, second):
    """And the first sample's Fis, which is unchanged by setting the sample beside itself."""

    def components(one, other):
        both = np.concatenate([one, other]).transpose(1, 0, 2)
        codes = np.stack([np.unique(g, return_inverse=True)[1].reshape(g.shape) for g in both])
        groups = [list(range(len(one))), list(range(len(one), both.shape[1]))]
        return [part.sum() for part in allel.weir_cockerham_fst(codes, groups)]

    (a, b, c), (_, own_b, own_c) = components(first, second), components(first, first)
    return a / (a + b + c), own_b / (own_b + own_c)


def test_statistics_equal_values_worked_on_paper():
    # p = 3/4 and 1/4, n = 4, h = 1/2: s² = 1/8, a = 5/48, b = -1/24, c = 1/4.
    brook, river = sample((1, 1), (1, 1), (1, 2), (1, 2)), sample((2, 2), (2, 2), (1, 2), (1, 2))
    assert genetics.fst(brook, river) == approx(1 / 3)
    assert genetics.fis(brook) == approx(-1 / 5)
    assert genetics.effective_alleles(brook) == approx(16 / 10)
    assert genetics.fst(sample((1, 1), (1, 1)), sample((2, 2), (2, 2))) == approx(1)
    assert genetics.fis(sample((1, 1), (2, 2))) == approx(1)
    assert genetics.fis(sample((1, 2), (1, 2))) == approx(-1)


def test_statistics_are_none_without_variation_or_fish():
    fixed = sample((1, 1), (1, 1))
    assert genetics.fst(fixed, fixed) is genetics.fis(fixed) is None
    assert genetics.fst(sample((1, 2), (1, 1)), sample((1, 2))) is None


@pytest.mark.parametrize("sizes", [(48, 48), (48, 7), (2, 30)])
def test_f_statistics_equal_scikit_allels(sizes):
    rng = np.random.default_rng(1)
    first, second = (
        genetics.alleles_of(genetics.draw_genes(rng, synthetic_alleles(), origin, size))
        for origin, size in zip(("brook", "hatchery"), sizes, strict=True)
    )
    assert (genetics.fst(first, second), genetics.fis(first)) == approx(allel_fst(first, second))


def test_the_genepop_file_of_a_reopened_run_gives_its_f_statistics(tmp_path):
    result = dessim.trout.simulate(
        parameters=dessim.trout.Parameters(years=2, stocked_per_year=900)
    )
    dessim.save_run(result, tmp_path / "run")
    dessim.export_genepop(dessim.open_run(tmp_path / "run"), tmp_path / "a.gen", year=1)
    head, *streams = (tmp_path / "a.gen").read_text().split("\nPop\n")
    assert len(head.splitlines()) == 1 + 12
    brook, river = (
        np.array(
            [[divmod(int(g), 1000) for g in row.split(",")[1].split()] for row in s.splitlines()]
        )
        for s in streams
    )
    assert brook.shape == river.shape == (48, 12, 2)
    assert allel_fst(brook, river) == approx(result.summary["fst", "brook_fis"].row(1))
    with pytest.raises(dessim.InputError, match="already exists"):
        dessim.export_genepop(result, tmp_path / "a.gen")
    with pytest.raises(dessim.InputError, match="no sample from year 3"):
        dessim.export_genepop(result, tmp_path / "b.gen", year=3)


@pytest.mark.parametrize("males", [[1], [1, 2]])
def test_inheritance_is_mendelian_and_loci_assort_independently(males):
    genes = np.arange(1, 7, dtype=np.uint16).reshape(3, 1, 2).repeat(2, axis=1)
    rng = np.random.default_rng(1)
    eggs = genetics.inherit(rng, genes, np.array([0]), [np.array(males)], np.array([8000]))
    assert set(eggs[..., 0].ravel()) == {1, 2}
    assert set(eggs[..., 1].ravel()) == set(genes[males].ravel())
    kinds = Counter(egg.tobytes() for egg in eggs)
    assert len(kinds) == (4 * len(males)) ** 2
    assert chisquare(list(kinds.values())).pvalue > 0.001


def test_each_brood_has_only_its_own_parents_genes():
    genes = np.arange(12, dtype=np.uint16).reshape(6, 1, 2)  # fish n has 2n and 2n + 1
    mothers, males = np.array([5, 1, 0]), [np.array([2, 4]), np.array([2]), np.array([3])]
    eggs = genetics.inherit(np.random.default_rng(1), genes, mothers, males, np.array([90, 0, 60]))
    assert eggs.shape == (150, 1, 2)
    assert (set(eggs[:90, 0, 0]), set(eggs[:90, 0, 1])) == ({10, 11}, {4, 5, 8, 9})
    assert (set(eggs[90:, 0, 0]), set(eggs[90:, 0, 1])) == ({0, 1}, {6, 7})


def test_a_hatchery_parent_gives_half_the_ancestry_and_only_its_tables_alleles():
    rng, table = np.random.default_rng(1), synthetic_alleles()
    parents = np.concatenate([genetics.draw_genes(rng, table, o, 1) for o in ("river", "hatchery")])
    eggs = genetics.inherit(rng, parents, np.array([0]), [np.array([1])], np.array([20]))
    assert genetics.hatchery_ancestry(eggs) == 0.5
    assert np.isin(genetics.alleles_of(eggs), table.allele).all()


def test_heterozygosity_is_as_worked_on_paper():
    sample = np.array([[[1, 1], [5, 5]], [[1, 2], [5, 5]]], np.uint16)
    assert genetics.observed_heterozygosity(sample) == 0.25
    # Three of the six pairs of copies differ at the first locus, and none at the second.
    assert genetics.expected_heterozygosity(sample) == approx(0.25)
    sample[0, 0] = 3
    assert genetics.expected_heterozygosity(sample) == approx(5 / 12)
