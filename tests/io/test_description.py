import json

import numpy as np
import pytest
import raster_products as products
from click.testing import CliRunner
from numpy.testing import assert_allclose

import insarquake as iq
from insarquake.cli.inspect_command import inspect
from insarquake.io.description import as_text
from insarquake.io.options import ReadOptions

T = products.truth()


def run(*arguments):
    result = CliRunner().invoke(
        inspect, [str(value) for value in arguments], catch_exceptions=False
    )
    assert result.exit_code == 0, result.output
    return result.stdout


def test_json_has_the_fixed_keys(tmp_path):
    path = products.write(products.licsar, tmp_path)[0]
    found = json.loads(run(path, "--json", "--at", T.lon[20, 30] + 0.004, T.lat[20, 30]))
    assert (found["format"], found["shape"]) == ("licsar", [36, 44])
    assert found["dates"] == ["2017-11-11T15:00:00Z", "2017-11-23T15:00:00Z"]
    assert_allclose(found["bounds"], [45.56, 33.64, 46.44, 34.36])
    assert_allclose([found["wavelength_m"], found["los_m"]], [0.0554658, T.los[20, 30]], rtol=1e-5)
    assert_allclose(found["look"], T.look[:, 20, 30], atol=1e-6)
    assert found["distance_m"] == pytest.approx(370, abs=2)


def test_what_the_file_does_not_hold_is_null(tmp_path):
    path = products.tiff(tmp_path / "map.tif", T, T.los)
    gap = T.lon[4, 6], T.lat[4, 6]
    found = json.loads(run(path, "--json", "--unit", "m", "--positive", "away", "--at", *gap))
    assert [found[key] for key in ("dates", "wavelength_m", "los_m", "look")] == [None] * 4


def test_every_option_is_a_flag(tmp_path):
    usage = run("--help")
    assert all(f"--{name.replace('_', '-')}" in usage for name in ReadOptions.model_fields)
    path = products.by_line(tmp_path / "map.bin", np.nan_to_num(T.los))
    flags = (
        "--shape 36 44 --bounds -46 -34 -45 -33 --unit m --positive toward --heading -12 "
        "--incidence 39 --dates 2017-11-11 2017-11-23 --simulated --at -45.5 -33.5"
    )
    text = run(path, *flags.split())
    for part in ("map (simulated)", "east -0.616, north -0.131", "north row first", "Nearest"):
        assert part in text


def test_points_and_stacks():
    points = iq.Points(lon=[179.9, -179.9], lat=[52, 52], los=[0.1, 0.2], name="a\x1b[2Jb")
    found = iq.describe(points, at=(180.05, 52))
    assert (found["shape"], found["los_m"], found["crs"]) == ([2], 0.2, None)
    assert "\x1b" not in as_text(found)
    stack = iq.Stack(
        los=np.array([1, 2, 4])[:, None, None] * np.ones((2, 2)),
        grid=iq.Grid.from_bounds((0, 0, 1, 1), (2, 2)),
        times=["2017-01-01", "2017-02-01", "2017-03-01"],
    )
    found = iq.describe(stack, at=(50, 50))
    assert (found["los_m"], found["series_m"], found["lon"]) == (3, [1, 2, 4], 0.75)
    assert "2017-01-01 to 2017-03-01: 3 acquisitions" in as_text(found)
    with pytest.raises(iq.InputError, match="swapped"):
        iq.describe(stack, at=(34, 135))
