"""One posterior over the plane and its slip, on simulated earthquakes that it was not made for."""

import awkward
import numpy as np
import pytest
from calibration import OF_THE_CENTROID, held
from quakes import ASCENDING, THRUST, facing, scenes_of, turn

import insarquake as iq
from insarquake.inversion.nodal_planes import draws
from insarquake.plots import plot_slip

ROUGHLY = THRUST.replace(strike=310, dip=45, rake=90, depth=9e3)


def points_of(faults, count=120, **options):
    return [iq.prepare(scene, count) for scene in scenes_of(faults, **{"pixels": 60} | options)]


def pieces(fault, slips):
    """The fault cut along strike, with these slips."""
    length, middles = fault.length / len(slips), (np.arange(len(slips)) + 0.5) / len(slips) - 0.5
    places = (fault.position(middle * fault.length, 0) for middle in middles)
    return [
        fault.replace(lon=lon, lat=lat, length=length, slip=slip)
        for (lon, lat, _), slip in zip(places, slips, strict=True)
    ]


@pytest.fixture(scope="module")
def points():
    return points_of(THRUST)


@pytest.fixture(scope="module")
def source(points):
    return iq.fit_source(points, [ROUGHLY.auxiliary(), ROUGHLY])


def test_the_centroid_the_slip_and_the_likeliest_plane_are_one_model(source):
    centroid, model = source.centroid, source.model
    assert centroid.mw == model.mw == pytest.approx(THRUST.mw, abs=0.04)
    assert (centroid.strike, centroid.dip) == (source.plane.strike, source.plane.dip)
    assert source.planes.best.name == "plane 2" and source.planes.best.slip.model is model
    assert source.planes.probability() > 0.95 and not source.warnings
    assert centroid.depth == pytest.approx(np.average(model.mesh.centres[:, 2], weights=model.slip))
    assert model.peak_slip == pytest.approx(THRUST.slip, rel=0.45)
    for name, (low, high) in source.interval95.items():
        assert low <= centroid.summary()[name] <= high


def test_the_plane_holds_the_slip_and_little_more(source):
    model = source.model
    assert model.slip[model.mesh.buried_edge()].max() < 0.05 * model.peak_slip
    assert 1 < model.mesh.areas.sum() / (THRUST.length * THRUST.width) < 4
    assert 0 < np.median(source.slip.std[model.slip > 0.5 * model.peak_slip]) < 0.5


def test_it_saves_shows_and_draws_itself(source, tmp_path):
    source.save(tmp_path / "source.nc")
    again = iq.load(tmp_path / "source.nc")
    assert repr(again) == repr(source) and "simulated" in repr(again).splitlines()[0]
    np.testing.assert_array_equal(again.slip.resolution, source.slip.resolution)
    assert "Simulated" in source._repr_html_()
    hatched = [c for c in plot_slip(source).axes[0].collections if c.get_gid() == "unresolved"]
    assert sum(len(c.get_paths()) for c in hatched) == source.slip.unresolved.sum() > 0


def test_the_approximation_agrees_with_the_full_sampler(monkeypatch):
    # Few points and particles keep it quick. Each end of an interval then has a sampling error of
    # about a tenth of its width, in both samplers.
    monkeypatch.setitem(draws.SAMPLERS, "smc", (draws.SAMPLERS["smc"][0], 150))
    data = points_of(pieces(THRUST, [0.6, 1.6, 0.8]), count=60)
    quick, full = (iq.fit_source(data, ROUGHLY, sampler=each) for each in ("importance", "smc"))
    assert full.sampler == "smc"
    for name in OF_THE_CENTROID:
        ours, exact = np.array(quick.interval95[name]), np.array(full.interval95[name])
        np.testing.assert_allclose(ours, exact, atol=0.35 * np.ptp(exact), rtol=0, err_msg=name)


def test_a_long_rupture_with_weak_tails_gets_its_whole_length_and_its_own_plane():
    fault = iq.Fault.from_top_centre(
        lon=46, lat=34, top_depth=0, strike=70, dip=50, rake=-95, slip=1, length=63e3, width=13e3
    )
    parts = pieces(fault, [0.7, 0.8, 1.0, 3.0, 4.0, 1.2, 0.8])
    source = iq.fit_source(scenes_of(parts, pixels=70, half_width=60e3), (46.1, 34.1))
    assert abs(turn(source.plane.strike - 70)) < 3 and source.plane.dip == pytest.approx(50, abs=5)
    assert source.plane.length > 58e3 and source.plane.top_depth < 500
    assert source.centroid.mw == pytest.approx(iq.magnitude(sum(p.moment for p in parts)), abs=0.05)


