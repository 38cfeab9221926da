"""Writes a trout run's sampled genotypes in Genepop's input format."""

from numbers import Integral

import polars as pl

from dessim.core.errors import InputError
from dessim.core.result import Result
from dessim.formats.atomic import new_file
from dessim.formats.text import PathArgument
from dessim.trout import genotypes


def export_genepop(
    result: Result, path: PathArgument, *, year: int | None = None, overwrite: bool = False
) -> None:
    """Write one year's samples, brook then river; by default the last year that has fish."""
    samples = genotypes(result)
    if samples.is_empty():
        raise InputError("The run never had a fish to sample", "Start it with some.")
    years = samples["year"].unique().sort().to_list()
    year = years[-1] if year is None else year
    if not isinstance(year, Integral) or year not in years:
        raise InputError(
            f"There is no sample from year {year!r}",
            f"Give a year of the run that has fish, from {years[0]} to {years[-1]}.",
        )
    sample = samples.filter(year=year)
    codes = pl.concat_str(pl.col("allele_1", "allele_2").cast(pl.String).str.zfill(3))
    fish = sample.group_by("stream", "id", maintain_order=True).agg(codes.str.join(" "))
    lines = [f"Simulated brown trout from dessim: year {year}, seed {result.provenance['seed']}"]
    lines += sample["locus"].unique(maintain_order=True).to_list()
    for stream in fish.partition_by("stream"):
        lines += ["Pop", *(f"{name}_{id} , {alleles}" for name, id, alleles in stream.rows())]
    with new_file(path, overwrite=overwrite) as draft:
        draft.write_text("\n".join(lines) + "\n", encoding="utf-8")
