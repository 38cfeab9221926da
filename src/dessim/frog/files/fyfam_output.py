"""FYFAM's two output files (§3.5), from a frog result."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from dessim.core.errors import InputError
from dessim.core.result import Result

MAX_INDIVIDUAL_ROWS = 50_000_000
_BLOCK_ROWS = 500_000
_TIME = "%-m/%-d/%Y %-H:%M"

_SUMMARY_LABELS = (
    ("Start of time step", "time"),
    ("Flow", "flow"),
    ("Temperature", "temperature"),
    ("Breeders", "breeders_alive"),
    ("Egg masses", "masses_alive"),
    ("Eggs", "eggs_alive"),
    ("Tadpoles", "tadpoles_alive"),
    ("New frogs", "froglets"),
    ("Median metamorph date", "median_metamorphosis"),
    ("eggmasses-created", "masses_laid"),
    ("eggmasses-died-desic", "masses_desiccated"),
    ("eggmasses-died-scour", "masses_scoured"),
    ("eggmasses-emptied", "masses_emptied"),
    ("eggs-created", "eggs_laid"),
    ("eggs-died-desic", "eggs_desiccated"),
    ("eggs-died-scour", "eggs_scoured"),
    ("eggs-hatched", "eggs_hatched"),
    ("tadpoles-hatched", "eggs_hatched"),
    ("tadpoles-died-desic", "tadpoles_desiccated"),
    ("tadpoles-died-scour", "tadpoles_scoured"),
)
_ENTITIES = {"breeder": "breeders", "egg_mass": "egg masses", "tadpole": "tadpoles"}


def write_fyfam_output(result: Result, folder: Path) -> None:
    rows = 2 * result.events.filter(event="hatched")["count"].sum()
    if rows > MAX_INDIVIDUAL_ROWS:
        raise InputError(
            f"FYFAM's events file would have about {rows:,} rows",
            f"The limit is {MAX_INDIVIDUAL_ROWS:,}. Use events.parquet, which counts groups.",
        )
    new_year = pl.col("time").first().dt.truncate("1y")
    summary = result.summary.with_columns(pl.col("median_metamorphosis").fill_null(new_year))
    labelled = summary.select(pl.col(name).alias(label) for label, name in _SUMMARY_LABELS)
    labelled.write_csv(folder / "Output.csv", datetime_format=_TIME)
    with (folder / "Output-Events.csv").open("wb") as file:
        for index, block in enumerate(_individual_events(result.events)):
            block.write_csv(file, include_header=index == 0, datetime_format=_TIME)


def _individual_events(events: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """One row for each animal. A batch's tadpoles are alike, so they meet their fates in turn."""
    is_tadpole, hatched = pl.col("stage") == "tadpole", pl.col("event") == "hatched"
    first_free_id = 2 * len(events.filter(event="placed")) + 1
    born, gone = pl.col("count") * hatched, pl.col("count") * ~hatched
    numbered = (
        events.filter(pl.col("event") != "placed")
        .with_columns(batch_start=first_free_id + born.cum_sum() - born)
        .with_columns(
            first=pl.when(is_tadpole)
            .then((pl.col("batch_start").first() + gone.cum_sum() - gone).over("id"))
            .otherwise("id"),
            size=pl.when(is_tadpole).then("count").otherwise(1),
        )
    )
    counts_eggs = ~is_tadpole & pl.col("event").is_in(["eggs-died-desiccation", "died-scour"])
    blocks = numbered.with_columns(block=pl.col("size").cum_sum() // _BLOCK_ROWS)
    for block in blocks.partition_by("block") or [blocks]:
        yield block.select(
            pl.col("time").alias("Time"),
            pl.col("stage").replace(_ENTITIES).alias("Entity type"),
            pl.int_ranges("first", pl.col("first") + pl.col("size")).alias("ID"),
            pl.col("parent").alias("Parent ID"),
            pl.col("x").alias("X"),
            pl.col("y").alias("Y"),
            pl.col("event").alias("Event"),
            pl.when(counts_eggs).then("count").alias("Eggs died"),
        ).explode("ID")
