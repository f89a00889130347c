"""Points as shapefiles."""

import zipfile

import numpy as np
import pyproj
import pytest
import shapefile
from numpy.testing import assert_allclose

import insarquake as iq

LON, LAT = np.array([121.5, 121.6, 121.7]), np.array([23.8, 23.9, 24.1])
LOS, SIGMA = np.array([0.25, -0.10, 0.03]), np.array([0.01, 0.02, 0.01])
LOOK = np.array([-0.6156, -0.1308, 0.7771])
STATED = {"unit": "m", "positive": "toward"}


def write(folder, attributes, epsg=4326):
    x, y = pyproj.Transformer.from_crs(4326, epsg, always_xy=True).transform(LON, LAT)
    with shapefile.Writer(str(folder / "points")) as writer:
        for name in attributes:
            writer.field(name, "N", 24, 8)
        for place, *record in zip(
            zip(x, y, strict=True), *np.broadcast_arrays(*attributes.values()), strict=True
        ):
            writer.point(*place)
            writer.record(*(None if np.isnan(value) else float(value) for value in record))
    (folder / "points.prj").write_text(pyproj.CRS(epsg).to_wkt("WKT1_ESRI"))
    return folder / "points.shp"


def named(names, *values):
    return dict(zip(names.split(), values, strict=True))


def check(points):
    assert points.format == "shapefile"
    assert_allclose([points.lon, points.lat], [LON, LAT], atol=1e-8, rtol=0)
    assert_allclose([points.los, points.sigma], [LOS, SIGMA])
    assert_allclose(points.look.T, [LOOK] * 3, atol=1e-4)


@pytest.mark.parametrize("epsg", [4326, 32651])
def test_sarscapes_layout_needs_only_its_unit(tmp_path, epsg):
    names = "East North Elev Observed Coef_east Coef_north Coef_up Sigma Modeled"
    path = write(tmp_path, named(names, 3.5e5, 2.6e6, 0, 100 * LOS, *LOOK, SIGMA, 0), epsg)
    with pytest.raises(iq.InputError) as caught:
        iq.read(path)
    assert caught.value.options == ("unit",)
    check(iq.read(path, unit="cm"))


@pytest.mark.parametrize(
    "names",
    [
        "lon lat los sigma east north up",
        "X Y DISPLACEME ERROR LOS_E LOS_N LOS_U",
        "east north data err lx ly lz",
        "East North disp std look_e look_n look_u",
    ],
)
def test_other_names_need_their_sign_too(tmp_path, names):
    path = write(tmp_path, named(names, LON, LAT, -LOS, SIGMA, *LOOK))
    with pytest.raises(iq.InputError) as caught:
        iq.read(path, unit="m")
    assert caught.value.options == ("positive",)
    check(iq.read(path, unit="m", positive="away"))


def test_columns_name_unknown_attributes(tmp_path):
    path = write(tmp_path, named("a b c d f g", LON, LOS, SIGMA, *-LOOK))
    for columns in (None, ["los"]):
        with pytest.raises(iq.InputError, match=r"6 attributes \(a, b"):
            iq.read(path, columns=columns, **STATED)
    columns = "lon los sigma east north up"
    check(iq.read(path, columns=columns, look_direction="to-ground", **STATED))


def test_parts_may_be_zipped_or_missing(tmp_path):
    path = write(tmp_path, named("los sigma east north up", LOS, SIGMA, *LOOK), 32651)
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for file in tmp_path.glob("points.*"):
            archive.write(file, file.name.upper())
    check(iq.read(tmp_path / "all.zip", **STATED))
    path.with_suffix(".shx").unlink(), path.with_suffix(".prj").unlink()
    with pytest.raises(iq.InputError, match=r"no \.prj"):
        iq.read(path, **STATED)
    check(iq.read(path, crs="EPSG:32651", **STATED))
    path.with_suffix(".dbf").unlink()
    with pytest.raises(iq.InputError, match=r"\.dbf"):
        iq.read(path, **STATED)


def test_empty_and_deleted_records_take_their_points_with_them(tmp_path):
    path = write(tmp_path, {"los": [0.25, np.nan, 0.03]})
    assert_allclose(iq.read(path, **STATED).lon, LON[[0, 2]])
    table = bytearray(path.with_suffix(".dbf").read_bytes())
    table[int.from_bytes(table[8:10], "little")] = ord("*")
    path.with_suffix(".dbf").write_bytes(table)
    points = iq.read(path, **STATED)
    assert_allclose([points.lon, points.los], [[121.7], [0.03]])


@pytest.mark.parametrize("suffix", [".shp", ".dbf"])
def test_a_part_cut_anywhere_is_refused(tmp_path, suffix):
    path = write(tmp_path, {"los": LOS})
    whole = path.with_suffix(suffix).read_bytes()
    for length in range(1, len(whole) - 1, 3):
        path.with_suffix(suffix).write_bytes(whole[:length])
        with pytest.raises(iq.InputError, match="truncated"):
            iq.read(path, **STATED)
