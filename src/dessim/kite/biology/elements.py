"""The six elements: what a week makes of one bird ("Model Steps" 3)."""

import numpy as np

from dessim.kite.biology.classes import ACTIVITIES, FLEDGING, NESTING
from dessim.kite.biology.habitat import State
from dessim.kite.biology.landscape import Floats
from dessim.kite.biology.parameters import LIFE_STAGES, Parameters


def elements(p: Parameters, month: int) -> Floats:
    """By bound or free, then by `Classes.rates`, then by state. `month` counts from 1.

    The movement factor of elements 1, 3 and 5 is the same for all three, and is applied afterwards.
    """
    mult = p.mult_base * np.array(p.mult_process)
    survival = np.exp(-p.mort_base * np.array(p.mort_life_stage_env_state)).T[:, None, :]
    urge = np.einsum("l,n,s->lns", p.init_life_stage, p.init_nest_attempt, p.init_env_state)
    no_start = np.exp(-p.init_base * p.init_month[month - 1] * urge)
    no_failure = np.exp(-p.fail_base * np.array(p.fail_env_state))

    bound, free = table = np.empty((2, len(LIFE_STAGES), ACTIVITIES, len(State)))
    bound[:, :NESTING] = mult[0] * (1 - no_start)  # starts a nest
    free[:, :NESTING] = mult[1] * no_start  # does not
    bound[:, FLEDGING] = mult[2] * p.repr_factor * no_failure  # its young
    free[:, FLEDGING] = mult[3]  # the parent
    bound[:, NESTING] = mult[4] * no_failure  # nests on
    free[:, NESTING] = mult[5] * (1 - no_failure)  # loses its nest
    survivors: Floats = table * survival
    return survivors.reshape(2, -1, len(State))
