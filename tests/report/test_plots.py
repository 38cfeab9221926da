import numpy as np
import pytest
from builders import season_of, site_of, steady_site
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from PIL import Image

import dessim
from dessim import plot
from dessim.frog.figures.palette import FATES


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture(scope="module")
def baseline():
    return dessim.Scenario(site="synthetic", replicates=2, parameters={"num_breeders": 20})


@pytest.fixture(scope="module")
def result(baseline):
    return baseline.run()


def test_each_fates_curve_ends_at_the_outcome_in_its_own_colour(result, ax):
    for stage in ("eggs", "tadpoles"):
        assert plot.fates(result, stage, ax=ax) is ax
    ends = {to_hex(line.get_color()).upper(): line.get_ydata()[-1] for line in ax.lines}
    assert {fate: ends[colour] for fate, colour in FATES.items()} == {
        f: result.outcome[f] for f in FATES
    }


def test_the_losses_circles_have_the_areas_of_the_losses(result, ax):
    circles = plot.losses(result, ax=ax).collections[0]
    colours = np.array([to_hex(colour).upper() for colour in circles.get_facecolors()])
    per_animal = [
        circles.get_sizes()[colours == FATES[fate]].sum() / result.outcome[fate]
        for fate in FATES
        if fate != "froglets" and result.outcome[fate]
    ]
    assert per_animal == pytest.approx([per_animal[0]] * len(per_animal))
    assert len(per_animal) > 1


def test_a_map_puts_each_cell_in_its_place(ax):
    site = steady_site([[0, 0.5], [np.nan, 0.25]], [[0, 0.3], [0, 0.1]], cell_size=2)
    water = plot.site_map(site, 5, by="velocity", ax=ax).images[-1]
    np.testing.assert_array_equal(water.get_array().filled(np.nan), [[np.nan, 0.3], [np.nan, 0.1]])
    assert (water.origin, list(water.get_extent())) == ("lower", [0, 4, 0, 4])


def test_wetted_area_counts_wet_cells_by_their_area(ax):
    site = site_of({1: [1, 0, 0], 9: [1, 1, 1]}, suitable=[0, 1, 0], cell_size=2)
    everything, suitable = (line.get_ydata() for line in plot.wetted_area(site, ax=ax).lines)
    assert (everything[0], everything[-1], suitable[0], suitable[-1]) == (4, 12, 0, 4)


def test_habitat_use_shows_the_occupied_cells_depth_and_velocity(ax):
    plot.habitat_use(season_of(steady_site([0, 0.4], 0.07)).finish(), ax=ax)
    assert {tuple(point) for marks in ax.collections for point in marks.get_offsets()} == {
        (0.4, 0.07)
    }


def test_the_calendar_outlines_exactly_the_safe_dates(baseline, ax):
    calendar = {"first": "2013-06-15", "last": "2013-09-15", "every_days": 30}
    study = dessim.Study(baseline, calendar={**calendar, "pulse": {"peak": 20, "hours": 10}}).run()
    plot.calendar(study, ax=ax)
    assert study.calendar["safe"].to_list() == [False, False, True, True]
    assert (round(ax.patches[0].get_x() + 0.5), round(ax.patches[0].get_width())) == (2, 2)
    assert ax.images[0].get_array()[0].tolist() == study.calendar["loss_percent"].to_list()


def test_alternatives_are_drawn_with_their_intervals(baseline, ax):
    study = dessim.Study(baseline, sweep={"fecundity_mean": [900]}).run()
    row = study.comparison.filter(measure="froglets").row(1, named=True)
    (line,) = plot.alternatives(study, ax=ax).collections[0].get_segments()
    assert line[:, 0].tolist() == [row["percent_low"], row["percent_high"]]
    assert "fecundity_mean = 900" in study._repr_html_()
    with pytest.raises(dessim.InputError, match="no calendar"):
        plot.calendar(study)


@pytest.mark.parametrize("method", ["one-at-a-time", "morris", "sobol"])
def test_each_sensitivity_method_is_plotted_and_reported(baseline, method, ax, tmp_path):
    ranges = {"tadpole_move_interval": [1, 2], "fecundity_mean": [600, 2400]}
    design = {"method": method, "samples": 4, "ranges": ranges}
    study = dessim.Study(baseline.replace(replicates=1), sensitivity=design).run(tmp_path)
    names = [
        label.get_text() for label in plot.sensitivity(study, "eggs_laid", ax=ax).get_yticklabels()
    ]
    assert names == ["fecundity_mean", "tadpole_move_interval"]
    assert "How much each factor changes" in dessim.write_report(tmp_path).read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "mark"), [("a.png", b"PNG"), ("a.SVG", b"<svg"), ("a.pdf", b"%PDF")]
)
def test_a_plot_is_saved_by_its_ending_and_not_over_a_file(result, tmp_path, name, mark):
    panels = plot.season(result, ax=Figure().subplots(4))
    plot.save(panels, tmp_path / name)
    assert mark in (tmp_path / name).read_bytes()[:400]
    with pytest.raises(dessim.InputError, match="already exists"):
        plot.save(panels, tmp_path / name)


def test_frames_and_the_animation_have_a_picture_for_each_row(baseline, cli):
    short = baseline.replace(parameters={"run_duration": 12}).run()
    dessim.save_run(short, "run")
    assert cli("report", "run", "--frames", "frames", "--animation", "a.gif").status == 0
    with Image.open("a.gif") as film, Image.open("frames/frame-0011.png") as last:
        assert (film.n_frames, film.size) == (12, last.size)


def test_a_result_shows_its_outcome_in_a_notebook(result):
    assert f"<td>froglets</td><td>{result.outcome['froglets']:,}</td>" in result._repr_html_()
