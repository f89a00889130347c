"""Observed InSAR and GNSS of the 2015 Gorkha earthquake, from the example of Xiaohua Xu."""

import numpy as np
import pytest

import insarquake as iq


@pytest.fixture(scope="module")
def data(observed):
    folder = observed / "events/gorkha_2015"
    tracks = [iq.read(path, unit="cm") for path in sorted(folder.glob("*.lltnde"))]
    return tracks, iq.read(folder / "gps.lldet")


def test_insar_has_the_sign_and_size_of_gnss_at_kathmandu(data):
    (ascending, _, descending), gnss = data
    site = gnss.crop([85.27, 27.79, 85.29, 27.81])
    for track in (ascending, descending):
        nearest = np.hypot(track.lon - site.lon[0], track.lat - site.lat[0]).argmin()
        # Each track has an unknown offset.
        assert track.los[nearest] == pytest.approx(track.look[:, nearest] @ site.los, abs=0.3)


@pytest.fixture(scope="module")
def mesh():
    # The USGS's plane under its epicentre, extended to hold a rupture that ran 150 km east.
    angles = {"strike": 293, "dip": 7, "rake": 102}
    start = iq.Fault(lon=84.731, lat=28.231, depth=15e3, slip=1, length=1e3, width=1e3, **angles)
    lon, lat, depth = start.position(-70e3, 0)
    return start.replace(lon=lon, lat=lat, depth=depth, length=260e3, width=160e3).mesh(26, 16)


def test_insar_and_gnss_invert_together(data, mesh):
    tracks, gnss = data
    result = iq.fit_source([*tracks, gnss], mesh).slip
    assert len(result.fits) == 4
    assert 7.7 <= result.model.mw <= 7.9


@pytest.mark.xfail(
    raises=AssertionError,
    strict=True,
    reason="Mw 7.91: at the plane's far west, which one track sees, slip fits that track's errors",
)
def test_laplacian_smoothing_gives_the_published_moment_on_a_plane_far_too_large(data, mesh):
    tracks, gnss = data
    assert 7.7 <= iq.fit_slip([*tracks, gnss], mesh, smoothing="corner").model.mw <= 7.9
