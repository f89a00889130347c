"""Networks, dates and options: what is accepted, and what is refused by name."""

from datetime import timedelta
from itertools import combinations

import afterslip_quakes as quake
import numpy as np
import pytest
from afterslip_quakes import MESH, TIME, on
from hypothesis import given
from hypothesis import strategies as st

import insarquake as iq


@pytest.mark.filterwarnings("ignore::insarquake.InputWarning")
@given(st.integers(0, 1000), st.integers(12, 90), st.integers(60, 300))
def test_a_network_holds_exactly_the_pairs_within_both_thresholds(seed, max_days, max_baseline):
    random = np.random.default_rng(seed)
    days, baselines = 12 * random.permutation(12), random.uniform(0, 150, 12)
    times = [on(float(day)) + timedelta(seconds=random.random()) for day in days]
    network = iq.build_network(times, baselines, max_days=max_days, max_baseline=max_baseline)
    expected = {
        tuple(sorted((times[i], times[j])))
        for i, j in combinations(range(12), 2)
        if abs(days[i] - days[j]) <= max_days and abs(baselines[i] - baselines[j]) <= max_baseline
    }
    assert set(network.dates) == expected and len(network) == len(expected)


def test_a_broken_network_is_pointed_out():
    with pytest.warns(iq.InputWarning, match="2 parts"):
        network = iq.build_network(map(on, (0, 6, 50, 56)), max_days=12)
    assert network.parts.tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: iq.build_network([TIME], name="T5"), "T5: a pair needs two"),
        (lambda: iq.build_network([TIME, TIME], name="T5"), "T5: give each acquisition once"),
        (lambda: iq.build_network([TIME, on(9)], max_days=6), "Raise the thresholds"),
        (lambda: iq.build_network([TIME, on(9)], max_baseline=6), "needs the `baselines`"),
        (lambda: iq.build_network([TIME, on(9)], [1.0]), "one finite baseline"),
        (lambda: iq.Network.from_dates([(on(9), TIME)], "T5"), "T5: the pair 2021-03-12 to"),
        (lambda: iq.Network.from_dates([(TIME, TIME)], "T5"), "T5: the pair .* two different"),
        (lambda: quake.result().sets[0].replace(los=np.zeros((2, 2))), "pairs by points"),
        (lambda: quake.result().sets[0].replace(scale=np.zeros(15)), "positive scale"),
        (lambda: quake.result().fit(25), "no pair 25"),
    ],
)
def test_bad_networks_and_sets_are_refused(make, words):
    with pytest.raises(iq.InputError, match=words):
        make()


def test_bad_dates_are_refused_by_name():
    first, *others = quake.pairs()
    with pytest.raises(iq.InputError, match=r"odd\.txt: has no dates"):
        iq.fit_afterslip([*others, first.replace(dates=None, name="odd.txt")], MESH, TIME)
    for dates in ((on(5), on(1)), (on(5), on(5))):
        with pytest.raises(iq.InputError, match=r"odd\.txt: dates must be two different"):
            first.replace(dates=dates, name="odd.txt")
    same_day = first.replace(dates=(TIME.date(), on(9)), name="odd.txt")
    with pytest.raises(iq.InputError, match=r"odd\.txt: .* on the day of the earthquake"):
        iq.fit_afterslip([same_day, *others], MESH, TIME)


def test_the_time_of_day_decides_whether_a_pair_spans_the_earthquake():
    pairs = quake.pairs(days=((-0.1, 12, 40, 99), (0.1, 9, 30, 80)))
    result = iq.fit_afterslip(pairs, MESH, TIME, profile=False)
    assert (result.days[:, 0] < 0).sum() == 3
    assert result.rms == pytest.approx(0.004, rel=0.06)


def test_pairs_before_the_earthquake_are_left_out_by_name():
    early = quake.pairs()[0].replace(dates=(on(-30), on(-9)), name="too early")
    result = iq.fit_afterslip([early, *quake.pairs()], MESH, TIME, profile=False)
    assert len(result) == 25 and "too early" in result.warnings[0]
    with pytest.raises(iq.InputError, match="Every pair ends before"):
        iq.fit_afterslip(early, MESH, TIME)


def test_one_coseismic_pair_is_not_enough():
    with pytest.raises(iq.InputError, match="cannot be told from coseismic"):
        iq.fit_afterslip(quake.pairs()[0], MESH, TIME)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"law": "logarithm"}, "Did you mean 'logarithmic'"),
        ({"weights": "equal"}, "not a kind of weights"),
        ({"tau": 0}, "positive number of days"),
        ({"tau": (9, 3)}, r"range \[low, high\]"),
        ({"tau": 0.01, "law": "exponential"}, "over before the first"),
        ({"afterslip_rake": "free"}, "afterslip_rake is 'free'"),
        ({"smoothing": "corner"}, "Give 'abic'"),
        ({"smoothing": -1}, "Give 'abic'"),
        ({"max_afterslip": 0}, "positive number of metres"),
        ({"ramp": "quadratic"}, "not a kind of ramp"),
        ({"ramp": ["plane"]}, "one for each of the 25"),
        ({"mesh": quake.PLANE}, "needs a Mesh"),
        ({"time": 5}, "Give the earthquake's"),
        ({"data": []}, "There are no data"),
        ({"data": ["a.tif"]}, "got a str"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(iq.InputError, match=words):
        iq.fit_afterslip(**{"data": quake.pairs(), "mesh": MESH, "time": TIME, **options})


def test_progress_can_cancel():
    with pytest.raises(iq.Cancelled, match="Profiling"):
        iq.fit_afterslip(quake.pairs(), MESH, TIME, progress=lambda s, *_: "Profiling" not in s)
