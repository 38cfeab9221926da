"""Runs everything in `scenarios`, small."""

import runpy
import tomllib
from pathlib import Path

import pytest

import dessim

SCENARIOS = Path(__file__).resolve().parents[1] / "scenarios"
DESIGNS = {"alternatives", "sweep", "calendar", "sensitivity", "optimize"}


@pytest.mark.parametrize("path", sorted(SCENARIOS.glob("*.toml")), ids=lambda path: path.name)
def test_a_scenario_file_runs(cli, path):
    settings = tomllib.loads(path.read_text(encoding="utf-8"))
    command = "study" if DESIGNS & set(settings) else "run"
    small = ["--set", "num_breeders=10"] if "site" in settings else []
    if settings.get("model") == "trout":
        small = ["--set", "years=2"]
    replicates = 2 if "calendar" in settings else 1
    done = cli(command, path, "--out", "out", "--replicates", replicates, "--workers", 1, *small)
    assert done.status == 0, done.err
    opened = dessim.open_study("out").runs if command == "study" else dessim.open_run("out").summary
    assert len(opened) > 1


def test_the_swap_script_runs_on_a_site_of_ones_own(fyfam_folder, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["", "--site", str(fyfam_folder), "--replicates", "1"])
    runpy.run_path(str(SCENARIOS / "flow_temperature_swap.py"))
    assert "dam temperature" in capsys.readouterr().out


def test_the_waiting_script_runs(monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["", "--replicates", "1"])
    runpy.run_path(str(SCENARIOS / "wait_for_frogs.py"))
    assert "wait for the froglets" in capsys.readouterr().out
