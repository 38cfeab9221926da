"""Measures CPU time on one core, and the elapsed time and peak memory of whole commands.

    python tools/benchmark.py [seasons] [workers] [sites] [trout] [kite] [foodweb]

With no name it measures seasons. It reads Sandy Bar and the other real inputs from ../shared.
Figures are medians. A season includes its log and outcome.
"""

import os

os.environ.update(POLARS_MAX_THREADS="1", OPENBLAS_NUM_THREADS="1")

import contextlib
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl

import dessim
from dessim.core.facade import unwrap
from dessim.formats.nls import series_file

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
SANDY_BAR, START = DATA / "sandy-bar", "2013-04-01"

# Run in a small process of its own, since a child's peak memory starts from its parent's.
_MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
peak = used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(used.ru_utime + used.ru_stime, time.perf_counter() - began, peak)
"""


def cpu_seconds(work, runs: int) -> float:
    """`work` is given the run's number. A first, unmeasured run loads the kernels."""
    work(runs)
    spent = []
    for run in range(runs):
        began = time.process_time()
        work(run)
        spent.append(time.process_time() - began)
    return statistics.median(spent)


def command_cost(*arguments: object, runs: int = 1) -> str:
    if os.name == "nt":
        return "not measured on Windows"
    command = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "dessim", *map(str, arguments)]
    figures = [subprocess.check_output(command).split() for _ in range(runs)]
    cpu, wall, peak = np.median(np.array(figures, float), axis=0)
    return f"{cpu:.3f} s  ({wall:.2f} s elapsed, {peak:.0f} MB)"


def show(case: str, figure: float | str, base: float | None = None) -> None:
    text = figure if isinstance(figure, str) else f"{figure:.3f} s"
    print(f"{case:52}{text}" + (f"  ({figure / base:.1f} times)" if base else ""), flush=True)


def tiled(original: dessim.Site, copies: int) -> dessim.Site:
    """Copies of a site side by side: more cells of the same habitat."""
    site = unwrap(original)
    shift = np.repeat(np.arange(copies), len(site.x)) * (np.ptp(site.x) + 2 * site.cell_size)
    return dessim.Site(
        cell=np.arange(1, len(shift) + 1),
        x=np.tile(site.x, copies) + shift,
        **{
            name: np.tile(getattr(site, name), copies)
            for name in ("y", "elevation", "breeder_suitable", "has_shelter", "depth", "velocity")
        },
        depth_flows=site.depth_flows,
        velocity_flows=site.velocity_flows,
    )


def finer(river: dessim.Hydrograph, rows_a_day: int) -> dessim.Hydrograph:
    """Interpolated, so that every row is a change."""
    rows = river.to_polars()
    time = pl.datetime_range(river.start, river.end, timedelta(1) / rows_a_day, eager=True)
    old, new = rows["time"].dt.epoch(), time.dt.epoch()
    return dessim.Hydrograph(time, *(np.interp(new, old, rows[n]) for n in ("flow", "temperature")))


def reading_ten_years() -> float:
    time = pl.datetime_range(datetime(2010, 1, 1), datetime(2020, 1, 1), "15m", eager=True)
    wave = np.sin(np.arange(len(time)) / 999)
    rows = pl.DataFrame({"Time": time, "flow": 9 + wave, "temperature": 15 + wave})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "synthetic.csv")
        rows.write_csv(path, datetime_format="%-m/%-d/%Y %-H:%M", float_precision=3)
        return cpu_seconds(lambda _: dessim.read_hydrograph(path), 5)


def workers() -> None:
    """Elapsed time, which includes starting the worker and storing the runs."""
    scenario = dessim.read_scenario(SANDY_BAR, start=START, replicates=400)
    scenario.run()
    spent: dict[int, list[float]] = {1: [], 2: []}
    for workers in (1, 2) * 3:
        with tempfile.TemporaryDirectory() as folder:
            began = time.perf_counter()
            dessim.Study(scenario).run(folder, workers=workers)
            spent[workers].append(time.perf_counter() - began)
    one, two = map(statistics.median, spent.values())
    show(f"{scenario.replicates} seasons, one worker", one)
    show(
        f"{scenario.replicates} seasons, two workers",
        f"{two:.3f} s  ({one / two:.2f} times as fast)",
    )


