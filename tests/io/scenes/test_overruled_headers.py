"""An option takes the place of a header's value, even of one that is impossible."""

import re

import pytest
import raster_products as products
from numpy.testing import assert_allclose

import insarquake as iq

WAVELENGTH = {"wavelength": products.WAVELENGTH}
ANGLES = {"heading": -12, "incidence": 39}
#: The writer, its header, the key that is spoiled, the value, and the options that stand in.
SPOILED = [
    (products.roipac, "*.unw.rsc", "WAVELENGTH", "5.6", WAVELENGTH),
    (products.roipac, "*.unw.rsc", "WAVELENGTH", "0", WAVELENGTH),
    (products.roipac, "*.unw.rsc", "WAVELENGTH", "C-band", WAVELENGTH),
    (products.roipac, "*.unw.rsc", "DATE12", "none", {"dates": ("2017-11-11", "2017-11-23")}),
    (products.gamma, "20171111.mli.par", "radar_frequency", "5.405", WAVELENGTH),
    (products.gamma, "20171111.mli.par", "incidence_angle", "139", {"incidence": 39}),
    (products.gmtsar, "*/S1_20171111*.PRM", "radar_wavelength", "55.5", WAVELENGTH),
    (products.kite, "*.yml", "wavelength", "5.5", WAVELENGTH),
    (products.licsar, "**/metadata.txt", "heading", "nan", ANGLES),
    (products.licsar, "**/metadata.txt", "center_time", "noon", {"time_of_day": "15:00"}),
    (products.hyp3, "*/*.txt", "UTC time", "-1", {"time_of_day": "15:00"}),
]


@pytest.mark.parametrize(("writer", "pattern", "key", "value", "stated"), SPOILED)
def test_a_bad_value_asks_for_its_option_and_yields_to_it(
    tmp_path, writer, pattern, key, value, stated
):
    path, options, truth = products.write(writer, tmp_path)
    (header,) = tmp_path.glob(pattern)
    header.write_text(re.sub(rf"({key}[\s:=]+)\S+", rf"\g<1>{value}", header.read_text()))
    with pytest.raises(iq.InputError, match=key) as caught:
        iq.read(path, **options)
    assert caught.value.options == (next(iter(stated)),)
    assert_allclose(iq.read(path, **options, **stated).los, truth.los, atol=1e-6)


def test_an_incidence_in_radians_is_refused(tmp_path):
    path, _, _ = products.write(products.licsar, tmp_path)
    with pytest.raises(iq.InputError, match=r"radians.*39\.0"):
        iq.read(path, heading=-12, incidence=0.6807)
    with pytest.raises(iq.InputError, match=r"a\.tif.*`incidence`.*radians"):
        iq.Study(event={"lon": 0, "lat": 0}, data=[{"path": "a.tif", "incidence": 0.6807}])
    assert_allclose(iq.read(path, heading=0, incidence=0).look, [0, 0, 1], atol=1e-12)
