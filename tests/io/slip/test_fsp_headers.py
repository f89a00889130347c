"""Slip models whose headers say more than their rows, or something else."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import insarquake as iq

pytestmark = pytest.mark.filterwarnings("error::insarquake.errors.InputWarning")

HEADER = """% FINITE-SOURCE RUPTURE MODEL
% Mech : STRK = 0 DIP = 90 RAKE = {rake} Htop = {top} km
% Invs : Nx = 9 Nz = 9
% Invs : Dx = 7 km Dz = 3 km
{medium}
% Coordinates are given for {anchor} of each subfault or segment
"""
LAYERS = """% VELOCITY-DENSITY STRUCTURE
% No. of layers = 3
% DEPTH P-VEL S-VEL DENS QP QS
% [km] [km/s] [km/s] [g/cm^3]
%  0.0 1.5 0.0 1.0 0 0
%  5.0 5.2 3.0 2.5 999 999
%  7.0 7.0 4.0 3.0 999 999
% ----------"""
UNIFORM = """% VELOCITY-DENSITY STRUCTURE
% No. of layers = 1
% Crustal Model unknown; assumed shear modulus:
%   [10**10 N/m^2]
%  4.50"""
AREA = 20e3 * 10e3


def segment(number=1, shape=(2, 2), top=2, rake=0, moment="", says="", length=20, down=0.0):
    """A vertical plane 20 km by 10 km with 1 m of slip, whose rows are `down` their patches."""
    columns, rows = shape
    lines = [
        f"% SEGMENT # {number}: STRIKE = 0 deg DIP = 90 deg",
        f"% LEN = {length} km WID = 10 km {says}",
        f"% depth to top: Z2top = {top} km",
        f"% Nsbfs = {columns * rows} subfaults",
        f"% LAT LON X==EW Y==NS Z SLIP RAKE {'SF_MOMENT' if moment else ''}",
    ]
    for row, column in np.ndindex(rows, columns):
        lat, depth = column * 20 / columns / 110.574, top + (row + down) * 10 / rows
        lines.append(f"{lat:.5f} {number} 0 0 {depth:.3f} 1.0 {rake} {moment}")
    return "\n".join([*lines, ""])


@pytest.fixture
def read(tmp_path):
    def read(*segments, options=None, **header):
        header = {"rake": 0, "top": 2, "medium": "%", "anchor": "top-center"} | header
        (tmp_path / "model.fsp").write_text(HEADER.format(**header) + "".join(segments))
        return iq.read_slip_model(tmp_path / "model.fsp", **options or {})

    return read


def test_segments_have_their_own_sizes(read):
    shapes = ((1, 1), (4, 1), (1, 3), (5, 2))
    model = read(*(segment(number, shape) for number, shape in enumerate(shapes, 1)))
    assert model.mesh.shapes == shapes
    assert_allclose([[p.length, p.width] for p in model.mesh.planes], [[20e3, 10e3]] * 4)
    assert_allclose(read(segment(says="Dx = 7 km Dz = 3 km")).mesh.areas, AREA / 4)


def test_the_spacing_of_patches_shows_a_wrong_extent(read):
    assert_allclose(read(segment(length=10, says="Dx = 10 km")).mesh.areas, AREA / 4)


@pytest.mark.parametrize(("stated", "rake"), [(175, 5), (-90, 90), (90, 0)])
def test_a_rake_that_contradicts_the_header(read, stated, rake):
    with pytest.warns(iq.InputWarning, match=f"rake of {stated}°.*mean rake of {rake}°"):
        assert_allclose(read(segment(rake=rake), rake=stated).rake, rake)


@pytest.mark.parametrize(("stated", "rakes"), [(175, [-170]), (999, [5]), (270, [-90, 0, 0, 0])])
def test_rakes_that_agree(read, stated, rakes):
    model = read(*(segment(n, rake=rake) for n, rake in enumerate(rakes, 1)), rake=stated)
    assert_allclose(model.rake[::4], rakes)


@pytest.mark.parametrize("top", [0, 12])
def test_top_edges_that_are_called_centres(read, top):
    with pytest.warns(iq.InputWarning, match="read as top edges"):
        model = read(segment(top=top), segment(2, top=20), anchor="center", top=999)
    assert_allclose([plane.top_depth for plane in model.mesh.planes], [1000 * top, 20e3])


def test_centres_stay_centres(read):
    assert read(segment(down=0.5), anchor="center").mesh.planes[0].top_depth == 2000
    told = read(segment(top=12), anchor="center", top=12, options={"anchor": "centre"})
    assert told.mesh.planes[0].top_depth == 9500


@pytest.mark.parametrize(
    ("medium", "moment", "rigidity"),
    [
        (LAYERS, "2.5e18", 50e9),
        # The upper patches are centred in the sea, and take the rock below it.
        (LAYERS, "", (22.5e9 + 48e9) / 2),
        (UNIFORM, "", 45e9),
        (UNIFORM, "0.0", 45e9),
        (LAYERS.replace("2.5", "999"), "", 30e9),
        (LAYERS.replace("= 3", "= 5"), "", 30e9),
    ],
)
def test_the_moment_is_the_files(read, medium, moment, rigidity):
    model = read(segment(moment=moment), medium=medium)
    assert model.moment == pytest.approx(rigidity * AREA)
    assert model.mesh.shapes == ((2, 2),)


def test_each_segment_keeps_its_moment_unless_rigidity_is_given(read):
    segments = segment(moment="1e18"), segment(2, moment="3e18")
    assert_allclose([plane.rigidity for plane in read(*segments).mesh.planes], [20e9, 60e9])
    assert_allclose(read(*segments, options={"rigidity": 1e10}).mesh.rigidity, 1e10)


def test_moments_in_dyne_centimetres(read):
    with pytest.warns(iq.InputWarning, match="which no rock has"):
        assert read(segment(moment="2.5e25")).moment == pytest.approx(30e9 * AREA)


def test_geojson_has_moments_too(read, tmp_path):
    path = iq.write(read(segment(moment="2.5e18")), tmp_path / "model.geojson")
    collection = json.loads(path.read_text())
    for feature in collection["features"]:
        del feature["properties"]["rigidity"]
    path.write_text(json.dumps(collection))
    assert iq.read_slip_model(path).moment == pytest.approx(1e19)


def test_coulomb_has_no_left_lateral_column(read, tmp_path):
    path = iq.write(read(segment(rake=180), rake=180), tmp_path / "model.inp")
    path.write_text(path.read_text().replace("rt.lat", "left-lat"))
    with pytest.warns(iq.InputWarning, match="read as right-lateral"):
        assert_allclose(iq.read_slip_model(path).strike_slip, -1)
