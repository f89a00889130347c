import numpy as np
import pytest
from calibration import OF_THE_CENTROID, asperities, held, tapered
from quakes import ASCENDING, GEOD, THRUST, cutde_displacement, scenes_of, turn

import insarquake as iq
from insarquake.inversion.nodal_planes.heterogeneous_slip import SIDE, HeterogeneousSlip
from insarquake.inversion.source.optimisation import Solution, geometry_problem
from insarquake.inversion.source.parameters import DIP, NAMES, FaultSpace, fault_at, values_of
from insarquake.inversion.source.results import QUANTITIES

LARGE = THRUST.replace(slip=2.0)


def rectangle_for(sources, start, **options):
    points = [iq.prepare(s, 200, model=start) for s in scenes_of(sources, pixels=70, sigma=0.004)]
    return iq.refine_geometry(points, start, **options)


def truth_of(fault):
    return {name: getattr(fault, QUANTITIES[name]) for name in OF_THE_CENTROID}


@pytest.fixture(scope="module")
def uniform():
    return rectangle_for(THRUST, THRUST)


@pytest.mark.parametrize("dip", [30, 90, 110])
def test_a_pattern_moves_the_ground_as_its_patches_do_in_cutde_and_has_their_centroid(dip):
    random = np.random.default_rng(dip)
    lon, lat = random.uniform(-0.3, 0.3, (2, 40)) + np.array([[46], [34]])
    points = iq.Points(lon=lon, lat=lat, los=0 * lon, look=ASCENDING, sigma=0.01)
    problem = geometry_problem(points, "none", THRUST.frame, 30e9, 0.25, 9)
    values = values_of(THRUST)
    values[DIP] = dip
    source = HeterogeneousSlip(problem, Solution.at([FaultSpace.near(46, 34, {})], values[None]))
    vector = source.start(values, 0.5)
    vector[9:] = random.standard_normal(vector.size - 9)

    # Past the vertical the same plane is described from its other side.
    plane, side, patches = fault_at(values, 30e9, 0.25), -1 if dip > 90 else 1, []
    for at, (strike_slip, dip_slip) in enumerate(source.slip(vector[None])[0]):
        down, along = (np.array(divmod(at, SIDE)) + 0.5) / SIDE - 0.5
        place = plane.position(side * along * plane.length, down * plane.width)
        patches.append(
            plane.replace(
                **dict(zip(("lon", "lat", "depth"), place, strict=True)),
                length=plane.length / SIDE,
                width=plane.width / SIDE,
                slip=np.hypot(strike_slip, dip_slip),
                rake=np.degrees(np.arctan2(side * dip_slip, strike_slip)),
            )
        )
    expected = ASCENDING @ sum(cutde_displacement(patch, lon, lat) for patch in patches)
    np.testing.assert_allclose(source.model(vector), expected, atol=2e-3 * np.abs(expected).max())

    east, north, depth, *_, rake, log_moment = source.centroids(vector[None])[:, 0]
    moments = [patch.moment for patch in patches]
    rows = [(p.lon, p.lat, p.depth, turn(side * p.rake - rake)) for p in patches]
    mean = np.average(rows, axis=0, weights=moments)
    assert GEOD.inv(*THRUST.frame.to_lonlat(east, north), *mean[:2])[2] < 5
    assert (depth, 0, np.exp(log_moment)) == pytest.approx(
        (*mean[2:], sum(moments)), abs=1e-6, rel=1e-9
    )


def test_intervals_hold_heterogeneous_slip_that_misleads_a_rectangle():
    rectangles, centroids = [], []
    for seed, slip in enumerate([tapered, asperities] * 2):
        patches, truth = slip(LARGE, np.random.default_rng(seed))
        rectangle = rectangle_for(patches, LARGE.replace(strike=310, dip=45, rake=90, depth=9e3))
        centroid = iq.fit_centroid(rectangle)
        assert centroid.rms < rectangle.rms
        assert np.ptp(centroid.interval95["dip"]) < 20 and np.ptp(centroid.interval95["mw"]) < 0.2
        rectangles += held(truth_of(truth), rectangle.summary()).values()
        centroids += held(truth_of(truth), centroid.summary()).values()
    assert np.mean(rectangles) < 0.8 <= np.mean(centroids)


def test_uniform_slip_is_recovered_and_saved(uniform, tmp_path):
    centroid = iq.fit_centroid(uniform)
    # One of seven 95% intervals often misses, so this allows their full width: four deviations.
    for name, true in truth_of(THRUST).items():
        assert abs(centroid.summary()[name] - true) < np.ptp(centroid.interval95[name])
    for name, (low, high) in centroid.interval95.items():
        assert low <= uniform.interval95[name][0] <= uniform.interval95[name][1] <= high + 1e-12
    centroid.save(tmp_path / "centroid.nc")
    assert iq.load(tmp_path / "centroid.nc").summary() == centroid.summary()
    assert iq.fit_centroid(uniform).summary() == centroid.summary()
    assert "simulated" in repr(centroid)


@pytest.mark.parametrize("start", [(0.5, 88, 179), (180.5, 88, -179)], ids=["own", "other"])
def test_a_steep_fault_on_the_antimeridian_is_described_from_one_side(start):
    fault = THRUST.replace(lon=180, strike=0, dip=84, rake=180)
    strike, dip, rake = start
    rectangle = rectangle_for(fault, fault.replace(strike=strike, dip=dip, rake=rake))
    # From the other side, the fit must pass through the vertical.
    leaning = rectangle.fault.replace(strike=strike, dip=dip, rake=rake)
    locked = iq.refine_geometry(rectangle.data, leaning, locked=NAMES)
    found = iq.fit_centroid(locked).summary()
    assert 0 <= found["strike"] <= 360 and abs(found["lon"]) <= 180 and abs(found["rake"]) <= 180
    errors = [turn(found[name] - getattr(fault, name)) for name in ("strike", "dip", "rake")]
    assert np.abs(errors).max() < 3
    for name, (low, high) in found["interval95"].items():
        assert low <= found[name] <= high
    assert max(np.ptp(found["interval95"][name]) for name in ("lon", "strike", "rake")) < 15


@pytest.mark.parametrize("names", [("dip", "rake"), NAMES])
def test_what_is_fixed_stays(uniform, names):
    fixed = {name: getattr(THRUST, name) for name in names}
    centroid = iq.fit_centroid(iq.refine_geometry(uniform.data, THRUST, locked=names), fixed=fixed)
    assert centroid.interval95["dip"] == pytest.approx((35, 35))
    assert centroid.interval95["rake"] == pytest.approx((100, 100))


def test_several_faults_are_refused(uniform):
    faults = [THRUST, THRUST.replace(lon=46.4, slip=0.01)]
    with pytest.raises(iq.InputError, match="one plane"):
        iq.fit_centroid(iq.refine_geometry(uniform.data, faults, locked=NAMES))
