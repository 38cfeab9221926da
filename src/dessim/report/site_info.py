"""A site in the terminal: its extent, its areas by flow, and the oddities of its tables."""

from collections.abc import Iterator

import numpy as np

from dessim.core.units import Shown
from dessim.report.console import TextTable, console, fitted
from dessim.report.words import figures, number
from dessim.river.bed import Riverbed
from dessim.river.tables import out_of_sequence


def print_site(site: Riverbed, shown: Shown) -> None:
    out, half, length = console(), site.cell_size / 2, shown.unit("m")
    area, square = shown.value(site.cell_size**2, "m²"), shown.unit("m²")
    x, y = (
        f"{shown.value(v.min() - half, 'm'):z,.1f} to {shown.value(v.max() + half, 'm'):z,.1f}"
        for v in (site.x, site.y)
    )
    system = site.crs.split('"')[1] if site.crs and '"' in site.crs else "not stated"
    out.print(site.name, style="bold")
    out.print(
        f"{len(site.cell):,} cells of {shown.value(site.cell_size, 'm'):.4g} {length}; "
        f"x {x} {length}, y {y} {length}"
    )
    out.print(f"Coordinate system: {system}")
    out.print(
        f"Of {number(len(site.cell) * area)} {square}, "
        f"{number(site.breeder_suitable.sum() * area)} suit breeders and "
        f"{number(site.has_shelter.sum() * area)} have shelter.\n"
    )
    rows, other = [], Shown(not shown.is_us)
    for flow, depth in zip(site.depth_flows, site.depth, strict=True):
        wet = depth > 0
        flows = [figures(shown.value(flow, "m³/s"), 4), number(other.value(flow, "m³/s"))]
        areas = [number(cells.sum() * area) for cells in (wet, wet & site.breeder_suitable)]
        mean_depth = f"{shown.value(depth[wet].mean(), 'm'):.2f}" if wet.any() else ""
        rows.append([*flows, *areas, mean_depth, f"{shown.value(site.level.at(flow), 'm'):z.2f}"])
    headers = [f"flow {shown.unit('m³/s')}", other.unit("m³/s"), f"wetted {square}"]
    headers += [f"breeding {square}", f"mean depth {length}", f"level {length}"]
    out.print(fitted(TextTable(headers, rows, text_columns=0), most_rows=len(rows)))
    out.print("Breeding area is wet and suits breeders.")
    out.print("The level is the water's at the breeding bar, above that at the lowest flow.\n")
    found = list(oddities(site, shown))
    out.print("Oddities of the tables:" if found else "The tables have no oddities.")
    for oddity in found:
        out.print(f"- {oddity}")


def oddities(site: Riverbed, shown: Shown) -> Iterator[str]:
    flows, depth = site.depth_flows, site.depth
    wet = depth > 0
    area = wet.sum(axis=1) * site.cell_size**2
    for odd, other in out_of_sequence(area):
        yield (
            f"The wetted area is out of sequence at {shown.text(flows[odd], 'm³/s')}: "
            f"{shown.text(area[odd], 'm²')}, against {shown.text(area[other], 'm²')} at "
            f"{shown.text(flows[other], 'm³/s')}."
        )
    _, by_depth, by_velocity = np.intersect1d(flows, site.velocity_flows, return_indices=True)
    moving = (site.velocity > 0)[by_velocity]
    for cells, what in (
        ((depth[1:] < depth[:-1]).any(axis=0), "get shallower as the flow rises"),
        ((wet[:-1] & ~wet[1:]).any(axis=0), "dry again as the flow rises"),
        ((moving & ~wet[by_depth]).any(axis=0), "have a velocity while dry"),
    ):
        if cells.any():
            yield f"Cells that {what}: {cells.sum():,}, such as cell {site.cell[cells].min()}."
    if not np.array_equal(flows, site.velocity_flows):
        others = ", ".join(map(number, shown.value(site.velocity_flows, "m³/s")))
        yield f"The velocities are at other flows: {others} {shown.unit('m³/s')}."
    if np.isfinite((limit := site.velocity_limit).flow):
        yield (
            f"A flow above {shown.text(limit.flow, 'm³/s')} stops a run: the velocity of cell "
            f"{limit.cell} extrapolates below zero."
        )
