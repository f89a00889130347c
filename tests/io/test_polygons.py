"""Masks from GeoJSON, KML and shapefiles, and masks that miss the data."""

import json
import zipfile

import numpy as np
import pyproj
import pytest
import shapefile
from matplotlib.path import Path as Outline
from numpy.testing import assert_array_equal

import insarquake as iq
from insarquake.study import pipeline

pytestmark = pytest.mark.filterwarnings("error::insarquake.InputWarning")
SCENE = iq.Scene(los=np.ones((50, 50)), grid=iq.Grid.from_bounds((45, 34, 46, 35), (50, 50)))
LON, LAT = SCENE.grid.lonlat()
#: A lake with an island, a pond on that island, and a field that overlaps the lake.
BOXES = [
    [(45.1, 34.1, 45.6, 34.6), (45.2, 34.2, 45.4, 34.4)],
    [(45.26, 34.26, 45.34, 34.34)],
    [(45.5, 34.5, 45.9, 34.8)],
]
POLYGONS = [[[(w, s), (w, n), (e, n), (e, s), (w, s)] for w, s, e, n in p] for p in BOXES]


def in_box(west, south, east, north):
    return (west < LON) & (east > LON) & (south < LAT) & (north > LAT)


COVERED = in_box(*BOXES[0][0]) & ~in_box(*BOXES[0][1]) | in_box(*BOXES[1][0]) | in_box(*BOXES[2][0])


def projected(epsg):
    forward = pyproj.Transformer.from_crs(4326, epsg, always_xy=True).transform
    return [[[forward(*corner) for corner in ring] for ring in polygon] for polygon in POLYGONS]


def geojson(folder, epsg=None):
    first, *others = projected(epsg or 4326)
    nested = {
        "type": "GeometryCollection",
        "geometries": [{"type": "Polygon", "coordinates": first}],
    }
    geometries = [nested, {"type": "MultiPolygon", "coordinates": others}, None]
    document = {
        "type": "FeatureCollection",
        "features": [{"type": "Feature", "geometry": geometry} for geometry in geometries],
    }
    if epsg:
        document["crs"] = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{epsg}"}}
    (folder / "mask.geojson").write_text(json.dumps(document))
    return folder / "mask.geojson"


def kml(folder, comma=",", encoding="utf-8"):
    def ring(corners, side):
        text = "\n".join(f"{lon}{comma}{lat}{comma}0" for lon, lat in corners)
        return f"<{side}><LinearRing><coordinates>{text}</coordinates></LinearRing></{side}>"

    polygons = "".join(
        f"<Polygon>{ring(outer, 'outerBoundaryIs')}"
        f"{''.join(ring(hole, 'innerBoundaryIs') for hole in holes)}</Polygon>"
        for outer, *holes in POLYGONS
    )
    (folder / "mask.kml").write_text(
        f'<?xml version="1.0" encoding="{encoding}"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
        f"<Placemark><name>Lac Léman</name><MultiGeometry>{polygons}</MultiGeometry>"
        "</Placemark></kml>",
        encoding,
    )
    return folder / "mask.kml"


def shp(folder, epsg=4326):
    lake, pond, field = projected(epsg)
    with shapefile.Writer(str(folder / "mask")) as writer:
        writer.field("name", "C")
        for rings in ([lake[0], lake[1][::-1], *pond], field):
            writer.poly(rings)
            writer.record("water")
    (folder / "mask.prj").write_text(pyproj.CRS(epsg).to_wkt("WKT1_ESRI"))
    return folder / "mask.shp"


def zipped(path):
    files = sorted(path.parent.glob("mask.*"))
    target = path.with_name("mask.kmz" if path.suffix == ".kml" else "mask.zip")
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, f"layer/{file.name}")
            archive.writestr(f"__MACOSX/._{file.name}", "")
    return target


WRITTEN = [
    (geojson, {}),
    (geojson, {"epsg": 32638}),
    (kml, {}),
    (kml, {"comma": ", ", "encoding": "iso-8859-1"}),
    (shp, {}),
    (shp, {"epsg": 32638}),
    (shp, {"epsg": 3857}),
]


@pytest.mark.parametrize(("writer", "how"), WRITTEN)
def test_every_format_masks_the_same_pixels(tmp_path, writer, how):
    path = writer(tmp_path, **how)
    for polygons in map(iq.read_polygons, (path, zipped(path))):
        assert_array_equal(SCENE.mask(polygons).valid, ~COVERED)
        assert len(SCENE.to_points().mask(polygons)) == (~COVERED).sum()
        assert SCENE.crop(polygons).valid.sum() == COVERED.sum()


@pytest.mark.parametrize("writer", [geojson, kml, shp])
def test_a_truncated_file_is_called_truncated(tmp_path, writer):
    path = writer(tmp_path)
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(iq.InputError, match="truncated"):
        iq.read_polygons(path)


