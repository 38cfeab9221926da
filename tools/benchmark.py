"""Measures CPU time on one core, and the elapsed time and peak memory of whole commands.

    python tools/benchmark.py [PART ...] [--against DIR]

The parts are seasons (the default), decades, growth, workers, calendar, checks, operator, search,
commands, sites, trout, kite and foodweb. It reads its real inputs from ../shared.

With `--against`, every part but growth and workers also measures the dessim in DIR, another
checkout's src. The two take turns, or run at the same time, so that they meet the same noise.
Times are medians over the turns, and "times as fast" is the median of the turns' ratios.
"""

import os

os.environ.update(POLARS_MAX_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import contextlib
import json
import math
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from functools import cache, partial
from pathlib import Path

import numpy as np
import polars as pl

import dessim

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
SANDY_BAR, START = DATA / "sandy-bar", "2013-04-01"
SERIES = SANDY_BAR / "ExampleSite_TimeSeriesInputs.csv"
THIRTY_YEARS = DATA / "rivers" / "thirty-years.csv"
SOURCES = [Path(dessim.__file__).parents[1]]  # and then the one that it is compared with

# Each season's title, how it differs from the first, and the season that it is a multiple of.
SEASONS = {
    "daily rows, event timing": ({}, None),
    "the same, reading its event table": ({"events": True}, None),
    "daily rows, fyfam timing": ({"timing": "fyfam"}, None),
    "smoothed to hourly rows": ({"river": "smoothed"}, None),
    "mf-american-2015-hourly.csv": ({"river": "mf-american-2015-hourly.csv"}, None),
    "nf-american-2015-15min.csv": ({"river": "nf-american-2015-15min.csv"}, None),
    "version 1's tadpoles": ({"changes": {"tadpole_development": "drawn"}}, None),
    "ten times the breeders": ({"changes": {"num_breeders": 1000}}, "daily rows, event timing"),
    "ten times the rows": ({"river": "10 a day"}, "daily rows, event timing"),
    "ten times the rows again": ({"river": "100 a day"}, "ten times the rows"),
    "ten times the cells": ({"site": "tiled.site"}, "daily rows, event timing"),
}

# Run in a small process of its own, since a child's peak memory starts from its parent's.
_MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
peak = used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(used.ru_utime + used.ru_stime, time.perf_counter() - began, peak)
"""

# Counts the runs as the progress bar does, since older versions store none of their checks'.
# After each hundredth of them it prints an empty line, and waits for its next turn.
_STUDY = """
import sys, time, warnings, dessim
warnings.simplefilter("ignore")
dessim.Scenario(site="synthetic").run()
counts, turns = [], 0
def progress(done, total):
    global turns
    counts.append(done)
    while turns < 100 * done // total:
        turns += 1
        print(flush=True)
        input()
input()
began = time.process_time()
dessim.read_study(sys.argv[1]).run(workers=1, progress=progress)
print((time.process_time() - began) / counts[-1], counts[-1])
"""
_PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}


def cpu_seconds(work) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def importing(source: Path) -> dict[str, str]:
    """An environment in which dessim comes from that folder."""
    return os.environ | {"PYTHONPATH": str(source)}


def command_figures(*arguments: object, source: Path = SOURCES[0]) -> list[float]:
    """CPU seconds, elapsed seconds, and the peak MB of its largest process."""
    command = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "dessim", *map(str, arguments)]
    return list(map(float, subprocess.check_output(command, env=importing(source)).split()))


def show(case: str, text: str) -> None:
    print(f"{case:52}{text}", flush=True)


def compare(case: str, turns, more: str = "") -> float:
    """Each turn has a time for each source. Returns the first source's."""
    turns = np.array(turns, ndmin=2)
    ours, *theirs = np.median(turns, axis=0)
    text = f"{ours:.4f} s"
    if theirs:
        ratio = np.median(turns[:, 1] / turns[:, 0])
        text += f"  against {theirs[0]:.4f} s: {ratio:.2f} times as fast"
    show(case, f"{text}  {more}".strip())
    return ours


def in_turn(measure, turns: int) -> list[list]:
    """`measure` is given a source and the turn's number. Each source goes first in every other."""
    found = []
    for turn in range(turns):
        order = SOURCES[::-1] if turn % 2 else SOURCES
        figures = {source: measure(source, turn) for source in order}
        found.append([figures[source] for source in SOURCES])
    return found


def at_once(measure) -> list:
    """For a job that is too long to repeat, and that needs one core."""
    with ThreadPoolExecutor() as pool:
        return list(pool.map(measure, SOURCES))


def fresh_folder() -> Path:
    return Path(tempfile.mkdtemp(dir="."))


def compare_command(case: str, arguments, turns: int) -> float:
    """`arguments` makes the command's, with a fresh place for its output. Returns its CPU time."""
    if os.name == "nt":
        show(case, "not measured on Windows")
        return math.nan
    figures = np.array(
        in_turn(lambda source, _: command_figures(*arguments(), source=source), turns)
    )
    _, elapsed, peak = np.median(figures[:, 0], axis=0)
    return compare(case, figures[:, :, 0], f"({elapsed:.2f} s elapsed, {peak:.0f} MB)")


@cache
def server_of(source: Path) -> subprocess.Popen:
    """A process with that source's dessim. It ends when its input does."""
    command = [sys.executable, ROOT / "tools" / "benchmark.py", "--serve"]
    return subprocess.Popen(command, env=importing(source), **_PIPES)


def ask(source: Path, cost, **settings) -> float:
    """What one of this file's functions returns there."""
    server = server_of(source)
    print(json.dumps([cost.__name__, settings]), file=server.stdin, flush=True)
    return float(server.stdout.readline())


def serve() -> None:
    for line in sys.stdin:
        name, settings = json.loads(line)
        print(globals()[name](**settings), flush=True)


def compare_calls(case: str, cost, turns: int, **settings) -> float:
    """A first turn, which is not counted, loads the inputs and the libraries."""
    return compare(case, in_turn(lambda source, _: ask(source, cost, **settings), turns + 1)[1:])


def tiled(original: dessim.Site, copies: int) -> dessim.Site:
    """Copies of a site side by side: more cells of the same habitat."""
    from dessim.core.facade import unwrap  # here, since older versions also run this file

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


def write_ten_years(path: str) -> None:
    time = pl.datetime_range(datetime(2010, 1, 1), datetime(2020, 1, 1), "15m", eager=True)
    wave = np.sin(np.arange(len(time)) / 999)
    rows = pl.DataFrame({"Time": time, "flow": 9 + wave, "temperature": 15 + wave})
    rows.write_csv(path, datetime_format="%-m/%-d/%Y %-H:%M", float_precision=3)


def reading_cost(site: str | None = None, series: str | None = None) -> float:
    began = time.process_time()
    if site:
        dessim.read_site(site)
    if series:
        dessim.read_hydrograph(series)
    return time.process_time() - began


def decades_study(replicates: int, years: str = "1991-2020", series: Path = THIRTY_YEARS) -> Path:
    """A baseline and two alternatives, with the default checks. Both part from it in spring."""
    study = f"""
        site = '{SANDY_BAR}'
        series = '{series}'
        start = {START}
        years = "{years}"
        replicates = {replicates}
        smooth = true
        [alternatives.gentle]
        fall_limit = {{ start = 2013-04-15, until = 2013-09-30, rate = "10 %/day" }}
        [alternatives.weekends.pulse]
        start = 2013-06-01 09:00:00
        until = 2013-08-31
        weekdays = ["sat", "sun"]
        peak = "600 cfs"
        hours = 6
        ramp_hours = 2
    """
    path = fresh_folder() / "decades.toml"
    path.write_text(study, encoding="utf-8")
    return path


def decades() -> None:
    """CPU time a run.

    Two studies run at once would slow each other, and the slower would then end undisturbed.
    """
    for replicates in (2, 20):
        command = [sys.executable, "-c", _STUDY, decades_study(replicates)]
        studies = [subprocess.Popen(command, env=importing(source), **_PIPES) for source in SOURCES]
        answers = {}
        while len(answers) < len(studies):
            for study in studies:
                if study not in answers and (answer := take_turn(study)):
                    answers[study] = answer
        costs, runs = np.array([answers[study] for study in studies], float).T
        share = f"({costs[0] / costs[1]:.1%} of the time)" if len(costs) > 1 else ""
        compare(f"30 years, {replicates} replicates, a run of {runs[0]:,.0f}", costs, share)


def take_turn(study: subprocess.Popen) -> list[str]:
    """Lets `_STUDY` go on for a while. Returns its figures, if it has finished."""
    print(file=study.stdin, flush=True)
    line = study.stdout.readline()
    if not line:
        raise subprocess.CalledProcessError(study.wait(), "the study")
    return line.split()


def study_figures(study: Path, workers: int = 1) -> list[float]:
    return command_figures("study", study, "--out", fresh_folder(), "--workers", workers)


def growth() -> None:
    """Time with the number of years, and memory with the length of the record."""
    each_three = (f"{first}-{first + 2}" for first in range(1991, 2020, 3))
    few = statistics.mean(study_figures(decades_study(2, years))[0] for years in each_three)
    cpu, _, peak = study_figures(decades_study(2))
    show("3 years, 2 replicates (the mean of ten)", f"{few:.3f} s")
    show("30 years", f"{cpu:.3f} s  ({cpu / few:.1f} times), {peak:.0f} MB")

    rows = dessim.read_hydrograph(THIRTY_YEARS).to_polars()
    days = pl.datetime_range(datetime(1721, 1, 1), rows["time"][-1], "1d", eager=True)
    tiled_rows = pl.concat([rows] * 11).tail(len(days)).with_columns(time=days)
    tiled_rows.rename({"flow": "flow (m3/s)"}).write_csv("long.csv", datetime_format="%Y-%m-%d")
    for title, series in (("30", THIRTY_YEARS), ("300", Path("long.csv").absolute())):
        peak = study_figures(decades_study(2, "2011-2013", series))[2]
        show(f"3 years of a record of {title}", f"{peak:.0f} MB")


def workers() -> None:
    """Elapsed time of the whole command, on the thirty years with the default 20 replicates."""
    study = decades_study(20)
    (_, one, peak), (_, two, shared_peak) = (study_figures(study, count) for count in (1, 2))
    show("one worker", f"{one:.0f} s, {peak:.0f} MB")
    show("two workers", f"{two:.0f} s, {shared_peak:.0f} MB  ({one / two:.2f} times as fast)")


@cache
def site_of(name: str) -> dessim.Site:
    return dessim.read_site(SANDY_BAR if name == "sandy-bar" else name)


@cache
def river_of(name: str) -> dessim.Hydrograph:
    if name == "daily":
        return dessim.read_hydrograph(SERIES)
    if name == "smoothed":  # from a file, since older versions cannot smooth
        rows = pl.read_parquet("smoothed.parquet")
        return dessim.Hydrograph(rows["time"], rows["flow"], rows["temperature"])
    if name.endswith(" a day"):
        return finer(river_of("daily"), int(name.split()[0]))
    return dessim.read_hydrograph(DATA / "rivers" / name)


def watcher(dam):
    while True:
        dam.survey()
        yield dam.wait(days=1)


def season_cost(
    seed, river="daily", site="sandy-bar", timing="event", changes=None, events=False, watched=False
) -> float:
    bed, hydrograph = site_of(site), river_of(river)
    parameters = dessim.read_parameters(SANDY_BAR).replace(**changes or {})
    start = hydrograph.start if river.endswith(".csv") else START
    settings = {"seed": seed, "start": start, "parameters": parameters, "timing": timing}
    if watched:
        settings["operator"] = watcher
    began = time.process_time()
    result = dessim.frog.simulate(bed, hydrograph, **settings)
    if events:
        len(result.events)
    return time.process_time() - began


def compare_seasons(kinds: dict, seeds: int) -> None:
    """Each seed goes through all kinds, so that their multiples too meet the same noise."""

    def costs(title, seed):
        return [ask(source, season_cost, seed=seed, **kinds[title][0]) for source in SOURCES]

    rounds = [{title: costs(title, seed) for title in kinds} for seed in range(seeds + 1)]
    spent = {title: np.array([found[title] for found in rounds[1:]]) for title in kinds}
    for title, (_, base) in kinds.items():
        multiple = base and np.median(spent[title][:, 0]) / np.median(spent[base][:, 0])
        compare(title, spent[title], f"({multiple:.1f} times {base})" if base else "")


def seasons() -> None:
    river_of("daily").smoothed().to_polars().write_parquet("smoothed.parquet")
    dessim.save_site(tiled(site_of("sandy-bar"), 10), "tiled.site")
    compare_seasons(SEASONS, 15)


def operator() -> None:
    plain = "a plain season"
    compare_seasons({plain: ({}, None), "with a daily survey": ({"watched": True}, plain)}, 31)


def calendar_command(replicates: int, peaks=(20, 40), workers=1, settings="") -> tuple[object, ...]:
    """The arguments for a study of 18 weekly dates from 1 June, in each of six years."""
    study = f"""
        site = '{SANDY_BAR}'
        start = {START}
        years = {list(range(2009, 2015))}
        replicates = {replicates}
        {settings}
        [calendar]
        first = 2013-06-01 07:00:00
        last = 2013-09-29
        every_days = 7
        pulse = {{ peak = {list(peaks)}, hours = 4, ramp_hours = 8 }}
    """
    Path("calendar.toml").write_text(study, encoding="utf-8")
    return "study", "calendar.toml", "--out", fresh_folder(), "--workers", workers


def calendar() -> None:
    """CPU time of the whole command, on one worker and without checks."""
    command = partial(calendar_command, 3, settings="checks = false")
    compare_command("18 dates, 2 peaks, 6 years, 3 replicates", command, 7)
    compare_command("ten times the cases", partial(command, peaks=range(20, 40)), 3)


def checks() -> None:
    """Each source runs its own default checks."""
    command = partial(calendar_command, 20, workers=2)
    compare_command("the calendar, 20 replicates, checks, two workers", command, 3)


def search() -> None:
    """Each checkout runs its own starter, since an older one may not know a newer one's words."""

    def figures(source):
        starter = source.parent / "scenarios" / "best-boating.toml"
        arguments = "--site", SANDY_BAR, "--out", fresh_folder(), "--workers", 1
        return command_figures("study", starter, *arguments, source=source)

    cpu, _, peak = np.array(at_once(figures)).T
    compare("the boating search", cpu, f"({peak[0]:.0f} MB)")


def commands() -> None:
    files = {"site": str(SANDY_BAR), "series": str(SERIES)}
    compare_calls("reading the five files", reading_cost, 15, **files)
    write_ten_years("synthetic.csv")
    compare_calls("reading ten years of 15-minute rows", reading_cost, 15, series="synthetic.csv")
    compare_command("dessim run", lambda: ("run", SANDY_BAR, "--start", START), 15)
    compare_command("dessim --help", lambda: ("--help",), 31)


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
    def build(title, source, *options, turns=1):
        def arguments():
            return "site", "build", source, "--out", fresh_folder() / "built.site", *options

        compare_command(title, arguments, turns)

    for write in (write_rasters, write_points):
        (folder := Path(write.__name__.removeprefix("write_"))).mkdir()
        write(folder)
        build(f"a million cells by 30 flows, from {folder}", folder, "--units", "si", turns=3)
    options = ("--units", "us", "--exclude", "*088053*", "--exclude", "*010000*")
    build("River Architect", DATA / "hydraulics" / "river-architect", *options, turns=7)
    dessim.save_site(dessim.read_site(SANDY_BAR), "sandy.site")
    compare_calls("loading Sandy Bar's site file", reading_cost, 15, site="sandy.site")


def trout() -> None:
    scenario = ROOT / "scenarios" / "trout.toml"
    compare_command("35 years", lambda: ("run", scenario, "--out", fresh_folder()), 9)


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
        compare_command(title, lambda: ("run", "kite.toml", "--out", fresh_folder()), 3)


def foodweb_cost(**values) -> float:
    parameters = dessim.foodweb.Parameters(**values)
    return cpu_seconds(lambda: dessim.foodweb.simulate(parameters=parameters))


def foodweb() -> None:
    compare_calls("no control", foodweb_cost, 15)
    compare_calls("both policies", foodweb_cost, 15, egg_collection_share=1, capture_rate=0.5)


def main() -> None:
    known = (
        seasons,
        decades,
        growth,
        calendar,
        checks,
        operator,
        search,
        commands,
        workers,
        sites,
        trout,
        kite,
        foodweb,
    )
    parts = {part.__name__: part for part in known}
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("names", nargs="*", metavar="PART", default=["seasons"])
    parser.add_argument("--against", type=Path, metavar="DIR")
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if unknown := set(options.names) - parts.keys():
        parser.error(f"there is no part called {min(unknown)}")
    if options.against:
        if not (options.against / "dessim" / "__init__.py").exists():
            parser.error(f"{options.against} holds no dessim package; give a checkout's src")
        SOURCES.append(options.against.resolve())
    warnings.simplefilter("ignore", dessim.DessimWarning)
    if options.serve:
        serve()
        return
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for source in SOURCES:  # leaves its kernels compiled
            ask(source, season_cost, seed=0)
        for name in options.names:
            parts[name]()
        for source in SOURCES:  # or on Windows they would keep the folder from being removed
            server_of(source).communicate()


if __name__ == "__main__":
    main()
