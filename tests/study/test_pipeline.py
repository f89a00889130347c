import dataclasses

import numpy as np
import pytest
from quakes import THRUST, scenes_of

import insarquake as iq

PLANE = {
    "lon": 46,
    "lat": 34,
    "depth": 8e3,
    "strike": 320,
    "dip": 35,
    "length": 26e3,
    "width": 18e3,
}


@pytest.fixture(scope="module")
def scenes():
    return scenes_of(THRUST, pixels=64)


def study(event=(), data=(), **tables):
    return iq.Study(
        event={"lon": 46.1, "lat": 34.1, **dict(event)},
        data=[{"path": name, "points": 150, **dict(data)} for name in "ab"],
        **tables,
    )


def test_a_known_plane_replaces_the_search_and_its_rake_is_found(scenes):
    result = iq.invert(study(fault=PLANE | {"patches": [10, 7]}), scenes)
    assert result.summary()["candidates"] == [] and len(result.slip.model.mesh) == 70
    assert result.slip.model.mean_rake == pytest.approx(THRUST.rake, abs=10)
    assert result.slip.model.mw == pytest.approx(THRUST.mw, abs=0.06)
    assert result.summary()["data_source"] == "simulated"


def test_the_settings_reach_the_data_the_search_and_the_slip(scenes):
    box = (45.6, 33.6, 45.8, 33.8)
    settings = study(
        event={"time": "2020-06-01"},
        data={"masks": [box], "noise": {"sill": 36e-6, "nugget": 1e-6, "range": 8e3}},
        search={"fixed": {"dip": 35}, "starts": 6, "intervals": "linearised"},
        slip={"rake": 100, "smoothing": 3000, "patches": 60},
        medium={"rigidity": 40e9},
    )
    dated = [scene.replace(name="same", dates=("2020-01-01", "2020-01-13")) for scene in scenes]
    result = iq.invert(settings, dated)
    first, second = result.slip.data
    assert first.counts.sum() == scenes[0].mask(box).valid.sum() and first.noise.range == 8e3
    assert first.name != second.name
    assert result.geometry.fault.dip == 35 and result.slip.smoothing == pytest.approx(3000)
    assert result.geometry.fault.moment == pytest.approx(THRUST.moment * 4 / 3, rel=0.15)
    np.testing.assert_allclose(result.slip.model.rake, 100)
    assert any("does not span the earthquake" in text for text in result.warnings)


def test_a_known_plane_outside_the_data_is_refused(scenes):
    with pytest.raises(iq.InputError, match=r"\[fault\].*outside the data"):
        iq.invert(study(fault=PLANE | {"lon": 50}), scenes)


def test_slip_on_a_plane_that_heterogeneous_slip_does_not_favour_is_warned_of(scenes):
    result = iq.invert(study(search={"intervals": "linearised"}, slip={"patches": 60}), scenes)
    plane = result.slip.model.mesh.planes[0]

    def warned(strike, dip):
        centroid = dataclasses.replace(result.centroid, strike=strike, dip=dip)
        warnings = dataclasses.replace(result, centroid=centroid).warnings
        return " ".join(text for text in warnings if "heterogeneous slip" in text)

    assert not warned(result.centroid.strike, result.centroid.dip)
    assert not warned(plane.strike + 180, 180 - plane.dip)
    assert "25° from the plane of the slip shown" in warned(plane.strike, plane.dip + 25)
