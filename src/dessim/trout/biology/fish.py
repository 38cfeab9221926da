"""All the fish of both streams, as one array for each trait."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dessim.core.errors import InputError
from dessim.trout.biology.parameters import MAX_FISH, Parameters

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Genes = NDArray[np.uint16]  # [fish, locus, copy]

BROOK, RIVER = 0, 1
STREAMS = ("brook", "river")
EGG, ADULT = -1, 3  # ages
AGE_CLASSES = ("age0", "age1", "age2", "adult")
TRUNCATION = 4  # standard deviations

_YEARLY = ("candidate", "bound_upstream", "visiting", "spawned", "ready_to_migrate", "migrant")


@dataclass(slots=True)
class Fish:
    id: Ints
    stream: Ints
    natal: Ints
    born: Ints  # the week of the run in which it was laid
    age: Ints
    female: Flags
    length: Floats  # mm
    birth_length: Floats  # mm; what its young inherit
    condition: Floats
    genes: Genes
    stocked: Flags
    fertile: Flags
    # Cleared at the end of each year.
    candidate: Flags  # to spawn
    bound_upstream: Flags
    visiting: Flags  # a river spawner now in the brook
    spawned: Flags
    ready_to_migrate: Flags
    migrant: Flags

    @classmethod
    def new(cls, genes: Genes, **traits: Any) -> "Fish":
        """A trait is an array, or one value for all. Fish are wild unless `traits` say not."""
        traits = dict.fromkeys((*_YEARLY, "stocked"), False) | {"fertile": True} | traits
        return cls(genes=genes, **{n: np.full(len(genes), value) for n, value in traits.items()})

    def __len__(self) -> int:
        return len(self.id)

    def keep(self, which: Flags) -> None:
        kept = np.flatnonzero(which)
        for trait in _TRAITS:
            setattr(self, trait, getattr(self, trait).take(kept, axis=0))

    def extend(self, others: "Fish") -> None:
        for trait in _TRAITS:
            setattr(self, trait, np.concatenate([getattr(self, trait), getattr(others, trait)]))

    def begin_year(self) -> None:
        for trait in _YEARLY:
            getattr(self, trait)[:] = False

    @property
    def age_class(self) -> Ints:
        """An index into AGE_CLASSES. Eggs count as age 0."""
        return self.age.clip(0, ADULT)


_TRAITS = tuple(field.name for field in fields(Fish))


def by_stream(parameters: Parameters, name: str) -> Floats:
    """The brook's and the river's value of a parameter, to be indexed by stream."""
    return np.array([getattr(parameters, f"{stream}_{name}") for stream in STREAMS], float)


def truncated_normal(rng: np.random.Generator, mean: Any, sd: Any, count: int) -> Floats:
    """Lengths within four standard deviations of the mean, and at least 1 mm."""
    deviates = rng.standard_normal(count).clip(-TRUNCATION, TRUNCATION)
    lengths: Floats = np.maximum(mean + sd * deviates, 1)
    return lengths


def check_room(count: int, year: int) -> None:
    if count > MAX_FISH:
        raise InputError(
            f"In year {year} there would be {count:,} fish and eggs, over the limit of "
            f"{MAX_FISH:,}",
            "Lower survival, offspring or stocking, or run fewer years. "
            "Nothing in the model caps the river's population.",
        )
