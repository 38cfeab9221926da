"""The snail kite model as a scenario."""

from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import AfterValidator, Field

from dessim.core.checked import AnyCase, OneOrMany, ParameterError
from dessim.core.errors import InputError
from dessim.core.provenance import Source
from dessim.core.result import Result
from dessim.core.streams import Streams
from dessim.formats.text import source_of
from dessim.kite import Parameters
from dessim.kite.biology import weekly
from dessim.kite.biology.landscape import Marsh
from dessim.kite.biology.synthetic import Synthetic
from dessim.kite.files import hypothesis, netcdf
from dessim.kite.files.hypothesis import HypothesisFile
from dessim.kite.files.landscape import Files, Reading, read
from dessim.kite.files.output import check_breakdowns, kite_netcdf
from dessim.study.model import Model, Run
from dessim.study.settings import SYNTHETIC, Reader, is_synthetic, within

OUTPUT = "kite.nc"

_OF_THE_LANDSCAPE = {*Files._fields, *Reading.model_fields, SYNTHETIC}


@dataclass(frozen=True)
class NamedFile:
    """A file that is read only once the settings that say how are all known."""

    path: Path
    sources: tuple[Source, ...]

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def checksum(self) -> str:
        return self.sources[0].sha256 + self.name.removeprefix(self.sources[0].name)


def _named_file(path: Path) -> NamedFile:
    if is_synthetic(path.name):
        raise InputError(
            "The synthetic landscape is no file", f"Add a [{SYNTHETIC}] table instead."
        )
    name, colon, layer = path.name.partition(":")  # as in regions.gpkg:wetlands
    has_layer = name.lower().endswith(".gpkg")
    file = netcdf.local_file(path.with_name(name) if has_layer else path, "file")
    return NamedFile(Path(f"{file}{colon}{layer}") if has_layer else file, (source_of(file),))


class KiteModel(Model, Reading):
    name = "kite"
    presenter = "dessim.kite.words:KitePresenter"
    title = "Snail kite"
    measures: ClassVar[Mapping[str, str]] = {
        "kites": "kites at the end",
        "growth_rate": "yearly growth rate",
        "fewest_kites": "fewest kites",
        "fledged": "young fledged",
        "drought_percent": "habitat in drought (%)",
    }
    is_random = False
    readers: ClassVar[Mapping[str, Reader]] = {
        **dict.fromkeys(Files._fields, Reader(_named_file)),
        "hypothesis": Reader(hypothesis.read),
    }

    stage: NamedFile | None = None
    depth: NamedFile | None = None
    spatial_units: NamedFile | None = None
    regions: NamedFile | None = None
    synthetic: Synthetic | None = None
    hypothesis: HypothesisFile | None = None
    output_by: Annotated[
        tuple[Annotated[str, AnyCase], ...], OneOrMany, AfterValidator(check_breakdowns)
    ] = ()
    parameters: Parameters = Field(default_factory=Parameters)

    @classmethod
    def implied(cls, values: dict[str, Any], folder: Path) -> dict[str, Any]:
        """A hypothesis file gives the parameters, and a table of them goes on top."""
        file = cls.load({"hypothesis": values.get("hypothesis")}, folder)["hypothesis"]
        if not isinstance(file, HypothesisFile):
            return {}
        if not isinstance(values.get("parameters", {}), dict):
            raise ParameterError(
                "A hypothesis and a whole set of parameters are both given",
                "Give the parameters to change as a table (a dict).",
            ).about("parameters")
        return {"parameters": Parameters(**file.values)}

    def changed(self, values: Mapping[str, Any]) -> Self:
        file, base = values.get("hypothesis"), self
        if isinstance(file, HypothesisFile):
            base = self.replace(parameters=self.parameters.replace(**file.values))
        changed = Model.changed(base, values)
        if "landscape" in vars(self) and not values.keys() & _OF_THE_LANDSCAPE:
            vars(changed)["landscape"] = self.landscape  # a study reads it once
        return changed

    @cached_property
    def landscape(self) -> Marsh:
        given = [name for name in sorted(_OF_THE_LANDSCAPE) if getattr(self, name) is not None]
        if not given:
            raise InputError(
                "No landscape is given",
                f"Name a stage or depth file, or add a [{SYNTHETIC}] table for the built-in.",
            )
        if self.synthetic is None:
            files = (getattr(self, name) for name in Files._fields)
            return read(Files(*(file and file.path for file in files)), self)
        for name in set(given) - {SYNTHETIC}:
            raise ParameterError(
                f"{name} has no effect on the synthetic landscape", "Remove one of the two."
            ).about(name)
        return self.synthetic.marsh()

    def describe(self) -> str:
        p, land = self.parameters, self.landscape
        return (
            f"{land.name}; {len(land.wetlands)} wetlands, {len(land.cells):,} cells, "
            f"{p.steps or land.weeks:,} weeks; {p.hypothesis_name} hypothesis, "
            f"{'with' if p.high_water_states else 'without'} the high-water states"
        )

    def check(self) -> None:
        landscape = self.landscape
        with within("parameters"):
            weekly.check_fit(landscape, self.parameters)

    def in_year(self, year: int) -> Self:
        raise InputError("A kite run starts where its stage does", "Leave `years` out.")

    def unlike(self, baseline: Self, name: str) -> Iterator[str]:
        ours, theirs = self.landscape, baseline.landscape
        covered = [
            (land.first_week, setup.parameters.steps or land.weeks, len(land.cells))
            for land, setup in ((ours, self), (theirs, baseline))
        ]
        if covered[0] != covered[1]:
            yield f"{name} covers other weeks or cells than the baseline, so its counts differ."
        is_derived = self.regions is not None and self.quantiles == baseline.quantiles
        if is_derived and not np.array_equal(ours.thresholds, theirs.thresholds):
            yield (
                f"{name} takes its thresholds from its own stage, which hides much of how it "
                f"differs from the baseline. Give both the {OUTPUT} of a baseline run as "
                "spatial_units."
            )

    def simulate(self, run: Run) -> Result:
        landscape, folder = self.landscape, run.folder
        with kite_netcdf(folder / OUTPUT, by=self.output_by) if folder else nullcontext() as sink:
            return weekly.run(landscape, self.parameters, Streams(run.seed, run.replicate), sink)
