"""Reads flow and temperature through time.

Each kind of source becomes tables of text (`sources`). Their columns and sensors are listed
(`channels`), one is picked for each variable (`choice`), and it is read as a record of its own
(`record`). The two records are then merged.
"""

from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias

import polars as pl

from dessim.core.errors import InputError
from dessim.core.facade import unwrap, wrap
from dessim.formats.series.options import Options, Request, split_options
from dessim.formats.text import PathArgument
from dessim.river.hydrograph import Hydrograph
from dessim.river.merge import side_by_side
from dessim.river.record import VARIABLES, Variable

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["read_flow", "read_hydrograph", "read_temperature", "split_options"]

SeriesSource: TypeAlias = "PathArgument | pl.DataFrame | pd.DataFrame | Hydrograph"


def read_hydrograph(
    source: SeriesSource, temperature: "SeriesSource | None" = None, **options: Any
) -> Hydrograph:
    """Flow (m³/s) and water temperature (°C) from a file, a pandas or polars frame, or two.

    The format is told from the content. Options settle what a source leaves open:
    `flow_column`, `flow_units`, `negative_flow`, `temperature_column`, `temperature_units`,
    `time_column`, `station`, `sheet`, `date_order`, `timezone`, `duplicates`, `max_gap_days`,
    `header_lines`, `data_lines`, `where`, `missing`, `decimal` and `stamps`. Those from
    `time_column` on describe `source`; with `temperature_` in front they describe the temperature.
    """
    if temperature is None:
        return _read(source, VARIABLES, options)
    of_flow, of_temperature = split_options(options)
    return read_flow(source, **of_flow).with_temperature(
        read_temperature(temperature, **of_temperature)
    )


def read_flow(source: SeriesSource, **options: Any) -> Hydrograph:
    """A source read for its flow alone: its temperature columns need not make sense."""
    return _read(source, ("flow",), options)


def read_temperature(source: SeriesSource, **options: Any) -> Hydrograph:
    """A source read for its temperature alone. Options may leave out `temperature_`."""
    return _read(source, ("temperature",), options)


def _read(source: object, variables: tuple[Variable, ...], given: dict[str, Any]) -> Hydrograph:
    # The readers are slow to load, and many runs have no series to read.
    from dessim.formats.series.record import Clocks, read_record
    from dessim.formats.series.sources import find_channels

    options = Options.of(given)
    requests = [Request.of(options, variable, alone=len(variables) == 1) for variable in variables]
    if isinstance(source, Hydrograph):
        if unused := options.model_fields_set:
            raise InputError(
                f"{min(unused)} cannot apply to {source.name}, which is already read",
                "Give it where the file is read.",
            )
        return source
    clocks: Clocks = {}
    try:
        chosen = find_channels(source, requests)
        records = [read_record(channel, request, clocks) for channel, request in chosen]
    except MemoryError:
        raise InputError(
            "There is not enough memory to read the series",
            "Close other programs, or keep only the columns and years you need.",
            source if isinstance(source, str | PathLike) else None,
        ) from None
    return (
        wrap(Hydrograph, side_by_side(*map(unwrap, records))) if len(records) == 2 else records[0]
    )
