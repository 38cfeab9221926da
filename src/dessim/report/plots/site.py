"""Plots of a site."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D

from dessim.core.facade import unwrap
from dessim.core.units import Shown, as_number
from dessim.report import palette
from dessim.report.plots.canvas import axes, colours, legend_above, one_of, styled, with_commas
from dessim.report.raster import Raster, shading_limit
from dessim.river.bed import Riverbed
from dessim.river.site import Site
from dessim.river.tables import Floats

LABELS = {"depth": "Depth", "velocity": "Velocity", "elevation": "Bed elevation"}
UNITS = {"depth": "m", "velocity": "m/s", "elevation": "m"}
_AREA_SAMPLES = 120


@styled
def site_map(
    site: Site,
    flow: float | str | None = None,
    *,
    by: str = "depth",
    habitat: bool = True,
    units: str = "si",
    ax: Axes | None = None,
) -> Axes:
    """The site by "depth", "velocity" or "elevation", at a flow or the tables' middle one.

    With `habitat`, the cells that suit breeders and those with shelter are outlined. `units` is
    what is shown, "si" or "us"; a bare flow is m³/s in either.
    """
    one_of(by, list(LABELS), "shading")
    bed, shown = unwrap(site), Shown.named(units)
    raster = Raster(bed, units=shown)
    ax = axes(ax, map_height(raster))
    image = draw_ground(ax, bed, raster)
    when = ""
    if by != "elevation":
        middle = np.quantile(bed.depth_flows, 0.5, method="lower")
        flow = as_number(middle if flow is None else flow, "m³/s", "The flow")
        image = draw_water(ax, raster, wet_values(bed, flow, by, shown), by)
        when = f" at {shown.text(flow, 'm³/s')}"
    add_scale(ax, image, by, shown, when)
    if habitat:
        _outline_habitat(ax, bed, raster)
    return ax


@styled
def wetted_area(
    site: Site, *, up_to: float | str | None = None, units: str = "si", ax: Axes | None = None
) -> Axes:
    """Wetted area against flow, up to the tables' highest or `up_to`, in "si" or "us" units."""
    shown, top = Shown.named(units), as_number(up_to or 0, "m³/s", "up_to")
    ax, bed = axes(ax), unwrap(site)
    low, high = bed.flow_range
    flows = np.linspace(0, 1, _AREA_SAMPLES) ** 2 * (max(top or high, low) - low) + low
    wet = (bed.hydraulics(flow)[0] > 0 for flow in flows)
    areas = np.array([(w.sum(), w[bed.breeder_suitable].sum()) for w in wet]) * bed.cell_size**2
    flows, areas = shown.value(flows, "m³/s"), shown.value(areas, "m²")
    ax.plot(flows, areas[:, 0], color=palette.FLOW, label="All cells")
    ax.plot(flows, areas[:, 1], color=palette.PURPLE, label="Suitable for breeders")
    ax.set(xlabel=f"Flow ({shown.unit('m³/s')})", ylabel=f"Wetted area ({shown.unit('m²')})")
    ax.set(xlim=(0, None), ylim=(0, None))
    ax.xaxis.set_major_formatter(with_commas())
    ax.yaxis.set_major_formatter(with_commas())
    legend_above(ax)
    return ax


def map_height(raster: Raster) -> float:
    return float(np.clip(6.4 * raster.shape[0] / raster.shape[1] + 1, 2.6, 8))


def wet_values(site: Riverbed, flow: float, by: str, shown: Shown) -> Floats:
    """Depth or velocity, NaN where dry."""
    depth, velocity = site.hydraulics(flow)
    return np.where(depth > 0, shown.value(depth if by == "depth" else velocity, UNITS[by]), np.nan)


def draw_ground(ax: Axes, site: Riverbed, raster: Raster) -> AxesImage:
    length, elevation = raster.units.unit("m"), raster.units.value(site.elevation, "m")
    ax.set(xlabel=f"East ({length})", ylabel=f"North ({length})")
    known = elevation[np.isfinite(elevation)]
    low, high = np.quantile(known, [0.01, 0.99]) if len(known) else (0, 0)
    bed = raster.image(np.nan_to_num(elevation, nan=low))
    return _draw(ax, raster, bed, "elevation", low, max(high, low + 0.01))


def draw_water(ax: Axes, raster: Raster, values: Floats, by: str) -> AxesImage:
    return _draw(ax, raster, raster.image(values), by, 0, shading_limit(values))


def add_scale(ax: Axes, image: AxesImage, by: str, shown: Shown, when: str = "") -> None:
    bar = ax.inset_axes((1.02, 0, 0.02, 1))
    extend = "both" if by == "elevation" else "max"
    label = f"{LABELS[by]} ({shown.unit(UNITS[by])}){when}"
    ax.figure.colorbar(image, cax=bar, label=label, extend=extend)


def _draw(ax: Axes, raster: Raster, grid: Floats, by: str, low: float, high: float) -> AxesImage:
    return ax.imshow(
        grid,
        colours(by),
        vmin=low,
        vmax=high,
        origin="lower",
        extent=raster.extent,
        interpolation="none",
    )


def _outline_habitat(ax: Axes, site: Riverbed, raster: Raster) -> None:
    # A border of nothing closes the outlines at the edge of the site.
    north, east = ((np.arange(-1, n + 1) + 0.5) * raster.pixel_size for n in raster.shape)
    handles = []
    for cells, label, colour, width in (
        (site.breeder_suitable, "Suitable for breeders", palette.PURPLE, 2.0),
        (site.has_shelter, "Sheltered", palette.BLACK, 0.7),
    ):
        grid = np.pad(np.nan_to_num(raster.image(cells)), 1)
        if grid.any():
            lines = ax.contour(east, north, grid, [0.5], colors=colour, linewidths=width)
            lines.set_rasterized(int(np.count_nonzero(np.diff(grid))) > 20_000)
        named = label if grid.any() else f"{label}: none"
        handles.append(Line2D([], [], color=colour, lw=width, label=named))
    ax.set(xlim=raster.extent[:2], ylim=raster.extent[2:])
    legend_above(ax, *handles)
