"""The classes of age, breeding status and nest attempt, and where each leads ("Model Steps" 3).

Only classes that can hold birds are kept. Birds too young to nest need one class an age, and the
ages of the last life stage behave alike, so they count as one unless the output is by age.
"""

from bisect import bisect_right
from itertools import product

import numpy as np

from dessim.kite.biology.parameters import AGES, ATTEMPTS, STATUSES, Parameters

YOUNG = 0  # the class of age 0
# What a class is doing. Lower numbers are birds without a nest, by attempts made.
NESTING, FLEDGING = ATTEMPTS, ATTEMPTS + 1
ACTIVITIES = ATTEMPTS + 2


class Classes:
    """Each class leads to two: one that is bound to its cell, and one that is free to move.

    Attributes:
        rates: The row of the week's elements for each class, by its life stage at its next age.
        routes: By whether attempts are reset this week, then bound or free, then class.
    """

    def __init__(self, parameters: Parameters, every_age: bool = False) -> None:
        self._starts = starts = parameters.life_stage_ages
        self._oldest = AGES - 1 if every_age else starts[-1]
        nesting = [a for a, rate in zip(starts, parameters.init_life_stage, strict=True) if rate]
        first_nesting = max(min(nesting, default=self._oldest), 1)
        classes = [(age, 0, 0) for age in range(first_nesting)]
        classes += product(range(first_nesting, self._oldest + 1), range(STATUSES), range(ATTEMPTS))
        self._index = {found: index for index, found in enumerate(classes)}
        self.age, self.breeding_status, self.nest_attempt = np.array(classes).T
        self.life_stage = np.searchsorted(starts, self.age, "right") - 1
        self.movers = np.flatnonzero((self.breeding_status == 0) & (self.age > 0))
        self.rates = np.array([self._rates(*found) for found in classes])
        routes = [[self._routes(*found, reset) for found in classes] for reset in (False, True)]
        self.routes = np.array(routes).transpose(0, 2, 1).copy()

    def __len__(self) -> int:
        return len(self._index)

    def without_nest(self, age: int) -> int:
        return self._index[min(age, self._oldest), 0, 0]

    def _rates(self, age: int, status: int, attempt: int) -> int:
        activity = attempt if status == 0 else FLEDGING if status == STATUSES - 1 else NESTING
        return (bisect_right(self._starts, age + 1) - 1) * ACTIVITIES + activity

    def _routes(self, age: int, status: int, attempt: int, reset: bool) -> tuple[int, int]:
        age, attempt = min(age + 1, self._oldest), 0 if reset else attempt
        if status == 0:
            free = self._index[age, 0, attempt]
            return self._index.get((age, 1, attempt), free), free  # the too young never start
        free = self._index[age, 0, min(attempt + 1, ATTEMPTS - 1)]
        return YOUNG if status == STATUSES - 1 else self._index[age, status + 1, attempt], free