def test_a_bent_strike_slip_rupture_gets_its_mean_plane():
    straight = iq.Fault.from_top_centre(
        lon=46, lat=34, top_depth=0, strike=50, dip=88, rake=0, slip=1, length=20e3, width=9e3
    )
    quake = awkward.wandering(straight, np.random.default_rng(0), most=0.07)
    scenes = [
        scene.replace(
            los=scene.los + np.tensordot(scene.look, quake.displacement(*scene.grid.lonlat()), 1)
        )
        for scene in scenes_of(straight.replace(slip=0), pixels=80, half_width=30e3)
    ]
    source = iq.fit_source(scenes, (46.05, 34.05))
    true = straight.replace(depth=9e3, **{name: quake.truth[name] for name in ("strike", "dip")})
    strike, dip, _ = facing(source.plane, true)
    assert abs(turn(strike - true.strike)) < 5 and abs(dip - true.dip) < 10
    assert source.centroid.mw == pytest.approx(straight.mw, abs=0.08)


def test_a_megathrust_seen_only_from_land_dips_towards_it_and_is_unresolved_offshore():
    random = np.random.default_rng(0)
    fault = awkward.megathrust(random)
    quake = awkward.wandering(fault, random, most=0.01)
    scenes = awkward.awkward_scenes(fault, quake, random, offshore=True)
    source = iq.fit_source([iq.prepare(scene, 200) for scene in scenes], (fault.lon, fault.lat))
    assert abs(turn(source.plane.strike - fault.strike)) < 20 and source.plane.dip < 30
    assert source.model.peak_slip < 1.5 * quake.truth["peak_slip_m"]
    assert np.mean(list(held(quake.truth, source.centroid.summary()).values())) >= 5 / 7
    rows = source.slip.resolution.reshape(source.model.mesh.shapes[0][::-1])
    assert np.nanmean(rows[:3]) < 0.5 < np.nanmax(rows[-5:])


def test_a_small_deep_earthquake_leaves_its_plane_open():
    small = THRUST.replace(depth=14e3, length=3e3, width=3e3, slip=2.5)
    source = iq.fit_source(points_of(small, 80, sigma=0.003), [small, small.auxiliary()])
    assert source.planes.probability() < 0.95 and "do not settle" in source.warnings[0]
    assert source.slip._unresolved_share > 0.5


@pytest.mark.parametrize("triangles", [False, True])
def test_a_known_plane_is_held_and_slip_finds_its_place_on_it(points, triangles):
    mesh = THRUST.extended(6e3).replace(rake=0, slip=0).mesh(10, 8, triangles)
    source = iq.fit_source(points, mesh)
    np.testing.assert_array_equal(source.model.mesh.corners, mesh.corners)
    assert source.interval95["dip"] == (35, 35) and source.planes is None
    assert source.centroid.rake == pytest.approx(100, abs=5)
    assert source.centroid.mw == pytest.approx(THRUST.mw, abs=0.04)


def test_limits_hold_and_one_that_stops_the_answer_is_named(points):
    source = iq.fit_source(points, ROUGHLY, bounds={"dip": (45, 60)}, rake=90, patches=60)
    assert source.interval95["dip"][0] >= 45 and "bound in dip" in source.warnings[0]
    np.testing.assert_allclose(source.model.rake, 90)
    assert len(source.model.mesh) == pytest.approx(60, abs=8)


@pytest.mark.parametrize(
    ("near", "options", "message"),
    [
        (THRUST, {"sampler": "smcc"}, "Did you mean 'smc'"),
        (THRUST, {"rake": (0, 200)}, "range of rakes"),
        (THRUST.replace(lon=10), {}, "outside the data"),
        (THRUST.mesh(2, 2) + THRUST.auxiliary().mesh(2, 2), {}, "not one flat plane"),
        ([THRUST, None], {}, "not one plane"),
    ],
)
def test_bad_input_is_refused(points, near, options, message):
    with pytest.raises(iq.InputError, match=message):
        iq.fit_source(points, near, **options)


def test_too_few_points_are_refused():
    few = iq.Points(lon=[46, 46.1], lat=[34, 34.1], los=[0.1, 0], look=ASCENDING, sigma=0.01)
    with pytest.raises(iq.InputError, match="too few"):
        iq.fit_source(few, THRUST)
