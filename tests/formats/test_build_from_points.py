import numpy as np
import pytest

import dessim
from dessim import InputError
from dessim.core.facade import unwrap
from dessim.formats.gis.frame import Frame
from dessim.formats.gis.mesh import Mesh
from dessim.formats.gis.point_tables import read_points

LEVELS = {5: 0.6, 12: 1.0}  # flow: water level
SLOPE = 0.125  # of the banks of a V-shaped channel


def write(folder, x, y, across, header="x,y,depth,velocity", columns=None, wet_only=False):
    for flow, level in LEVELS.items():
        bed = SLOPE * np.abs(across)
        depth = np.maximum(level - bed, 0)
        rows = np.column_stack(columns(x, y, bed, depth) if columns else [x, y, depth, depth / 2])
        rows = rows[depth > 0] if wet_only else rows
        np.savetxt(folder / f"q{flow}.csv", rows, "%.10g", ",", header=header, comments="")
    return folder


def build(folder, **options):
    return dessim.build_site(folder, **{"units": "si", "cell_size": 0.5, **options})


def truth(across):
    return np.maximum(np.array([*LEVELS.values()])[:, None] - SLOPE * np.abs(across), 0)


def straight(along=1.0):
    x, y = np.meshgrid(np.arange(0, 41, along), np.arange(-10.0, 11))
    return x.ravel(), y.ravel(), y.ravel()


LAYOUTS = {
    "SRH-2D": (
        " Point_ID, X_meter, Y_meter, Bed_Elev_meter, Water_Elev_m, Water_Depth_m, Vel_Mag_m_p_s,",
        lambda x, y, z, h: [np.arange(len(x)), x, y, z, np.where(h, z + h, -999), h, h / 2],
    ),
    "iRIC": (
        "iRIC output t = 600\n41,21\nI,J,X,Y,Depth(Max),Depth(m),Elevation(m),"
        "WaterSurfaceElevation(m),Velocity(ms-1)X,Velocity(ms-1)Y,Velocity (magnitude Max)",
        lambda x, y, z, h: [x, y, x, y, h + 1, h, z, z + h, -0.3 * h, 0.4 * h, h + 1],
    ),
    "discharge intensity": (
        "Node,x,y,Bed Elevation,Depth,qx,qy",
        lambda x, y, z, h: [np.arange(len(x)), x, y, z, h, 0.3 * h * h, 0.4 * h * h],
    ),
    "groundwater": (
        "Easting,Northing,Depth,Speed",
        lambda x, y, z, h: [x, y, h.max() - z, h / 2],
    ),
}


@pytest.mark.parametrize("along", [1, 8])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_straight_channel_comes_back_exactly_up_to_its_shore(tmp_path, layout, along):
    site = build(write(tmp_path, *straight(along), *LAYOUTS[layout]))
    assert len(site.cells) == 81 * 41
    assert unwrap(site).depth == pytest.approx(truth(unwrap(site).y), abs=1e-9)
    assert unwrap(site).velocity == pytest.approx(truth(unwrap(site).y) / 2, abs=1e-9)


def test_points_on_a_grid_become_its_cells(tmp_path):
    site = build(write(tmp_path, *straight(), header=""), cell_size=None)
    assert (site.cell_size, len(site.cells)) == (1, 41 * 21)
    assert unwrap(site).depth == pytest.approx(truth(unwrap(site).y))


@pytest.mark.parametrize("scattered", [False, True])
def test_a_horseshoe_bend_has_no_water_across_its_neck(tmp_path, scattered):
    angle, across = np.meshgrid(np.linspace(0, 5.5, 120), np.linspace(-6, 6, 25))
    if scattered:
        angle, across = np.random.default_rng(1).uniform((0, -6), (5.5, 6), (6000, 2)).T
    angle, across = angle.ravel(), across.ravel()
    site = build(
        write(tmp_path, (20 + across) * np.cos(angle), (20 + across) * np.sin(angle), across)
    )
    off_centre = np.hypot(unwrap(site).x, unwrap(site).y) - 20
    assert np.abs(off_centre).max() < 6.1
    assert (
        np.arctan2(unwrap(site).y, unwrap(site).x) % (2 * np.pi) > 5.501
    ).sum() <= 25  # those at angle 0
    assert len(site.cells) * 0.25 == pytest.approx(5.5 * 20 * 12, rel=0.03)
    # The error of a line across the V's point is the slope times half a triangle, of up to 1.5 m.
    assert np.abs(unwrap(site).depth - truth(off_centre)).max() < SLOPE * 0.75


def test_the_ends_of_a_stretched_mesh_are_not_joined(tmp_path):
    angle, across = map(np.ravel, np.meshgrid(np.linspace(0, 5.5, 25), np.linspace(-9, 9, 40)))
    x, y = (20 + across) * np.cos(angle), (20 + across) * np.sin(angle)
    site = build(write(tmp_path, x, y, across))
    angle = np.arctan2(unwrap(site).y, unwrap(site).x)
    assert not ((angle > 5.51 - 2 * np.pi) & (angle < -0.01)).any()


