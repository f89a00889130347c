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


def test_insar_and_gnss_invert_together(data):
    tracks, gnss = data
    # The USGS's plane under its epicentre, extended to hold a rupture that ran 150 km east.
    angles = {"strike": 293, "dip": 7, "rake": 102}
    start = iq.Fault(lon=84.731, lat=28.231, depth=15e3, slip=1, length=1e3, width=1e3, **angles)
    lon, lat, depth = start.position(-70e3, 0)
    plane = start.replace(lon=lon, lat=lat, depth=depth, length=260e3, width=160e3)

    result = iq.fit_slip([*tracks, gnss], plane.mesh(26, 16), smoothing="corner")

    assert len(result.fits) == 4
    assert 7.7 <= result.model.mw <= 7.9
