"""`dessim site build`, `info` and `export`."""

import warnings
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

import dessim
from dessim.cli import options
from dessim.core.facade import unwrap

site = Typer(help="Build, inspect and export sites.", no_args_is_help=True, rich_markup_mode=None)

SiteArgument = Annotated[Path, Argument(metavar="SITE", help="A site file or a FYFAM folder.")]
Crs = Annotated[
    str | None,
    Option(metavar="EPSG:N", help="The coordinate system, or a .prj file, where none is stated."),
]
Threshold = Annotated[float | None, Option(help="The least value of that raster that counts.")]


@site.command()
def build(
    source: Annotated[
        Path, Argument(help="A folder of model output, a HEC-RAS plan or a manifest.")
    ],
    out: Annotated[Path, Option(metavar="FILE", help="The site file to write.")],
    units: Annotated[
        str | None, Option(metavar="us|si", help="ft, ft/s and cfs; or m, m/s and m3/s.")
    ] = None,
    exclude: Annotated[
        list[str] | None, Option(metavar="GLOB", help="Leave these files out. Repeatable.")
    ] = None,
    cell_size: Annotated[
        str | None, Option(metavar="WIDTH", help="Resample to cells this wide: in m, or as 3ft.")
    ] = None,
    clip: Annotated[
        Path | None, Option(metavar="FILE", help="Keep the cells inside these polygons.")
    ] = None,
    crs: Crs = None,
    breeder_suitable: Annotated[
        Path | None, Option(metavar="FILE", help="Polygons or a raster. Default: everywhere.")
    ] = None,
    breeder_threshold: Threshold = None,
    shelter: Annotated[
        Path | None, Option(metavar="FILE", help="Polygons or a raster. Default: nowhere.")
    ] = None,
    shelter_threshold: Threshold = None,
    elevation: Annotated[
        Path | None,
        Option(metavar="FILE", help="A raster of the bed or terrain. Default: dem.tif."),
    ] = None,
    name: Annotated[str | None, Option(help="What to call the site. Default: the folder.")] = None,
    keep_odd_flows: Annotated[
        bool, Option("--keep-odd-flows", help="Only warn of wetted areas out of sequence.")
    ] = False,
    step: Annotated[
        list[str] | None, Option(metavar="TIME|N|last", help="Use this HEC-RAS step. Repeatable.")
    ] = None,
    reach: Annotated[str | None, Option(help="Which reach of an inSTREAM project.")] = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Build a site from a hydraulic model's output."""
    from dessim.formats.site import new_site_file
    from dessim.formats.site_file import write_site

    with new_site_file(out, overwrite) as draft, warnings.catch_warnings():
        warnings.simplefilter("ignore", dessim.DessimWarning)  # printed below
        built = dessim.build_site(
            source,
            units=units,
            exclude=exclude or (),
            cell_size=cell_size,
            clip=clip,
            crs=crs,
            breeder_suitable=breeder_suitable,
            breeder_threshold=breeder_threshold,
            shelter=shelter,
            shelter_threshold=shelter_threshold,
            elevation=elevation,
            name=name,
            keep_odd_flows=keep_odd_flows,
            step=step or (),
            reach=reach,
        )
        write_site(unwrap(built), draft)
    _describe(built, None)
    print(f"\nWrote {out}")


@site.command()
def info(source: SiteArgument, units: options.Units = None) -> None:
    """Show a site's extent, its areas and water level by flow, and the oddities of its tables."""
    _describe(dessim.read_site(source), units)


@site.command()
def export(
    source: SiteArgument,
    out: Annotated[Path, Option(metavar="DIR", help="The folder to write.")],
    overwrite: options.Overwrite = False,
) -> None:
    """Write a site as FYFAM's four files."""
    dessim.export_site(dessim.read_site(source), out, overwrite=overwrite)
    print(f"Wrote {out}")


def _describe(described: "dessim.Site", units: str | None) -> None:
    from dessim.core.units import Shown
    from dessim.report.console import print_warnings
    from dessim.report.site_info import print_site

    shown = Shown.named(units)
    print_site(unwrap(described), shown)
    print_warnings(described.warnings, shown.message)
