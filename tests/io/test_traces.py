import json
import zipfile

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose

import insarquake as iq

LINE = [[45.0, 34.0], [46.0, 35.0]]


def collection(*geometries, **members):
    features = [
        {"type": "Feature", "properties": {"Name": f"گسل {n}"}, "geometry": geometry}
        for n, geometry in enumerate(geometries)
    ]
    document = {"type": "FeatureCollection", "features": features, **members}
    return json.dumps(document, ensure_ascii=False)


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "faults.geojson").write_text(text, encoding="utf-16")
        return iq.read_traces(tmp_path / "faults.geojson", credit="A survey")

    return read


def test_every_kind_of_geometry(read, tmp_path):
    line = {"type": "LineString", "coordinates": [[*place, 700] for place in LINE]}
    traces = read(
        collection(
            line,
            {"type": "MultiLineString", "coordinates": [LINE, [[179.5, 52], [-179.5, 52]]]},
            {"type": "Point", "coordinates": [1, 2]},
            None,
            {"type": "GeometryCollection", "geometries": [line]},
            {"type": "Polygon", "coordinates": [[*LINE, [45, 35], LINE[0]]]},
        )
    )
    assert traces.names == ("گسل 0", "گسل 1", "گسل 1", "گسل 4", "گسل 5")
    assert traces.lines[0].tolist() == LINE
    assert traces.lines[2][:, 0].tolist() == [179.5, 180.5]
    traces.save(tmp_path / "traces.nc")
    loaded = iq.load(tmp_path / "traces.nc")
    assert (loaded.names, loaded.credit) == (traces.names, "A survey")
    assert_allclose(loaded.joined, traces.joined)


def test_cropping_keeps_a_line_that_only_passes_through():
    traces = iq.Traces(lines=[LINE, [[50, 30], [51, 30]]], names=["through", "far"])
    assert traces.crop([45.4, 34.4, 45.6, 34.6]).names == ("through",)
    assert traces.crop([0, 0, 1, 1]).joined.shape == (0, 2)


def test_projected_coordinates_need_their_crs(read):
    projected = np.column_stack(pyproj.Proj("EPSG:32638")(*np.transpose(LINE))).tolist()
    line = {"type": "LineString", "coordinates": projected}
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32638"}}
    assert_allclose(read(collection(line, crs=crs)).lines[0], LINE)
    with pytest.raises(iq.InputError, match="not longitude and latitude"):
        read(collection(line))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (collection({"type": "LineString", "coordinates": LINE})[:-20], "truncated"),
        (collection({"type": "LineString", "coordinates": [[1], [2]]}), "feature 1"),
        (collection({"type": "Point", "coordinates": [1, 2]}), "no lines"),
        ("[" * 100_000, "not GeoJSON"),
        ("45 34\n46 35\n", "line 1 is not GeoJSON"),
    ],
    ids=range(5),
)
def test_refusals(read, text, cause):
    with pytest.raises(iq.InputError, match=f"faults.geojson: .*{cause}"):
        read(text)


def test_zipped(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "faults.zip", "w") as archive:
        archive.writestr("a/b.geojson", collection({"type": "LineString", "coordinates": LINE}))
    assert iq.read_traces(tmp_path / "faults.zip").lines[0].tolist() == LINE
    monkeypatch.setattr("insarquake.io.text.MAX_TEXT_BYTES", 10)
    with pytest.raises(iq.InputError, match="at most"):
        iq.read_traces(tmp_path / "faults.zip")


def test_global_active_faults(observed):
    traces = iq.read_traces(observed / "events/iran_regional/gem_active_faults.geojson.zip")
    assert traces.names[0] == "Tazimi Fault"
    assert_allclose(traces.lines[0][0], [-3.67118104802342, 34.927342196283])
    assert 0 < len(traces.crop([44, 33, 47, 36])) < len(traces) / 100
