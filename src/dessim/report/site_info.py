"""A site in the terminal: its extent, its areas by flow, and the oddities of its tables."""

from collections.abc import Iterator

import numpy as np

from dessim.report.console import TextTable, console, table
from dessim.report.words import number
from dessim.river.bed import Riverbed
from dessim.river.tables import out_of_sequence


def print_site(site: Riverbed) -> None:
    out, area, half = console(), site.cell_size**2, site.cell_size / 2
    x, y = (f"{v.min() - half:,.1f} to {v.max() + half:,.1f} m" for v in (site.x, site.y))
    system = site.crs.split('"')[1] if site.crs and '"' in site.crs else "not stated"
    out.print(site.name, style="bold")
    out.print(f"{len(site.cell):,} cells of {site.cell_size:.4g} m; x {x}, y {y}")
    out.print(f"Coordinate system: {system}")
    out.print(
        f"Of {number(len(site.cell) * area)} m², {number(site.breeder_suitable.sum() * area)} "
        f"suit breeders and {number(site.has_shelter.sum() * area)} have shelter.\n"
    )
    rows = []
    for flow, depth in zip(site.depth_flows, site.depth, strict=True):
        wet = depth > 0
        areas = [number(cells.sum() * area) for cells in (wet, wet & site.breeder_suitable)]
        mean_depth = f"{depth[wet].mean():.2f}" if wet.any() else ""
        rows.append([f"{flow:,.5g}", number(flow / 0.3048**3), *areas, mean_depth])
    headers = ["flow m³/s", "cfs", "wetted m²", "breeding m²", "mean depth m"]
    out.print(table(TextTable(headers, rows, text_columns=0), most_rows=len(rows)))
    out.print("Breeding area is wet and suits breeders.\n")
    found = list(oddities(site))
    out.print("Oddities of the tables:" if found else "The tables have no oddities.")
    for oddity in found:
        out.print(f"- {oddity}")


def oddities(site: Riverbed) -> Iterator[str]:
    flows, depth = site.depth_flows, site.depth
    wet = depth > 0
    area = wet.sum(axis=1) * site.cell_size**2
    for odd, other in out_of_sequence(area):
        yield (
            f"The wetted area is out of sequence at {flows[odd]:g} m³/s: {number(area[odd])} m², "
            f"against {number(area[other])} m² at {flows[other]:g} m³/s."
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
        yield f"The velocities are at other flows: {', '.join(map(number, site.velocity_flows))}."
    if np.isfinite((limit := site.velocity_limit).flow):
        yield (
            f"A flow above {limit.flow:g} m³/s stops a run: the velocity of cell {limit.cell} "
            "extrapolates below zero."
        )
