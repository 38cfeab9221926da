"""Maps of a run for GIS, which need the `gis` extra."""

from dessim.core.result import Result
from dessim.formats.gis import require_gis
from dessim.formats.text import PathArgument


def export_events(
    result: Result,
    path: PathArgument,
    *,
    losses_only: bool = False,
    crs: PathArgument | None = None,
    overwrite: bool = False,
) -> None:
    """Map a run: a point for each event (.geojson), or a band for each total by cell (.tif).

    Args:
        losses_only: Leave out all but deaths.
        crs: For a site without a coordinate system: an EPSG code, WKT or a .prj file.
    """
    require_gis("Exporting a map")
    from dessim.frog.files.event_maps import write_map

    write_map(result, path, losses_only, crs, overwrite)
