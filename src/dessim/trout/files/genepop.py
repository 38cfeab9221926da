"""Genepop's input format: a run's sampled genotypes out, and allele frequencies in."""

import re
from numbers import Integral
from typing import NamedTuple

import numpy as np
import polars as pl

from dessim.core.errors import InputError
from dessim.core.result import Result
from dessim.formats.atomic import new_file
from dessim.formats.text import PathArgument, TextFile, excerpt
from dessim.trout import genotypes
from dessim.trout.biology.fish import STREAMS, Ints
from dessim.trout.biology.tables import HATCHERY, AlleleFrequencies

MAX_LOCI = 50
LOCUS = re.compile(r"(?!pop$)\w[\w.*:+/()-]{0,39}", re.IGNORECASE | re.ASCII)
LOCUS_REMEDY = "in up to 40 of A to Z, digits and hyphens, and not Pop."

_ORIGINS = (*STREAMS, HATCHERY)
_POP = re.compile(r"\s*pop\s*", re.IGNORECASE)
_GENOTYPE = re.compile(r"[0-9]{4}|[0-9]{6}")
_CODES = 1000  # an allele has up to three digits, and 0 is a missing one


class _Fish(NamedTuple):
    line: int
    name: str
    genotypes: list[str]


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


def is_genepop(file: TextFile) -> bool:
    return file.path.suffix.lower() == ".gen" or any(map(_POP.fullmatch, file.text.split("\n")))


def frequencies_in(file: TextFile) -> AlleleFrequencies:
    """Each population's share of the gene copies that were scored."""
    lines = list(enumerate(file.text.split("\n"), 1))
    starts = [number for number, text in lines if _POP.fullmatch(text)]
    if len(starts) not in (2, 3):
        raise file.error(
            f"The file has {len(starts)} lines that say Pop",
            "Start the brook, the river and, for stocking, the hatchery with one each.",
        )
    loci = _loci(file, [line for line in lines[: starts[0] - 1] if line[1].strip()][1:])
    ends = [start - 1 for start in starts[1:]] + [len(lines)]
    samples = [_sample(file, lines[a:b]) for a, b in zip(starts, ends, strict=True)]
    counts = _counts(file, loci, samples)
    if len(empty := np.argwhere(counts.sum(axis=2) == 0)):
        sample, locus = empty[0]
        cause = f"No fish of this population is scored at {loci[locus]}"
        raise file.error(cause, "Add some, or leave the locus out.", starts[sample])
    origins, warnings = _origins(file, samples)
    locus, allele = np.nonzero(counts.sum(axis=0))
    shares = (counts / counts.sum(axis=2, keepdims=True))[:, locus, allele]
    frequency = {name: shares[origins.index(name)] for name in _ORIGINS[: len(samples)]}
    source = file.source
    return AlleleFrequencies(source.name, loci, locus, allele, frequency, (source,), warnings)


def _loci(file: TextFile, lines: list[tuple[int, str]]) -> tuple[str, ...]:
    """One to a line, or with commas between them."""
    loci: list[str] = []
    for number, text in lines:
        for name in filter(None, ("_".join(word.split()) for word in text.split(","))):
            if not LOCUS.fullmatch(name) or name in loci:
                cause = f"{excerpt(name)} cannot name a locus"
                raise file.error(cause, f"Name each once, {LOCUS_REMEDY}", number)
            if len(loci) == MAX_LOCI:
                raise file.error(f"There are over {MAX_LOCI} loci", "Keep fewer.", number)
            loci.append(name)
    if not loci:
        raise file.error("No locus is named", "List them between a title line and the first Pop.")
    return tuple(loci)


def _sample(file: TextFile, lines: list[tuple[int, str]]) -> list[_Fish]:
    """A line without a comma carries on the fish before it."""
    sample: list[_Fish] = []
    for number, text in lines:
        name, comma, codes = text.rpartition(",")
        if comma:
            sample.append(_Fish(number, name.strip(), []))
        for code in codes.split():
            if not (sample and _GENOTYPE.fullmatch(code)):
                raise file.error(
                    f"{excerpt(code)} is not a named fish's genotype",
                    "Write a name, a comma, and four or six digits for each locus.",
                    number,
                )
            sample[-1].genotypes.append(code)
    return sample


def _counts(file: TextFile, loci: tuple[str, ...], samples: list[list[_Fish]]) -> Ints:
    """Gene copies by population, locus and allele."""
    counts = np.zeros((len(samples), len(loci), _CODES), np.int64)
    widths: dict[int, int] = {}
    for population, sample in enumerate(samples):
        for fish in sample:
            if len(fish.genotypes) != len(loci):
                raise file.error(
                    f"This fish has {len(fish.genotypes)} genotypes for {len(loci)} loci",
                    "Write zeros for a missing one, and keep a title on the file's first line.",
                    fish.line,
                )
            for locus, code in enumerate(fish.genotypes):
                # A spreadsheet turns 009102 into 9102, which would read as two other alleles.
                if int(code) and widths.setdefault(locus, len(code)) != len(code):
                    cause = f"{loci[locus]} has genotypes of both four and six digits"
                    raise file.error(cause, "Keep their leading zeros.", fish.line)
                for allele in divmod(int(code), 10 ** (len(code) // 2)):
                    counts[population, locus, allele] += allele > 0
    return counts


def _origins(file: TextFile, samples: list[list[_Fish]]) -> tuple[list[str], tuple[str, ...]]:
    """The format names a population by its last fish. Failing that, the order decides."""
    usual, labels = list(_ORIGINS[: len(samples)]), [sample[-1].name for sample in samples]
    named = [next((o for o in _ORIGINS if label.lower().startswith(o)), "") for label in labels]
    if sorted(named) == sorted(usual):
        return named, ()
    for sample, label, origin in zip(samples, labels, usual, strict=True):
        if origin not in label.lower() and any(other in label.lower() for other in _ORIGINS):
            raise file.error(
                f"{excerpt(label)} stands in the place of the {origin}",
                f"Order the populations as {', '.join(usual)}, or start their fish's names so.",
                sample[-1].line,
            )
    taken = ", ".join(f"{excerpt(n)} is of the {o}" for n, o in zip(labels, usual, strict=True))
    return usual, (f"The populations of {file.source.name} are taken in order: {taken}.",)
