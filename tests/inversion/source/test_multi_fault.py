import numpy as np
import pytest
from quakes import THRUST, scenes_of

import insarquake as iq
from insarquake.geometry.mechanism import plane_axes
from insarquake.inversion.source.parameters import values_of
from insarquake.inversion.source.priors import overlaps


def cross(first, second):
    """Whether any of many lines down `first` passes through `second`."""
    along, down = np.meshgrid(np.linspace(-0.5, 0.5, 200), np.linspace(-0.5, 0.5, 200))
    lon, lat, depth = first.position(along * first.length, down * first.width)
    offsets = np.stack([*second.frame.to_local(lon, lat), second.depth - depth], axis=-1)
    x, y, z = np.moveaxis(offsets @ plane_axes(second.strike, second.dip).T, -1, 0)
    within = (np.abs(x) < second.length / 2) & (np.abs(y) < second.width / 2)
    return bool(
        (within[1:] & (z[1:] * z[:-1] < 0)).any()
        or (within[:, 1:] & (z[:, 1:] * z[:, :-1] < 0)).any()
    )


def test_overlap_is_positive_just_when_two_rectangles_cross():
    random, verdicts = np.random.default_rng(0), []
    for _ in range(40):
        lon, lat = random.normal((46, 34), 0.06)
        other = THRUST.replace(
            lon=lon, lat=lat, strike=random.uniform(0, 360), dip=random.uniform(5, 90)
        )
        overlap = overlaps(np.array([[values_of(THRUST), values_of(other)]]), THRUST.frame)[0, 0]
        if abs(overlap) > 200:
            verdicts.append(overlap > 0)
            assert verdicts[-1] == cross(THRUST, other)
    assert 5 < sum(verdicts) < len(verdicts) - 5


@pytest.mark.parametrize("together", [True, False])
def test_two_faults_are_found_with_no_start(together):
    second = THRUST.replace(
        lon=46.2, lat=33.87, strike=20, dip=80, rake=-170, length=9e3, width=7e3, depth=5e3
    )
    data = [iq.prepare(scene, 200) for scene in scenes_of([THRUST, second], pixels=70, sigma=0.003)]
    found = iq.fit_faults(data, (46.1, 34.1), together=together, starts=12)
    for fault, truth in zip(found.faults, (THRUST, second), strict=True):
        assert (fault.strike, fault.dip) == pytest.approx((truth.strike, truth.dip), abs=6)
        assert fault.mw == pytest.approx(truth.mw, abs=0.06)
    assert found.intervals[1]["dip"][0] < found.faults[1].dip < found.intervals[1]["dip"][1]
    assert found.sampled_faults([0], fault=1)[0].strike == found.samples["strike_2"][0, 0]


def test_faults_are_kept_apart_even_when_the_data_would_have_them_cross():
    crossing = THRUST.replace(strike=140, dip=50)
    assert cross(THRUST, crossing)
    data = [iq.prepare(scene, 150) for scene in scenes_of([THRUST, crossing], pixels=50)]
    assert not cross(*iq.refine_geometry(data, [THRUST, crossing]).faults)