def test_tables_of_wet_points_alone_leave_an_island_and_a_puddles_surroundings_dry(tmp_path):
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(40.0), np.arange(-20.0, 21)))
    x, y, across = np.append(x, 20), np.append(y, 40), np.append(np.abs(y) - 10, 0)
    site = build(write(tmp_path, x, y, across, wet_only=True))
    expected = truth(np.abs(unwrap(site).y) - 10)
    assert not unwrap(site).depth[expected == 0].any()
    assert unwrap(site).depth[unwrap(site).depth > 0] == pytest.approx(
        expected[unwrap(site).depth > 0]
    )
    assert (unwrap(site).depth[0] > 0).sum() == 2 * 17 * 79


def test_a_fine_channel_in_a_coarse_floodplain_has_no_holes(tmp_path):
    fine = np.meshgrid(np.arange(0, 40.1, 0.5), np.arange(-4, 4.1, 0.5))
    coarse = np.meshgrid(np.arange(0, 41, 5), [-19, -14, -9, 9, 14, 19])
    x, y = (np.append(*axis) for axis in zip(fine, coarse, strict=True))
    assert len(build(write(tmp_path, x, y, y)).cells) == 81 * 77


def test_a_solvers_other_files_are_passed_over(tmp_path):
    plain = build(write(tmp_path, *straight()))
    (tmp_path / "q5_RES.dat").write_text("Time Residual\n1 0.1\n")
    (tmp_path / "survey.xyz").write_text("x y z\n0 0 1\n")
    assert unwrap(build(tmp_path)).checksum == unwrap(plain).checksum


def test_a_solvers_film_on_dry_ground_is_dry(tmp_path):
    write(tmp_path, *straight(), columns=lambda x, y, z, h: [x, y, np.maximum(h, 0.01), h / 2])
    site = build(tmp_path, cell_size=1)
    assert unwrap(site).depth == pytest.approx(truth(unwrap(site).y))
    assert "taken as dry" in site.warnings[0]


def test_depth_and_velocity_may_be_in_two_tables_of_nodes(tmp_path):
    x, y, _ = straight()
    for flow, depth in zip(LEVELS, truth(y), strict=True):
        for name, values in (("depth", depth), ("vel", depth / 2)):
            rows = np.column_stack([np.arange(len(x)), x, y, values])
            np.savetxt(tmp_path / f"{name}_{flow}.csv", rows, delimiter=",")
    site = build(tmp_path, cell_size=1)
    assert unwrap(site).velocity == pytest.approx(truth(unwrap(site).y) / 2)


def test_the_srh2d_specimen_reads_as_its_columns_say(shared, tmp_path):
    path = shared / "data/hydraulics/srh2d/Muncie2D_SRHC2.dat"
    x, y, bed, depth, speed = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2, 3, 5, 8)).T
    points = read_points(path, path)
    assert np.array_equal(
        [*points.xy.T, points.bed, points.depth, points.velocity], [x, y, bed, depth, speed]
    )
    with pytest.raises(InputError, match="single flow"):
        build(path)
    for flow in (100, 200):
        (tmp_path / f"{flow}cms_SRHC2.dat").write_bytes(path.read_bytes())
    site = build(tmp_path, units=None, cell_size=8)
    wet = unwrap(site).depth[0] > 0
    distance = np.hypot(
        unwrap(site).x[wet, None] - x[depth > 0], unwrap(site).y[wet, None] - y[depth > 0]
    )
    assert distance.min(axis=1).max() < np.hypot(40, 40)  # a triangle's longest side
    # A grid through the deepest point passes through all the evenly spaced ones.
    top = depth.argmax()
    frame = Frame(x[top] - 4020, y[top] + 4020, 40, 200, 200)
    layer = Mesh(points).locate(frame, lambda cells: cells >= 0).layer(points)
    found = dict(
        zip(
            zip(*np.round(frame.centres(layer.positions), 2), strict=True), layer.depth, strict=True
        )
    )
    pairs = [
        (found[at], h)
        for at, h in zip(zip(x.round(2), y.round(2), strict=True), depth, strict=True)
        if at in found
    ]
    assert len(pairs) > 2000 and np.abs(np.subtract(*np.transpose(pairs))).max() < 1e-6
    with pytest.raises(InputError, match="not in feet"):
        build(tmp_path, units="us")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("x,y,depth\n0,0,1\n0,1,1\n1,0,1", "line 1: No heading names the velocity"),
        ("x,y,depth (cm),vel\n0,0,1,1\n0,1,1,1\n1,0,1,1", "not in metres or feet"),
        ("x,y,depth,vel\n0,0,1,1\n0,1,one,1\n1,0,1,1", "line 3: The depth is 'one'"),
        ("x,y,depth,vel\n0,0,1,1\n0,1,1,1\n1,0,1", "line 4: .*velocity is missing"),
        ("x,y,depth,vel\n0,0,1,1\n0,1,1,1\n0,2,1,1", "one line"),
        ("x,y,depth,vel\n0,0,1,1\n0,1,1,1\n1,0,1,1\n0,0,2,1", "more than once"),
        ("1,0,0,1\n2,0,1,1\n3,1,0,1", "counts the rows"),
        ("0,0,1,1,1\n0,1,1,1,1\n1,0,1,1,1", "No header"),
    ],
)
def test_a_bad_table_is_named(tmp_path, table, message):
    (write(tmp_path, *straight()) / "q12.csv").write_text(table)
    with pytest.raises(InputError, match=message) as error:
        build(tmp_path)
    assert error.value.file.name == "q12.csv"
