"""Each rule on fish placed for the purpose. Sampling tolerances are four standard errors."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from dessim import InputError
from dessim.core.streams import Streams
from dessim.trout import Parameters
from dessim.trout.biology import genetics, life, movement, spawning
from dessim.trout.biology.basin import Basin
from dessim.trout.biology.census import Census
from dessim.trout.biology.fish import BROOK, EGG, RIVER
from dessim.trout.biology.inputs import gather
from dessim.trout.biology.tables import synthetic_survival

N = 10_000
ANNUAL = [[0.39, 0.37, 0.85, 0.70], [0.38, 0.74, 0.87, 0.69]]


def basin_of(count=N, stream=BROOK, traits=(), **parameters):
    basin = Basin(gather(Parameters(years=1, **parameters)), Streams(1))
    basin.next_week()
    add(basin, count, stream, **dict(traits))
    return basin


def add(basin, count, stream, **traits):
    genes = np.ones((count, 12, 2), np.uint16)
    basin.add(None, genes, stream, **{"age": 3, "born": 0, "length": 250.0} | traits)


def share(p, count=N):
    return approx(p * count, abs=4 * (count * p * (1 - p)) ** 0.5)


def weeks(basin, count, action):
    for _ in range(count):
        action(basin)
        basin.next_week()


@pytest.mark.parametrize(("stream", "rate", "limit"), [(BROOK, 0.012, 210), (RIVER, 0.011, 330)])
def test_growth_follows_the_closed_von_bertalanffy_form(stream, rate, limit):
    basin = basin_of(5, stream, {"length": 20.0}, brook_max_length=210, river_max_length=330)
    weeks(basin, 150, life.grow)
    assert basin.fish.length == approx(limit - (limit - 20) * (1 - rate) ** 150)


def test_condition_drifts_within_its_step_and_above_its_floor_and_sets_the_weight():
    basin = basin_of(traits={"length": 200.0})
    basin.fish.condition[:] = 0.504
    assert life.weight(basin.fish, basin.parameters) == approx(0.504 * 80)
    life.grow(basin)
    assert basin.fish.condition.min() == 0.5
    assert 0.511 < basin.fish.condition.max() <= 0.512


def test_a_years_weekly_survival_multiplies_to_the_annual_rate():
    weekly = synthetic_survival(Parameters()).chance
    assert weekly.prod(axis=0) == approx(np.array(ANNUAL))
    assert np.ptp(weekly, axis=0).min() > 0


@pytest.mark.parametrize("stream", [BROOK, RIVER])
@pytest.mark.parametrize("age", [0, 1, 2, 6])
def test_a_cohort_survives_a_year_at_the_published_rate(stream, age):
    basin = basin_of(N, stream, {"age": age})
    weeks(basin, 52, life.survive)
    assert len(basin.fish) == share(ANNUAL[stream][min(age, 3)])


def test_visitors_survive_a_whole_season_at_half_the_annual_rate_of_its_weeks():
    basin = basin_of(traits={"visiting": True})
    basin.inputs.survival.chance[:, BROOK, 3] = [0.7 ** (1 / 52)] * 12 + [0] * 40
    weeks(basin, 12, life.survive)
    assert len(basin.fish) == share(0.35)


def test_stocked_fish_have_their_own_survival_and_spawning_success():
    basin = basin_of(0, stocked_per_year=N, stocked_age=3, stocked_spawning_success=0.2)
    life.stock(basin)
    basin.fish.length[:], basin.fish.condition[:] = 1000, 5
    spawning.ripen(basin)
    assert basin.fish.candidate.sum() == share(0.2)
    weeks(basin, 52, life.survive)
    assert len(basin.fish) == share(0.69 * 0.5)


def test_the_birthday_ends_the_oldest_and_does_not_hatch_eggs():
    basin = basin_of(4, traits={"age": np.array([EGG, 0, 5, 6])})
    life.have_birthday(basin)
    assert basin.fish.age.tolist() == [EGG, 1, 6]


def test_candidates_need_age_length_and_condition():
    basin = basin_of(traits={"length": 222.9})
    add(basin, 100, BROOK, age=2, length=1000.0)
    basin.fish.condition[:] = 0.936
    spawning.ripen(basin)
    assert basin.fish.candidate[:N].sum() == share(0.25)
    assert not basin.fish.candidate[N:].any()


@pytest.mark.parametrize(("natal", "bound"), [(BROOK, 1), (RIVER, 0.45)])
def test_homing_and_straying_spawners_ascend_as_the_flow_allows_and_return(natal, bound):
    basin = basin_of(N, RIVER, {"natal": natal, "length": 1000.0}, spawn_condition_mean=0)
    basin.flow = np.array([0, 7.0])
    threshold = stats.lognorm(np.log(1.25) ** 0.5, scale=8 / 1.25**0.5)
    assert (threshold.mean(), threshold.std()) == approx((8, 4))
    spawning.ripen(basin)
    movement.ascend(basin)
    assert (basin.fish.stream == BROOK).sum() == share(bound * threshold.cdf(7))
    movement.descend(basin)
    assert (basin.fish.stream == RIVER).all()


def test_the_best_females_mate_with_one_to_four_lesser_males_and_visitors_go_first():
    fish = basin_of(500).fish
    fish.female[:] = np.arange(500) < 400
    fish.condition[:] = np.linspace(2, 1, 500)
    fish.visiting[390:400] = fish.visiting[480:] = True
    crosses = list(spawning.crosses(np.random.default_rng(1), fish, np.arange(500), 4))
    assert [female for female, _ in crosses] == [*range(390, 400), *range(240)]
    assert {len(set(males)) for _, males in crosses} == {1, 2, 3, 4}
    assert all(males.min() >= 480 + len(males) for _, males in crosses)


def test_a_female_spawns_once_a_year():
    basin = basin_of(40, traits={"candidate": True}, brook_capacity=10**6)
    basin.fish.female[:] = np.arange(40) < 10
    weeks(basin, 3, lambda basin: spawning.breed(basin, BROOK))
    [brood] = spawning.brood_sizes(basin.parameters, BROOK, np.array([250.0]), 0)
    assert (basin.fish.age == EGG).sum() == 10 * brood > 0


@pytest.mark.parametrize(
    ("stream", "abundance", "eggs"),
    [(BROOK, 6699, [2, 85, 168]), (BROOK, 6700, [2, 9, 16]), (RIVER, 6700, [2, 3, 5])],
)
def test_offspring_rise_with_length_and_fall_in_a_crowded_brook(stream, abundance, eggs):
    p = Parameters(small_female_length=100, large_female_length=300, small_female_offspring=2)
    assert spawning.brood_sizes(p, stream, np.array([100, 200, 300]), abundance).tolist() == eggs


def test_long_parents_have_long_offspring_and_implausible_lengths_are_drawn_again():
    p, rng = Parameters(heritability=0.25), np.random.default_rng(1)
    population = np.array([18.0, 20, 22])
    length = spawning.inherited_lengths(rng, p, BROOK, np.tile([22, 21], (N, 1)), population)
    assert length.mean() == approx(20 + 0.5 * (2 + 1), abs=4 * 1.5 / N**0.5)
    assert length.std() == approx(0.75 * 2, abs=4 * 1.5 / (2 * N) ** 0.5)
    length = spawning.inherited_lengths(rng, p, BROOK, np.full((N, 2), 500), population)
    assert length.mean() == approx(20, abs=4 * 4 / N**0.5)


def test_migration_is_logistic_in_the_number_of_the_same_age():
    logistic = {
        "migration_age1_slope": 1e-4,
        "migration_age1_intercept": -1,
        "migration_age2_slope": 4e-4,
        "migration_age2_intercept": -1,
    }
    basin = basin_of(traits={"age": 1}, **logistic)
    for age in (0, 2, 3):
        add(basin, N // 2, BROOK, age=age)
    for flow, temperature in ((1e-9, 30), (100, -20)):
        basin.flow, basin.temperature = np.full(2, flow), np.full(2, temperature)
        movement.migrate(basin)
        assert not basin.fish.migrant.any()
    basin.temperature = np.full(2, 30)
    movement.migrate(basin)
    gone = np.bincount(basin.fish.age[basin.fish.stream == RIVER]).tolist()
    assert gone == [0, share(0.5), share(np.e / (1 + np.e), N // 2)]
    assert [basin.tally["migrants_age1"], basin.tally["migrants_age2"]] == gone[1:]


def test_the_published_shares_of_migrants_and_river_born_juveniles_leave():
    basin = basin_of(100, RIVER, {"age": 1, "natal": BROOK, "migrant": True})
    add(basin, 100, RIVER, age=2, natal=BROOK)
    for age in (0, 2, 3):
        add(basin, 100, RIVER, age=age)
    movement.leave(basin)
    assert np.bincount((basin.fish.id - 1) // 100).tolist() == [43, 100, 100, 93, 100]


@pytest.mark.parametrize(("heritability", "is_inherited"), [(0, False), (0.3, True)])
def test_eggs_take_after_their_mothers_length_at_birth(heritability, is_inherited):
    basin = basin_of(400, traits={"candidate": True}, heritability=heritability)
    fish = basin.fish
    fish.female[:] = np.arange(400) < 200
    fish.genes[:200] = np.arange(100, 300)[:, None, None]  # marks each egg with its mother
    spawning.breed(basin, BROOK)
    eggs = fish.age == EGG
    mothers = fish.genes[eggs, 0].max(axis=1) - 100
    brood_means = np.bincount(mothers, fish.length[eggs]) / np.bincount(mothers)
    assert (
        stats.pearsonr(fish.birth_length[:200], brood_means).statistic > 4 / 200**0.5
    ) == is_inherited
    assert (fish.birth_length[eggs] == fish.length[eggs]).all()


def test_half_of_the_young_of_the_mean_migration_length_get_ready():
    mean = Parameters().migration_length_mean
    basin = basin_of(traits={"age": 1, "length": mean})
    movement.migrate(basin)
    assert basin.fish.ready_to_migrate.sum() == share(0.5)


def test_each_egg_waits_its_own_ten_weeks():
    basin = basin_of(1, traits={"age": EGG, "born": 6})
    add(basin, 1, BROOK, age=EGG, born=7)
    weeks(basin, 16, life.hatch)
    assert basin.fish.age.tolist() == [0, EGG]


def test_a_share_of_the_rivers_older_founders_were_born_in_the_brook():
    basin = basin_of(0, initial_river_age1=N, initial_brook_born_share=0.3)
    life.found(basin)
    fish = basin.fish
    assert (fish.natal[(fish.stream == RIVER) & (fish.age == 1)] == BROOK).sum() == share(0.3)


def test_the_census_counts_fish_over_70_mm_and_weighs_in_kilograms():
    basin, census = basin_of(3, traits={"length": np.array([70.0, 71.0, 200.0])}), Census()
    basin.fish.condition[:] = [0, 0, 1]  # 200 mm weighs 80 g
    census.take(basin)
    row = census.summary(basin.events()).row(0, named=True)
    assert (row["brook_over_70mm"], row["brook_biomass_kg"]) == (2, approx(0.08))


@pytest.mark.parametrize(
    ("values", "warning"),
    [({"barrier_start": 2}, "no effect"), ({"small_female_offspring": 30}, "fall with length")],
)
def test_settings_at_odds_are_warned_of(values, warning):
    assert warning in gather(Parameters(**values)).warnings[-1]


@pytest.mark.parametrize(
    ("brook_born", "river_born", "run"),
    [(1000, 90, [110, 90]), (55, 500, [55, 45]), (100, 0, [0, 0])],
)
def test_a_fixed_run_is_the_largest_that_is_55_percent_brook_born(brook_born, river_born, run):
    ripe = {"natal": BROOK, "length": 1000.0}
    basin = basin_of(brook_born, RIVER, ripe, spawn_condition_mean=0, fixed_run_make_up=True)
    add(basin, river_born, RIVER, length=1000.0)
    add(basin, 30, BROOK, length=1000.0)  # residents are no part of the run
    basin.flow = np.array([0, 1e6])
    for _ in range(2):
        spawning.ripen(basin)
        movement.ascend(basin)
    assert np.bincount(basin.fish.natal[basin.fish.visiting], minlength=2).tolist() == run
    assert basin.tally["spawners_up_brook_born"] == run[0]


@pytest.mark.parametrize(("stocked_mothers", "able"), [(True, 0.3), (False, 1)])
def test_only_hybrids_have_the_hybrids_spawning_success(stocked_mothers, able):
    basin, census = basin_of(200, traits={"candidate": True}, hybrid_spawning_success=0.3), Census()
    fish = basin.fish
    fish.female[:] = np.arange(200) < 100
    fish.stocked[:100] = stocked_mothers
    fish.genes[fish.stocked] += genetics.FROM_HATCHERY
    spawning.breed(basin, BROOK)
    eggs = len(fish) - 200
    assert fish.fertile[200:].sum() == share(able, eggs)
    census.take(basin)
    counted = census.summary(basin.events())["brook_hatchery_fish", "brook_hybrids"].row(0)
    assert counted == ((100, eggs) if stocked_mothers else (0, 0))


def test_lengths_by_age_are_taken_and_given_back():
    means, sds = (60, 120, 170, 240), (3, 6, 9, 12)
    given = {"initial_river_lengths": means, "initial_river_length_sds": "[3, 6, 9, 12]"}
    basin, census = basin_of(0, **given), Census()
    life.found(basin)
    census.take(basin)
    row = census.summary(basin.events()).row(0, named=True)
    for age, mean, sd in zip(("age0", "age1", "age2", "adults"), means, sds, strict=True):
        count = row[f"river_{age}"]
        assert row[f"river_{age}_length"] == approx(mean, abs=4 * sd / count**0.5)
        assert row[f"river_{age}_length_sd"] == approx(sd, abs=4 * sd / (2 * count) ** 0.5)
    with pytest.raises(InputError, match="Four lengths"):
        Parameters(initial_brook_lengths=[60, 120])
