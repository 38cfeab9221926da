"""Small landscapes and hypotheses for the kite tests."""

import numpy as np

from dessim import kite
from dessim.kite.biology.landscape import Grid, Marsh, Thresholds

DROUGHT, LOW, VERY_HIGH, EXTREME = LEVELS = (1.0, 2.0, 4.0, 5.0)
NORMAL = 3.0


def landscape(stage, wetland=(0,), first_week=2001 * 52):
    """A row of cells. `stage` is by week, or by week and cell."""
    cells = len(wetland)
    stage = np.array(stage, np.float32).reshape(len(stage), -1) * np.ones(cells, np.float32)
    marsh = Marsh(
        name="row",
        wetlands=tuple(f"w{index}" for index in range(max(wetland) + 1)),
        units="m",
        grid=Grid(np.arange(cells, dtype=float), np.zeros(1), {"x": {}, "y": {}}),
        cells=np.arange(cells),
        wetland=np.array(wetland),
        thresholds=Thresholds(*(np.full(cells, level, np.float32) for level in LEVELS)),
        stage=stage,
        first_week=first_week,
    )
    return kite.Landscape(marsh)


def random_hypothesis(seed, wetlands, **changes):
    """Every factor differs from every other, so that a mixed-up index shows."""
    rng = np.random.default_rng(seed)

    def factors(*shape):
        return rng.uniform(0.2, 2, shape)

    return kite.Parameters(
        high_water_states=True,
        mult_base=1.001,
        mult_process=rng.uniform(0.98, 1.02, 6),
        init_month=factors(12),
        init_life_stage=factors(5),
        init_nest_attempt=factors(4),
        init_env_state=factors(10),
        fail_env_state=factors(10),
        move_env_state=factors(10),
        move_pref_env_state=factors(10),
        move_pref_wetland=factors(wetlands),
        mort_life_stage_env_state=5 * factors(10, 5),
    ).replace(**changes)
