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
