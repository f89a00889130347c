"""Simulated mistakes are named, blamed on the right data, and mended by what is offered."""

from datetime import datetime

import mistakes
import numpy as np
import pytest
from calibration import held
from quakes import THRUST, scenes_of

import insarquake as iq
from insarquake.inversion.source.results import QUANTITIES
from insarquake.study import pipeline

NEAR = (46.05, 33.96)


def checked(data, near=NEAR, **options):
    return pipeline.check(data, near, **options).diagnostics


def tracks(seed=0):
    return [
        s.replace(name=n) for s, n in zip(scenes_of(THRUST, seed, pixels=80), "ab", strict=True)
    ]


@pytest.mark.parametrize("name", mistakes.MISTAKES)
def test_each_kind_is_named_and_its_mend_clears_it(name):
    quake, data = mistakes.made(name, 0)
    repaired, found = pipeline.check(data, quake.near)
    assert mistakes.is_named(name, [(each.code, each.data) for each in found])
    if found[0].mends:
        assert checked(found[0].mends[0].apply(data), quake.near) == ()
    elif found[0].repaired:
        assert checked(repaired, quake.near) == ()


@pytest.mark.parametrize("seed", range(6))
def test_clean_data_draw_nothing_and_are_left_as_they_are(seed):
    quake = mistakes.Quake(np.random.default_rng(seed))
    data = quake.tracks(1 + seed % 3)
    kept, found = pipeline.check(data, quake.near)
    assert found == () and all(a is b for a, b in zip(kept, data, strict=True))


def test_two_tracks_of_opposite_sign_get_both_readings_and_are_not_changed():
    a, b = tracks()
    stated = [{"positive": "toward"}, {"positive": "away"}]
    kept, (found,) = pipeline.check([a, b.replace(los=-b.los)], NEAR, stated=stated)
    assert (found.code, found.data, found.repaired) == ("sign", None, False)
    assert sorted(mend.sets for mend in found.mends) == [(0,), (1,)]
    assert 'positive = "away"' in found.message and 'positive = "toward"' in found.message
    np.testing.assert_array_equal(kept[1].los, -b.los)


@pytest.mark.parametrize(
    ("factor", "unit", "line"), [(1e-3, "mm", 'unit = "m"'), (100, "m", 'unit = "cm"')]
)
def test_a_wrong_unit_is_given_its_line(factor, unit, line):
    a, b = tracks()
    (found,) = checked([a, b.replace(los=factor * b.los)], stated=[{}, {"unit": unit}])
    assert (found.code, found.data) == ("unit", "b") and line in found.message


def test_swapped_headings_are_given_their_lines():
    a, b = tracks()
    data = [a.replace(look=b.look), b.replace(look=a.look)]
    (found,) = checked(data, stated=[{"heading": -168}, {"heading": -12}])
    assert "heading = 348.0 for a" in found.message and "heading = 192.0 for b" in found.message


def dated(scene, first, last):
    return scene.replace(dates=(datetime(2020, 1, first), datetime(2020, 1, last)))


def test_dates_that_miss_the_earthquake_or_each_other():
    a, b = tracks()
    (found,) = checked([dated(a, 1, 13), dated(b, 8, 20)], time=datetime(2020, 1, 5, 12))
    assert (found.code, found.data) == ("dates", "b")
    assert checked([dated(a, 1, 13), dated(b, 13, 25)]) == ()
    (found,) = checked([dated(a, 1, 13), dated(b, 15, 27)])
    assert (found.code, found.data, len(found.mends)) == ("dates", None, 2)
    quiet = b.replace(los=b.los - iq.predict(THRUST, b))
    found = checked([dated(a, 1, 13), dated(quiet, 15, 27)])
    assert [(each.code, each.data) for each in found] == [("no-signal", "b"), ("dates", "b")]


@pytest.mark.parametrize("step", [1e-3, 1e-2])
def test_rounded_values_are_no_fill_but_a_marker_among_them_is(step):
    a, b = tracks()
    rounded = b.replace(los=np.round(b.los / step) * step)
    assert checked([a, rounded]) == ()
    filled = np.where(np.arange(80) < 20, -9999 * step, rounded.los)
    (found,) = checked([a, b.replace(los=filled)])
    assert found.code == "nodata" and "nodata = -9999" in found.message


def test_a_fill_value_is_found_before_a_ramp_is_removed():
    scene = tracks()[0]
    filled = scene.replace(los=np.where(np.arange(80) < 20, -9.999, scene.los))
    corrected = pipeline.correct(filled, remove_ramp=1)
    assert corrected.diagnostics[0].code == "nodata" and np.nanmax(np.abs(corrected.data.los)) < 1


@pytest.mark.parametrize("wavelength", [0.0555, 0.236])
def test_whole_fringes_are_removed_exactly_and_half_a_fringe_is_not(wavelength):
    scene = tracks()[0].replace(wavelength=wavelength)
    distance = np.hypot(*np.subtract(np.indices(scene.shape).T, [18, 20]).T)
    whole = np.where(np.abs(distance - 12) < 1, np.nan, scene.los)
    (kept,), (found,) = pipeline.check(
        [scene.replace(los=whole - wavelength * (distance < 12))], NEAR
    )
    assert found.code == "unwrapping" and "2 fringes" in found.message
    assert (
        np.nanmax(np.abs(kept.los - whole)) < 1e-6
        and kept.valid.sum() > 0.99 * np.isfinite(whole).sum()
    )
    inside = scene._inside(found.outlines[0])
    assert inside[distance < 9].all() and not inside[distance > 14].any()
    half = whole + wavelength / 4 * (distance < 12)
    assert "unwrapping" not in [each.code for each in checked([scene.replace(los=half)])]


def inverted(quake, data):
    tables = {"data": [{"path": "-"}] * len(data), "search": {"intervals": "linearised"}}
    with pytest.warns(iq.InputWarning):
        return iq.invert(
            iq.Study(event=dict(zip(("lon", "lat"), quake.near, strict=True)), **tables), data
        )


def test_a_torn_pair_is_repaired_before_it_is_inverted():
    quake, data = mistakes.made("torn", 0)
    summary = inverted(quake, data).summary()
    assert {each["code"] for each in summary["diagnostics"]} == {"unwrapping"}
    assert all(each["message"] in summary["warnings"] for each in summary["diagnostics"])
    truth = {name: getattr(quake.whole, own) for name, own in QUANTITIES.items()}
    # Of seven 95% intervals, one may miss.
    assert sum(not each for each in held(truth, summary["centroid"]).values()) <= 1


def test_atmosphere_alone_has_no_intervals():
    summary = inverted(*mistakes.made("atmosphere alone", 0)).summary()
    assert summary["diagnostics"][0]["code"] == "no-signal" and summary["centroid"] is None
    assert all(each["interval95"] is None for each in summary["candidates"])
