"""What is observed at the start and at the end of each year ("Observation")."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from dessim.core.result import Outcome
from dessim.trout.biology import genetics
from dessim.trout.biology.basin import Basin
from dessim.trout.biology.fish import AGE_CLASSES, STREAMS, Floats, Genes, Ints
from dessim.trout.biology.life import weight

CATCHABLE = 70  # mm

_event, _stream = pl.col("event"), pl.col("stream")
_FLOWS = {
    **{f"{name}_offspring": (_event == "laid") & (_stream == name) for name in STREAMS},
    **{f"{name}_deaths": _event.str.starts_with("died") & (_stream == name) for name in STREAMS},
    "spawners_up": _event == "ascended",
    "spawners_down": _event == "descended",
    "migrants": _event == "migrated",
    "left": _event == "left",
    "stocked": _event == "stocked",
}
_TALLIED = ("spawners_up_brook_born", "migrants_age1", "migrants_age2")
_AGES = (*AGE_CLASSES[:-1], "adults")
_MEASURED = ("_kg", "_alleles", "fis", "_ancestry", "fst", "_heterozygosity", "_length", "_sd")


class Census:
    def __init__(self) -> None:
        self._rows: list[dict[str, float | None]] = []
        self._samples: list[tuple[int, str, Ints, Genes]] = []

    def take(self, basin: Basin) -> None:
        fish, p = basin.fish, basin.parameters
        row: dict[str, float | None] = {"year": basin.year}
        grams, samples = weight(fish, p), []
        is_hybrid = genetics.has_hatchery_genes(fish.genes) & ~fish.stocked
        for stream, name in enumerate(STREAMS):
            here = np.flatnonzero(fish.stream == stream)
            size = min(p.sample_size, len(here))
            caught = np.sort(basin.rng("sampling").choice(here, size, replace=False))
            samples.append(sample := genetics.alleles_of(fish.genes[caught]))
            self._samples.append((basin.year, name, fish.id[caught], sample))
            ages = np.bincount(fish.age_class[here], minlength=len(AGE_CLASSES)).tolist()
            found = {
                "abundance": len(here),
                **dict(zip(_AGES, ages, strict=True)),
                "over_70mm": int((fish.length[here] > CATCHABLE).sum()),
                "biomass_kg": float(grams[here].sum() / 1000),
                "effective_alleles": genetics.effective_alleles(sample),
                "fis": genetics.fis(sample),
                "hatchery_ancestry": genetics.hatchery_ancestry(fish.genes[here]),
                "hatchery_fish": int(fish.stocked[here].sum()),
                "hybrids": int(is_hybrid[here].sum()),
                "observed_heterozygosity": genetics.observed_heterozygosity(sample),
                "expected_heterozygosity": genetics.expected_heterozygosity(sample),
                **dict(_lengths(fish.length[here], fish.age_class[here])),
            }
            row |= {f"{name}_{key}": value for key, value in found.items()}
        row["fst"] = genetics.fst(*samples)
        self._rows.append(row | {name: basin.tally.pop(name, 0) for name in _TALLIED})

    def summary(self, events: pl.DataFrame) -> pl.DataFrame:
        """The counts, beside each year's totals from the event log."""
        types = {n: pl.Float64 if n.endswith(_MEASURED) else pl.Int64 for n in self._rows[0]}
        flows = events.group_by("year").agg(
            **{name: pl.col("count").filter(rows).sum() for name, rows in _FLOWS.items()}
        )
        table = pl.DataFrame(self._rows, schema=types).join(flows, "year", "left").sort("year")
        return table.with_columns(pl.col(*_FLOWS).fill_null(0))

    def genotypes(self, loci: tuple[str, ...]) -> pl.DataFrame:
        years, streams, ids, samples = zip(*self._samples, strict=True)
        genes = np.concatenate(samples).astype(np.int16)
        sample = np.repeat(np.arange(len(ids)), [len(caught) * len(loci) for caught in ids])
        return pl.DataFrame(
            {
                "year": pl.Series(years).gather(sample),
                "stream": pl.Series(streams).gather(sample),
                "id": np.concatenate(ids).repeat(len(loci)),
                "locus": pl.Series(loci).gather(np.tile(np.arange(len(loci)), len(genes))),
                "allele_1": genes.min(axis=2).ravel(),
                "allele_2": genes.max(axis=2).ravel(),
            }
        )


def _lengths(length: Floats, age_class: Ints) -> Iterator[tuple[str, float | None]]:
    for index, age in enumerate(_AGES):
        own = length[age_class == index]
        yield f"{age}_length", float(own.mean()) if len(own) else None
        yield f"{age}_length_sd", float(own.std(ddof=1)) if len(own) > 1 else None


def outcome_of(summary: pl.DataFrame) -> Outcome:
    last = summary.row(-1, named=True)
    traits = ("abundance", "effective_alleles", "fis", "hatchery_ancestry")
    kept = [f"{stream}_{trait}" for trait in traits for stream in STREAMS]
    up, down = int(summary["spawners_up"].sum()), int(summary["spawners_down"].sum())
    homing = int(summary["spawners_up_brook_born"].sum())
    return {
        **{name: last[name] for name in (*kept, "fst")},
        "spawner_return_share": down / up if up else None,
        "spawner_homing_share": homing / up if up else None,
        "extinction_year": _empty_from(summary, *STREAMS),
    }


def extinctions(summary: pl.DataFrame) -> Iterator[str]:
    for stream in STREAMS:
        if (year := _empty_from(summary, stream)) is not None:
            yield f"The {stream} has no trout from year {year} on, so it has no genetic statistics."


def _empty_from(summary: pl.DataFrame, *streams: str) -> int | None:
    """The first year of the empty ones that end the run."""
    alive = np.flatnonzero(sum(summary[f"{stream}_abundance"].to_numpy() for stream in streams))
    year = int(alive[-1]) + 1 if len(alive) else 0
    return year if year < len(summary) else None