def test_a_study_names_files_beside_it(tmp_path):
    kml(tmp_path), geojson(tmp_path)
    start = "[event]\nlon = 45\nlat = 34\n[[data]]\npath = 'a.tif'\n"
    kept = {
        "masks = 'mask.kml'": ~COVERED,
        r"masks = ['.\mask.geojson', [45, 34.9, 46, 35]]": ~COVERED & (LAT < 34.9),
        "crop = 'mask.kml'": COVERED,
    }
    for keys, expected in kept.items():
        (tmp_path / "study.toml").write_text(start + keys)
        iq.Study.read(tmp_path / "study.toml").save(tmp_path / "again.toml")
        study = iq.Study.read(tmp_path / "again.toml")
        data = pipeline.correct(SCENE, **study.data[0].corrections(study.locate)).data
        assert data.valid.sum() == expected.sum()


def test_a_long_edge_follows_its_projection(tmp_path):
    corners = [(2e5, 3.70e6), (9e5, 3.70e6), (9e5, 3.82e6), (2e5, 3.82e6)]
    path = tmp_path / "utm.json"
    path.write_text(json.dumps({"type": "Polygon", "coordinates": [corners]}))
    with pytest.raises(iq.InputError, match="not longitude and latitude"):
        iq.read_polygons(path)
    _, north = pyproj.Transformer.from_crs(4326, 32638, always_xy=True).transform(LON, LAT)
    assert_array_equal(SCENE.mask(iq.read_polygons(path, crs="EPSG:32638")).valid, north > 3.82e6)


def test_lines_are_not_areas(tmp_path):
    line = {"type": "LineString", "coordinates": POLYGONS[0][0]}
    path = tmp_path / "drawn.geojson"
    path.write_text(json.dumps(line))
    with pytest.raises(iq.InputError, match="only points or lines"):
        iq.read_polygons(path)
    both = [line, {"type": "Polygon", "coordinates": POLYGONS[0]}]
    path.write_text(json.dumps({"type": "GeometryCollection", "geometries": both}))
    with pytest.warns(iq.InputWarning, match="1 of its shapes"):
        assert len(iq.read_polygons(path)) == 1
    with pytest.raises(iq.InputError, match="read_polygons"):
        SCENE.mask(path)


def test_polygons_agree_with_matplotlib():
    random = np.random.default_rng(3)
    angles, radii = np.sort(random.uniform(0, 2 * np.pi, 300)), random.uniform(0.2, 1, 300)
    ring = np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])
    places = random.uniform(-1, 1, (5000, 2))
    expected = Outline(ring).contains_points(places)
    assert_array_equal(iq.Polygons(rings=[[ring]]).contains(*places.T), expected)


def test_the_date_line_and_the_whole_world():
    across = [(179, 50), (-179, 50), (-179, 52), (179, 52)]
    world = [(-180, -90), (180, -90), (180, 90), (-180, 90)]
    lon = [179.5, -179.5, 180.5, 178, 0]
    assert iq.Polygons(rings=[[across]]).contains(lon, 51).tolist() == [1, 1, 1, 0, 0]
    assert iq.Polygons(rings=[[world, across]]).contains(lon, 51).tolist() == [0, 0, 0, 1, 1]


@pytest.mark.parametrize(
    ("region", "cause"),
    [
        ((34.1, 45.1, 34.6, 45.6), "swapped"),
        (iq.Polygons(rings=[[np.fliplr(POLYGONS[0][0])]], name="lake.kml"), "lake.kml.*swapped"),
        ((-45.6, 34.1, -45.1, 34.6), "west is negative"),
        ((45.1, -34.6, 45.6, -34.1), "south is negative"),
        (projected(32638)[0][0], "metres"),
        ((45.501, 34.501, 45.502, 34.502), "between the"),
        ((10, 10, 11, 11), "another track"),
    ],
)
def test_a_mask_that_covers_nothing_says_why(region, cause):
    for data in (SCENE, SCENE.to_points()):
        with pytest.warns(iq.InputWarning, match=cause):
            assert_array_equal(data.mask(region).los, data.los)


def test_a_box_in_gmts_order_is_recognised():
    scene = SCENE.replace(grid=iq.Grid.from_bounds((-118, 36, -117, 37), (50, 50)))
    with pytest.warns(iq.InputWarning, match=r"A box is \[west, south"):
        scene.mask((-117.9, -117.7, 35.8, 36.005))


def test_a_mask_over_gaps_or_an_empty_array_is_no_mistake():
    once = SCENE.mask(BOXES[2][0])
    assert_array_equal(once.mask(BOXES[2][0]).mask(np.zeros(SCENE.shape, bool)).los, once.los)
