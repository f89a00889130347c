"""Slip on triangles in every format that a model is written in."""

import json

import numpy as np
import pytest
from quakes import THRUST

import insarquake as iq

FAR = THRUST.frame.to_lonlat(*15e3 * np.array([[1, -1, 1, -1], [1, 1, -1, -1]]))


def model_on(kind):
    mesh = THRUST.mesh(8, 5, triangles=True)
    if kind == "curved":
        trace = [46.0, 46.02, 46.0], [33.95, 34.0, 34.05]
        mesh = iq.mesh_from_trace(*trace, dip=60, rake=100, width=6e3, size=2e3)
    return iq.SlipModel.from_rake(mesh, np.linspace(0.5, 1.5, len(mesh)), 100, simulated=True)


@pytest.mark.parametrize("suffix", [".fsp", ".inp"])
@pytest.mark.parametrize("kind", ["plane", "curved"])
def test_formats_of_rectangles_keep_the_moment_and_the_displacement(kind, suffix, tmp_path):
    model = model_on(kind)
    read = iq.read_slip_model(iq.write(model, tmp_path / f"slip{suffix}"))
    assert read.simulated
    assert read.moment == pytest.approx(model.moment, rel=1e-3)
    expected = model.displacement(*FAR)
    np.testing.assert_allclose(read.displacement(*FAR), expected, atol=0.01 * abs(expected).max())


def test_formats_of_polygons_keep_the_triangles(tmp_path):
    model = model_on("curved")
    features = json.loads(iq.write(model, tmp_path / "slip.geojson").read_text())["features"]
    rings = np.array([feature["geometry"]["coordinates"][0] for feature in features])
    np.testing.assert_allclose(rings[:, :3], model.mesh.corners, atol=1e-3)
    rows = np.loadtxt(iq.write(model, tmp_path / "slip.gmt"), comments=("#", ">"))
    np.testing.assert_allclose(rows * [1, 1, 1e3], model.mesh.corners.reshape(-1, 3), atol=1e-3)


def hard_mesh(kind):
    if kind == "vertical":
        # It strikes south, which its corners alone would not show.
        return THRUST.replace(strike=200, dip=90, depth=9e3).mesh(6, 4, triangles=True)
    if kind == "horizontal":
        return THRUST.replace(strike=70, dip=0).mesh(4, 3, triangles=True)
    if kind == "date line":
        return THRUST.replace(lon=179.99).mesh(4, 3, triangles=True)
    if kind == "three surfaces":
        softer = THRUST.replace(lon=THRUST.lon + 0.1, rigidity=2e10, poisson=0.3)
        return hard_mesh("vertical") + hard_mesh("horizontal") + softer.mesh(2, 2, triangles=True)
    return model_on(kind).mesh


def varied(mesh):
    slip, rake = np.linspace([0, 20], [1.5, 160], len(mesh)).T
    return iq.SlipModel.from_rake(mesh, slip, rake, simulated=True)


def assert_same(read, model):
    assert isinstance(read.mesh, iq.TriangleMesh) and read.mesh.counts == model.mesh.counts
    np.testing.assert_allclose(read.strike_slip, model.strike_slip, atol=1e-6)
    np.testing.assert_allclose(read.dip_slip, model.dip_slip, atol=1e-6)
    assert read.moment == pytest.approx(model.moment, rel=1e-5)
    places = model.mesh.frame.to_lonlat(*np.mgrid[-15e3:15e3:6j, -15e3:15e3:6j])
    expected = model.displacement(*places)
    np.testing.assert_allclose(read.displacement(*places), expected, atol=1e-4)


@pytest.mark.parametrize("suffix", [".geojson", ".gmt"])
@pytest.mark.parametrize(
    "kind", ["plane", "curved", "vertical", "horizontal", "date line", "three surfaces"]
)
def test_triangles_read_back(kind, suffix, tmp_path):
    model = varied(hard_mesh(kind))
    read = iq.read_slip_model(path := iq.write(model, tmp_path / f"slip{suffix}"))
    assert_same(read, model)
    assert read.simulated
    stiff = iq.read_slip_model(path, rigidity=6e10)
    assert stiff.moment == pytest.approx(6e10 * model.mesh.areas @ model.slip, rel=1e-5)


def edited(model, path, edit):
    document = json.loads(iq.write(model, path).read_text())
    for feature in document["features"]:
        edit(feature["geometry"]["coordinates"][0], feature["properties"])
    path.write_text(json.dumps(document))
    return iq.read_slip_model(path)


@pytest.mark.parametrize("kind", ["curved", "vertical"])
@pytest.mark.parametrize(
    "edit",
    [lambda ring, _: ring.reverse(), lambda _, known: (known.pop("strike"), known.pop("surface"))],
    ids=["reversed", "no strike"],
)
def test_the_hanging_wall_survives_a_gis(kind, edit, tmp_path):
    model = varied(hard_mesh(kind))
    assert_same(edited(model, tmp_path / "slip.geojson", edit), model)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda _, known: known.pop("strike"), "horizontal, so each needs its 'strike'"),
        (lambda ring, known: known["slip"] > 1 and ring.insert(1, ring[1]), "or all triangles"),
        (lambda ring, _: ring.__setitem__(1, ring[2]), "has no area"),
        (lambda _, known: known.update(slip=1e9), "patch 1 has no usable slip"),
    ],
)
def test_unusable_triangles_are_refused(edit, message, tmp_path):
    with pytest.raises(iq.InputError, match=rf"slip\.geojson.*{message}"):
        edited(varied(hard_mesh("horizontal")), tmp_path / "slip.geojson", edit)
