"""Sites from a hydraulic model's output. That needs the `gis` extra."""

from collections.abc import Iterable

from dessim.core.errors import require, warn
from dessim.core.units import as_number
from dessim.formats.text import PathArgument
from dessim.river.site import Site


def build_site(
    source: PathArgument,
    *,
    units: str | None = None,
    exclude: str | Iterable[str] = (),
    cell_size: float | str | None = None,
    clip: PathArgument | None = None,
    crs: PathArgument | None = None,
    breeder_suitable: PathArgument | None = None,
    breeder_threshold: float | None = None,
    shelter: PathArgument | None = None,
    shelter_threshold: float | None = None,
    elevation: PathArgument | None = None,
    name: str | None = None,
    keep_odd_flows: bool = False,
    step: str | int | Iterable[str | int] = (),
    reach: str | None = None,
) -> Site:
    """Build a site from a hydraulic model's own files, or from its rasters or point tables.

    Args:
        source: A HEC-RAS plan; a folder of plans, of River2D files, of an inSTREAM project or of
            exports with the flow in their names; or a manifest that lists the files.
        units: "us" (ft, ft/s, cfs) or "si" (m, m/s, m³/s).
        exclude: Patterns such as "*088053*", for files to leave out.
        cell_size: In m, or as "3 ft". By default the rasters', or the points' spacing.
        clip: Polygons. Cells outside them are left out.
        crs: For files that state no coordinate system: an EPSG code, WKT or a .prj file.
        breeder_suitable, shelter: Polygons, or a raster. By default every cell suits breeders
            and none has shelter.
        breeder_threshold, shelter_threshold: The least value that counts, in the raster's own
            units. A raster of 0 and 1 needs none.
        elevation: A raster of the bed, for display, and as a HEC-RAS plan's terrain. By default
            the plan's own, or the folder's dem.tif.
        name: What the site is called. By default the folder's name.
        keep_odd_flows: Warn of a flow whose wetted area is out of sequence, instead of stopping.
        step: The HEC-RAS output steps to use: times, numbers from 0, or "last". By default the
            end of each settled plateau.
        reach: Which reach of an inSTREAM project.
    """
    require_gis("Building a site")
    from dessim.formats.gis.build import Options, build

    options = Options(
        units=units,
        exclude=(exclude,) if isinstance(exclude, str) else tuple(exclude),
        cell_size=None if cell_size is None else as_number(cell_size, "m", "cell_size"),
        clip=clip,
        crs=crs,
        breeder_suitable=breeder_suitable,
        breeder_threshold=breeder_threshold,
        shelter=shelter,
        shelter_threshold=shelter_threshold,
        elevation=elevation,
        name=name,
        keep_odd_flows=keep_odd_flows,
        steps=tuple(
            map(str, step if isinstance(step, Iterable) and not isinstance(step, str) else [step])
        ),
        reach=None if reach is None else str(reach),
    )
    site = build(source, options)
    warn(site.warnings)
    return site


def require_gis(purpose: str) -> None:
    for module in ("rasterio", "shapely"):
        require(module, "gis", purpose)
