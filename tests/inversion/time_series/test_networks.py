import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from stack_series import EVENTS, STABLE, STEPS, TIMES, links, motion, network, stack

import insarquake as iq

TRUE = motion()
FRINGE = 0.0277


def test_mexico_city_matches_mintpy(observed):
    folder = observed / "formats/mintpy/derived_mexico_city"
    series = iq.time_series(iq.read(folder / "ifgramStack.h5"))
    theirs = iq.read(folder / "timeseries.h5")
    assert series.times == theirs.times and not series.network.dropped
    known = ~np.isnan(theirs.block())
    assert known.mean() > 0.98
    assert_allclose(series.block()[known], theirs.block()[known], atol=1e-4, rtol=0)


@pytest.mark.parametrize(
    "reference",
    [STABLE, (45.97, 34.03), [(45.9, 34), (46, 34), (46, 34.1)], ~TRUE.any(axis=0)],
    ids=["box", "position", "polygon", "mask"],
)
def test_pairs_with_their_own_offsets_give_back_the_series(reference):
    assert_allclose(iq.time_series(network(TRUE), reference=reference).block(), TRUE, atol=1e-9)


def test_with_no_reference_quiet_ground_is_chosen():
    series = iq.time_series(network(TRUE))
    assert_allclose(series.block(), TRUE, atol=2e-4)
    assert "quietest" in series.notes[-1]


def test_a_time_series_changes_only_when_asked():
    moving = stack(TRUE + np.linspace(0, 0.1, 80)[:, None, None])
    assert_allclose(iq.time_series(moving).block(), moving.block())
    assert_allclose(iq.time_series(moving, reference=STABLE).block(), TRUE, atol=1e-9)


@pytest.mark.parametrize("bad", [[(0, 1)], [(10, 12)], [(30, 31), (30, 33)], [(76, 79), (5, 6)]])
def test_only_pairs_with_unwrapping_errors_are_dropped(bad):
    pairs = network(TRUE)
    for pair in bad:
        pairs.los[links().index(pair), :8, :10] += FRINGE
    with pytest.warns(iq.InputWarning, match=f"Dropped {len(bad)} of the pairs for loops"):
        series = iq.time_series(pairs, reference=STABLE)
    assert set(series.network.dropped) == {(TIMES[i], TIMES[j]) for i, j in bad}
    assert_allclose(series.block(), TRUE, atol=1e-9)
    kept = iq.time_series(pairs, reference=STABLE, max_misclosure=math.inf)
    assert np.abs(kept.block() - TRUE).max() > 1e-3


def test_a_lone_bad_loop_takes_all_of_its_pairs_and_a_chain_is_unchecked():
    pairs = network(TRUE, [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4)])
    pairs.los[0, :8] += FRINGE
    with pytest.warns(iq.InputWarning) as caught:
        series = iq.time_series(pairs, reference=STABLE)
    assert series.times == tuple(TIMES[2:5])
    assert "No pair is left for 2017-01-01, 2017-01-07" in str(caught[1].message)
    assert "2 of them are in no loop" in repr(series.network)


def test_gaps_differ_by_pixel_and_nothing_is_interpolated():
    pairs = network(TRUE)
    pairs.los.values[np.random.default_rng(0).random(pairs.shape) < 0.05] = np.nan
    pairs.los[[i < 20 <= j for i, j in links()], 5, 6] = np.nan
    found = iq.time_series(pairs, reference=STABLE).block()
    assert np.isnan(found[:20, 5, 6]).all() and np.isnan(found).mean() < 0.002
    assert_allclose(found[20:, 5, 6], TRUE[20:, 5, 6] - TRUE[20, 5, 6], atol=1e-9)
    assert np.nanmax(np.abs(found - TRUE)[:, ~np.isnan(found[0])]) < 1e-9


def broken_at(index):
    with pytest.warns(iq.InputWarning, match="disconnected, in 2 pieces"):
        pairs = network(TRUE, [(i, j) for i, j in links() if not i < index <= j])
        return iq.time_series(pairs, reference=STABLE)


def test_each_piece_of_a_disconnected_network_has_its_own_offset(tmp_path):
    broken_at(40).save(tmp_path / "series.nc")
    series = iq.load(tmp_path / "series.nc")
    assert [len(piece) for piece in series.network.pieces] == [40, 40]
    fit = iq.fit_steps(series, EVENTS, decay_after=EVENTS[0], tau=6)
    assert_allclose([step.los for step in fit.steps], STEPS, atol=1e-8)
    with pytest.raises(iq.InputError, match="no chain of pairs links"):
        series.scene()


def test_a_step_in_a_break_is_not_invented():
    series = broken_at(51)
    with pytest.warns(iq.InputWarning, match="falls in a break"):
        fit = iq.fit_steps(series, EVENTS, decay_after=EVENTS[0], tau=6)
    assert fit.events == (EVENTS[0], EVENTS[2])
    assert_allclose(fit.step(EVENTS[2]).los, STEPS[2], atol=1e-8)
    with pytest.raises(iq.InputError, match="falls in a break"):
        iq.fit_steps(series, EVENTS[1])


def test_delay_is_added_back_and_a_date_without_it_is_left_out():
    delay = 2.4 + np.random.default_rng(0).normal(0, 0.01, TRUE.shape)
    pairs, known = network(TRUE - delay), delay.copy()
    known[7] = np.nan
    with pytest.warns(iq.InputWarning, match="left out 2017-02-12"):
        series = iq.time_series(pairs, reference=STABLE, delays=stack(known))
    assert_allclose(series.block(), np.delete(TRUE, 7, axis=0), atol=1e-9)
    with pytest.raises(iq.InputError, match="removed already"):
        iq.time_series(series, delays=stack(known))


def test_a_pair_with_nothing_in_the_reference_area_is_dropped():
    pairs = network(TRUE)
    pairs.los[4, 15:] = np.nan
    with pytest.warns(iq.InputWarning, match="no data in the reference area: 20170107_20170119"):
        assert_allclose(iq.time_series(pairs, reference=STABLE).block(), TRUE, atol=1e-9)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"reference": (34.2, 45.5)}, "reference area holds no data"),
        ({"reference": (10, 10, 11, 11)}, "reference area holds no data"),
        ({"reference": (1, 2, 3)}, "A region is a box"),
        ({"reference": "north"}, "a box or a polygon"),
        ({"reference": np.ones((3, 3), bool)}, "has shape"),
        ({"max_misclosure": 0}, "positive"),
        ({"delays": stack(TRUE[:5], TIMES[:5])}, "not a stack of its dates"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(iq.InputError, match=words):
        iq.time_series(network(TRUE), **options)
