import io
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from quakes import ASCENDING, THRUST, facing, grid_round, random_quake, scenes_of, turn

import insarquake as iq
from insarquake.geometry.mechanism import angle_between_planes
from insarquake.inversion.source.parameters import LON, FaultSpace, checked_limits

NEAR = (46.15, 34.1)
QUICK = {"starts": 8, "intervals": "linearised"}


@pytest.fixture(scope="module")
def points():
    return [iq.prepare(scene, 150) for scene in scenes_of(THRUST, pixels=64)]


def misses(found, fault):
    return np.abs(turn(np.subtract(facing(found, fault), (fault.strike, fault.dip, fault.rake))))


@pytest.mark.parametrize("seed", range(6))
def test_finds_a_random_earthquake_from_a_rough_epicentre(seed):
    fault, near = random_quake(seed)
    result = iq.fit_geometry(scenes_of(fault, seed, pixels=80), near, intervals="linearised")
    assert (misses(result.fault, fault) < (6, 6, 10)).all()
    assert result.fault.mw == pytest.approx(fault.mw, abs=0.06)
    [other] = (c.fault for c in result.candidates if c.auxiliary)
    assert angle_between_planes((other.strike, other.dip), (fault.strike, fault.dip)) > 65
    assert [c.chi_squared for c in result.candidates[1:]] > [result.best.chi_squared]
    assert result.simulated


@pytest.mark.parametrize(("dip", "rake", "depth"), [(90, 175, 5e3), (30, 100, 2.5e3)])
def test_finds_a_fault_that_breaks_the_surface(dip, rake, depth):
    fault = THRUST.replace(strike=75, dip=dip, rake=rake, depth=depth, length=24e3)
    result = iq.fit_geometry(scenes_of(fault, pixels=80), NEAR, intervals="linearised")
    assert (misses(result.fault, fault) < (2, 3, 4)).all()
    assert result.fault.top_depth < 200
    assert result.fault.mw == pytest.approx(fault.mw, abs=0.06)


def test_the_simplex_finds_what_least_squares_finds(points):
    found = [
        iq.fit_geometry(points, NEAR, optimiser=name, **QUICK)
        for name in ("simplex", "least-squares")
    ]
    assert misses(found[0].fault, found[1].fault).max() < 0.2
    assert (misses(found[0].fault, THRUST) < (6, 6, 10)).all()


def test_a_seed_gives_one_answer_on_any_executor(points):
    first = iq.fit_geometry(points, NEAR, starts=4, seed=3)
    with ThreadPoolExecutor(1) as executor:
        second = iq.fit_geometry(points, NEAR, starts=4, seed=3, executor=executor)
    assert first.best.method == "sampled"
    assert [c.summary() for c in first.candidates] == [c.summary() for c in second.candidates]


def test_bounds_and_fixed_values_hold_and_a_bound_that_bites_is_flagged(points):
    limits = {
        "bounds": {"dip": (45, 60), "strike": (290, 10)},
        "fixed": {"depth": 7000, "rake": 95},
    }
    result = iq.fit_geometry(points, NEAR, **limits, **QUICK)
    assert (result.fault.depth, result.fault.rake) == (7000, 95)
    assert result.fault.dip == pytest.approx(45, abs=0.1)
    assert result.best.at_bound == ("dip",)
    assert result.best.interval95["dip"][0] >= 45 and result.best.interval95["rake"] == (95, 95)
    assert any("bound in dip" in text for text in result.warnings)
    assert any("auxiliary plane lies outside" in text for text in result.warnings)


@pytest.mark.parametrize(
    ("name", "bounds", "value"),
    [
        ("dip", (10, 40), 40),
        ("strike", (290, 10.1), 10.1),
        ("strike", (290, 10), -20),
        ("rake", (150, 210), -170),
        ("lon", (0, 360), -120),
    ],
)
def test_a_value_may_be_fixed_within_its_bounds_on_any_turn(name, bounds, value):
    assert checked_limits({name: bounds}, {name: value}) == {name: (value, value)}


def test_a_lock_holds_outside_the_bounds(points):
    found = iq.refine_geometry(points, THRUST, locked=["dip"], bounds={"dip": (80, 90)})
    assert found.fault.dip == THRUST.dip


def test_a_shallow_fixed_centroid_keeps_the_fault_in_the_ground(points):
    fault = iq.refine_geometry(
        points, THRUST.replace(depth=1500, width=4e3), locked=["depth"]
    ).fault
    assert fault.depth == 1500 and fault.top_depth >= 0


