import io
import sys

import pytest
from builders import site_of

import dessim
from dessim.cli import main
from dessim.report import console
from dessim.report.words import animals


@pytest.mark.parametrize("width", [60, 80])
def test_a_wide_table_breaks_no_word_and_no_number(monkeypatch, capsys, width):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", str(width))
    name = "weekend boating with extraordinarily gentle ramps"
    numbers = [f"-{n},234 (-2,345 to 17)" for n in range(1, 6)]
    table = console.TextTable(["Mean", *["Median metamorphosis"] * 5], [[name, *numbers]])
    console.console().print(console.fitted(table))
    out = capsys.readouterr().out
    assert out.count("metamorphosis") == 5
    assert out.count("Mean") > 1
    assert all(text in out for text in (*name.split(), *numbers))


def test_counts_are_whole_but_never_rounded_to_none():
    assert list(map(animals, (59.5, 0.2, -0.0))) == ["60", "under 1", "0"]


def test_site_info_gives_the_level_in_either_units(cli):
    dessim.save_site(site_of({1: [0.1, 0.2], 9: [0.4048, 0.5048]}), "a.site")
    for units, flow, level in (("si", "9", "0.30"), ("us", "317.8", "1.00")):
        rows = [
            line.split()
            for line in cli("site", "info", "a.site", "--units", units).out.splitlines()
        ]
        assert [row[-1] for row in rows if row[:1] == [flow]] == [level]
    done = cli("site", "info", "a.site", "--units", "feet")
    assert (done.status, done.err) == (2, 'Error: units cannot be feet. Give "us" or "si".\n')


def test_a_legacy_console_gets_plain_letters(tmp_path, monkeypatch):
    dessim.save_site(dessim.example_site(), tmp_path / "a.site")
    monkeypatch.setattr(sys, "stdout", out := io.TextIOWrapper(io.BytesIO(), "cp437"))
    with pytest.raises(SystemExit):
        main(["site", "info", str(tmp_path / "a.site")])
    out.flush()
    assert b"flow m3/s" in out.buffer.getvalue()


def test_a_sites_oddities_take_one_line_in_a_run_and_are_whole_elsewhere(cli, fyfam_folder):
    site = site_of({0.1: [0.3, 0, 0], 1: [0.4, 0.4, 0], 50: [0.5, 0, 0], 200: [0.6, 0.6, 0]})
    dessim.save_site(site, "odd.site")
    done = cli("run", fyfam_folder, "--site", "odd.site", "--start", "2013-04-01", "--out", "run")
    (oddity,) = site.warnings
    assert "The site has 1 oddity" in done.err
    assert oddity not in done.err
    assert oddity in cli("site", "info", "odd.site").err
    assert oddity in dessim.write_report("run").read_text("utf-8")


def test_help_describes_every_command_though_none_is_named(cli):
    listed = " ".join(cli("--help").out.split())
    assert "run Run a scenario and show" in listed
    assert "site Build, inspect and export sites." in listed
    assert "--fyfam-csv" in cli("run", "--help").out
    assert "--cell-size" in cli("site", "build", "--help").out