def seasons(folder: Path = SANDY_BAR, runs: int = 15) -> None:
    def read(_=None):
        return dessim.read_site(folder), dessim.read_hydrograph(series_file(folder))

    site, river = read()
    parameters = dessim.read_parameters(folder)

    def season(site=site, river=river, start=START, parameters=parameters, timing="event"):
        settings = {"start": start, "parameters": parameters, "timing": timing}
        return cpu_seconds(lambda n: dessim.frog.simulate(site, river, seed=n, **settings), runs)

    show("a season, event timing", daily := season())
    show("a season, fyfam timing", season(timing="fyfam"))
    show(
        "a season, version 1 tadpoles",
        season(parameters=parameters.replace(tadpole_development="drawn")),
    )
    for path in sorted(DATA.glob("rivers/?f-american*")):
        other = dessim.read_hydrograph(path)
        show(f"{path.name} ({len(other):,} rows)", season(river=other, start=other.start))
    crowd = parameters.replace(num_breeders=10 * parameters.num_breeders)
    show("ten times the breeders", season(parameters=crowd), daily)
    show("ten times the rows", ten := season(river=finer(river, 10)), daily)
    show("ten times the rows again", season(river=finer(river, 100)), ten)
    show("ten times the cells", season(site=tiled(site, 10)), daily)
    show("reading the five files", cpu_seconds(read, 5))
    show("reading ten years of 15-minute rows", reading_ten_years())
    show("dessim run", command_cost("run", folder, "--start", START, runs=5))
    show("dessim --help", command_cost("--help", runs=5))


def channel(rows, columns):
    """A synthetic, rough, winding channel: x, y, and each flow with its depths."""
    y, x = np.mgrid[:rows, :columns].astype(float)
    bed = np.abs(y / rows - 0.5 - 0.1 * np.sin(x / 200)) * 8
    bed += np.random.default_rng(1).uniform(0, 0.05, bed.shape)
    return x, y, ((flow, np.maximum(0.3 * flow**0.5 - bed, 0)) for flow in range(10, 310, 10))


def write_rasters(folder):
    import rasterio

    grid = {"height": 500, "width": 2000, "transform": rasterio.Affine(1, 0, 4e5, 0, -1, 4e6)}
    for flow, depth in channel(500, 2000)[2]:
        for letter, values in (("h", depth), ("u", np.sqrt(depth))):
            path = folder / f"{letter}{flow}.tif"
            with rasterio.open(path, "w", count=1, dtype="float32", **grid) as file:
                file.write(values, 1)


def write_points(folder):
    x, y, flows = channel(500, 2000)
    for flow, depth in flows:
        columns = {"x": x, "y": y, "depth": depth, "velocity": np.sqrt(depth)}
        table = pl.DataFrame({name: values.ravel() for name, values in columns.items()})
        table.write_csv(folder / f"q{flow}.csv", float_precision=4)


def sites() -> None:
    def build(title, source, *options):
        out = Path(f"{source.name}.site")
        cost = command_cost("site", "build", source, "--out", out, *options)
        show(title, f"{cost}, file {out.stat().st_size / 1e6:.1f} MB")

    for write in (write_rasters, write_points):
        (folder := Path(write.__name__.removeprefix("write_"))).mkdir()
        write(folder)
        build(f"a million cells by 30 flows, from {folder}", folder, "--units", "si")
    options = ("--units", "us", "--exclude", "*088053*", "--exclude", "*010000*")
    build("River Architect", DATA / "hydraulics" / "river-architect", *options)
    dessim.save_site(dessim.read_site(SANDY_BAR), "sandy.site")
    show("loading Sandy Bar's site file", cpu_seconds(lambda _: dessim.read_site("sandy.site"), 5))


def trout() -> None:
    scenario = ROOT / "scenarios" / "trout.toml"
    show("35 years", command_cost("run", scenario, "--out", "trout", "--overwrite", runs=5))


def kite() -> None:
    everglades = f"""
        model = "kite"
        stage = '{DATA / "everglades" / "sfwmm-stage-1965-2000.nc"}'
        units = "ft"
        regions = '{DATA / "everglades" / "regions.geojson"}'
    """
    for title, settings in {
        "illustrative hypothesis": "",
        "all three breakdowns": 'output_by = ["life_stage", "breeding_status", "nest_attempt"]',
        "every class in use": "[parameters]\nlife_stage_ages = [0, 5, 17, 39, 103]\n"
        "init_life_stage = [0.01, 0.01, 0.01, 0.3, 1]\nhigh_water_states = true",
    }.items():
        Path("kite.toml").write_text(everglades + settings, encoding="utf-8")
        cost = command_cost("run", "kite.toml", "--out", title)
        show(title, f"{cost}, kite.nc {Path(title, 'kite.nc').stat().st_size / 1e6:.0f} MB")


def foodweb() -> None:
    both = {"egg_collection_share": 1, "capture_rate": 0.5}
    for title, values in (("no control", {}), ("both policies", both)):
        p = dessim.foodweb.Parameters(**values)
        show(title, cpu_seconds(lambda _, p=p: dessim.foodweb.simulate(parameters=p), 9))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (seasons, workers, sites, trout, kite, foodweb)}
    names = sys.argv[1:] or ["seasons"]
    if not parts.keys() >= set(names):
        sys.exit(__doc__)
    warnings.simplefilter("ignore", dessim.DessimWarning)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for name in names:
            parts[name]()