def test_ramps_are_recovered_and_do_not_move_the_fault(points):
    tilt = iq.Ramp(lon=46, lat=34, offset=0.5, east=2e-6, north=-1e-6)
    plain = iq.refine_geometry(points, THRUST)
    tilted = iq.refine_geometry([tilt.subtract_from(p) for p in points], THRUST)
    assert misses(plain.fault, tilted.fault).max() < 0.02
    change = plain.fits[0].ramp.at([46, 46.3], 34.2) - tilted.fits[0].ramp.at([46, 46.3], 34.2)
    np.testing.assert_allclose(change, tilt.at([46, 46.3], 34.2), atol=1e-4)


def test_noise_alone_is_called_noise():
    noise = iq.Noise(sill=36e-6, nugget=1e-6, range=8e3)
    scene = iq.simulate([], grid_round(46, 34, pixels=64), ASCENDING, noise)
    result = iq.fit_geometry(iq.prepare(scene, 150), NEAR, **QUICK)
    assert any("little more than noise" in text for text in result.warnings)
    assert any("one side" in text for text in result.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"near": (34.1, 46.15)}, "swapped"),
        ({"near": (58, 29)}, "outside the data"),
        ({"bounds": {"dipp": (10, 20)}}, "Did you mean 'dip'"),
        ({"bounds": {"dip": (50, 20)}}, "not possible"),
        ({"fixed": {"depth": 1e3, "width": 9e3, "dip": 60}}, "above ground"),
        ({"bounds": {"dip": (10, 40)}, "fixed": {"dip": 60}}, r"at 60, outside .* \[10, 40\]"),
        ({"bounds": {"strike": (290, 10)}, "fixed": {"strike": 20}}, r"outside .* \[290, 10\]"),
        ({"bounds": {"dip": (50, 20)}, "fixed": {"dip": 30}}, "not possible"),
        ({"ramp": "planar"}, "Did you mean 'plane'"),
    ],
)
def test_bad_requests_are_explained(points, options, message):
    with pytest.raises(iq.InputError, match=message):
        iq.fit_geometry(points, **{"near": NEAR} | options)


def test_data_without_look_vectors_are_refused(points):
    with pytest.raises(iq.InputError, match="heading"):
        iq.fit_geometry(points[0].replace(look=None), NEAR)


def test_progress_can_cancel(points):
    with pytest.raises(iq.Cancelled):
        iq.fit_geometry(points, NEAR, progress=lambda stage, done, total: done < 2)


def table_points(text):
    rows = np.loadtxt(io.BytesIO(text))
    return iq.Points(lon=rows[:, 0], lat=rows[:, 1], los=rows[:, 2], look=rows[:, 3:6].T)


def assert_among_the_first_two(result, strike, dip, rake):
    published = THRUST.replace(strike=strike, dip=dip, rake=rake)
    assert any((misses(c.fault, published) < (10, 10, 15)).all() for c in result.candidates[:2])


@pytest.mark.filterwarnings("ignore::insarquake.InputWarning")
def test_observed_tottori(observed):
    files = sorted((observed / "events/tottori_2016").glob("*_disp.txt"))
    data = [table_points(path.read_bytes()) for path in files]
    result = iq.fit_geometry(data, (133.856, 35.380), intervals="linearised")
    assert_among_the_first_two(result, 345, 90, 0)
    slip = iq.fit_slip(result.data, iq.square_mesh(result.fault.extended(), 200), rake_spread=30)
    assert slip.rms < 1.1 * result.best.rms, "the corner must not smooth the earthquake away"


def test_observed_herat(observed):
    with zipfile.ZipFile(observed / "events/herat_2023/Data_Set_S1.zip") as archive:
        names = [name for name in archive.namelist() if "/Coseismic_EQ12" in name]
        data = [table_points(archive.read(name)) for name in names]
    result = iq.fit_geometry(data, (61.93, 34.60), intervals="linearised")
    assert_among_the_first_two(result, 276, 35, 101)
    assert result.fault.mw == pytest.approx(6.47, abs=0.1)


@pytest.mark.parametrize(
    ("lon", "limits"), [(46, (-180, 180)), (-120, (0, 360)), (-179, (170, -170))]
)
def test_limits_on_longitude_are_put_in_the_turn_that_holds_the_epicentre(lon, limits):
    space = FaultSpace.near(lon, 34, checked_limits({"lon": limits}, None))
    assert space.low[LON] < lon < space.high[LON]
