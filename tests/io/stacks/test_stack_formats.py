import pickle
from datetime import UTC, datetime

import h5py
import numpy as np
import pytest
import raster_products as products
from numpy.testing import assert_allclose, assert_array_equal
from raster_products import FRAME, hdf5, tiff, truth

import insarquake as iq

T = truth()
DAYS = ["20171030", "20171111", "20171123", "20171205"]
#: The share of the earthquake's displacement that each date has.
GROWTH = np.array([0, 0, 1, 1.1])
SERIES = GROWTH[:, None, None] * T.los
PAIRS = [(0, 2), (1, 2), (2, 3)]
GRID = {"X_FIRST": T.west, "Y_FIRST": T.north, "X_STEP": T.step, "Y_STEP": -T.step}
MINTPY = GRID | {"WAVELENGTH": products.WAVELENGTH, "CENTER_LINE_UTC": 54000, "EPSG": "none"}


def geometry(folder):
    layers = {"incidenceAngle": T.incidence, "azimuthAngle": T.azimuth}
    hdf5(folder / "inputs/geometryGeo.h5", layers, FILE_TYPE="geometry", **GRID)


def mintpy_series(folder):
    geometry(folder)
    datasets = {"timeseries": np.nan_to_num(SERIES), "date": np.array(DAYS, "S8")}
    return hdf5(folder / "timeseries.h5", datasets, FILE_TYPE="timeseries", UNIT="m", **MINTPY)


def mintpy_network(folder):
    geometry(folder)
    pairs = [PAIRS[0], (0, 3), *PAIRS[1:]]
    datasets = {
        "unwrapPhase": [(GROWTH[b] - GROWTH[a]) * T.phase for a, b in pairs],
        "coherence": [T.coherence] * 4,
        "connectComponent": np.ones((4, *T.shape), "i2"),
        "date": np.array([[DAYS[a], DAYS[b]] for a, b in pairs], "S8"),
        "dropIfgram": [True, False, True, True],
    }
    return hdf5(folder / "inputs/ifgramStack.h5", datasets, FILE_TYPE="ifgramStack", **MINTPY)


def licsbas(folder):
    (folder / "GEOC").mkdir()
    (folder / "GEOC/metadata.txt").write_text("center_time=15:00:00.0\n")
    datasets = {"cum": 1000 * SERIES, "imdates": np.array(DAYS, "i4")}
    datasets |= {
        "corner_lon": T.x[0],
        "corner_lat": T.y[0],
        "post_lon": T.step,
        "post_lat": -T.step,
    }
    datasets |= {f"{name}.geo": part for name, part in zip("ENU", T.look, strict=True)}
    return hdf5(folder / "TS_GEOCml1/cum.h5", datasets)


def licsar_frame(folder):
    for a, b in PAIRS:
        path, _ = products.licsar(folder, T, f"{DAYS[a]}_{DAYS[b]}")
        tiff(path, T, (GROWTH[b] - GROWTH[a]) * T.phase)
    return folder / FRAME


every_format = pytest.mark.parametrize(
    "writer", [mintpy_series, mintpy_network, licsbas, licsar_frame]
)


@every_format
def test_stacks_hold_what_was_written(tmp_path, writer):
    stack = iq.read(writer(tmp_path))
    assert stack.times == tuple(datetime.fromisoformat(f"{d}T15").replace(tzinfo=UTC) for d in DAYS)
    expected = SERIES if stack.pairs is None else [SERIES[b] - SERIES[a] for a, b in PAIRS]
    assert_allclose(stack.block(), expected, atol=1e-6)
    assert_allclose(stack.look, T.look, atol=1e-6)
    assert_allclose(stack.grid.lonlat(), (T.lon, T.lat))
    assert_allclose(stack.across("2017-11-12T18:18").los, T.los, atol=1e-6)
    assert_allclose(stack.scene().los, 1.1 * T.los, atol=1e-6)
    if stack.pairs:
        assert_allclose(stack.scene().coherence, T.coherence, atol=0.003)


@every_format
def test_any_part_is_that_part_of_the_whole(tmp_path, writer):
    stack = pickle.loads(pickle.dumps(iq.read(writer(tmp_path))))
    whole = stack.block()
    keys = [np.s_[1], np.s_[:, 4, -3], np.s_[::-2, 30:2:-3, 5::7], np.s_[[2, 0], 3:9], np.s_[:, :0]]
    for key in keys:
        assert_array_equal(stack.los[key], whole[key])
    assert_array_equal(np.hstack([stack.block(rows) for rows in stack.strips(3000)]), whole)
    assert_array_equal(stack.window(slice(2, 9), slice(4, 20)).block(), whole[:, 2:9, 4:20])


@pytest.mark.parametrize(
    ("writer", "name"),
    [(mintpy_series, "timeseries"), (mintpy_network, "unwrapPhase"), (licsbas, "cum")],
)
def test_nodata_marks_gaps_beside_the_formats_own(tmp_path, writer, name):
    path = writer(tmp_path)
    expected = iq.read(path).block()
    expected[-1, 20, 7] = np.nan
    with h5py.File(path, "a") as file:
        file[name][-1, 20, 7] = -9999
    assert_array_equal(iq.read(path, nodata=-9999).block(), expected)


def test_nodata_marks_gaps_in_a_licsar_folder(tmp_path):
    folder, phase = licsar_frame(tmp_path), T.phase.copy()
    phase[20, 7] = -9999
    tiff(max(folder.rglob("*.unw.tif")), T, phase)
    layer = iq.read(folder, nodata=-9999).block()[-1]
    assert_allclose(layer, np.where(phase == -9999, np.nan, T.los), atol=1e-6)


def test_nodata_marks_gaps_in_a_fitted_step(tmp_path):
    layers = {"step20171112": np.nan_to_num(T.los, nan=-9999)}
    path = hdf5(tmp_path / "velocity.h5", layers, FILE_TYPE="velocity", **MINTPY)
    assert_allclose(iq.read(path, nodata=-9999).los, T.los, rtol=1e-6)


def test_nodata_leaves_coherence_alone(tmp_path):
    stack = iq.read(mintpy_network(tmp_path), nodata=1)
    assert_allclose(stack.coherence[0], T.coherence, rtol=1e-6)


def test_dates_take_one_interval_as_a_scene(tmp_path):
    assert_allclose(iq.read(licsbas(tmp_path), dates=DAYS[2:]).los, 0.1 * T.los, atol=1e-6)


def test_a_stack_far_larger_than_memory_opens_and_gives_a_pixel(tmp_path):
    days = np.datetime64("2015-01-01") + 6 * np.arange(600)
    path = hdf5(
        tmp_path / "timeseries.h5",
        {"date": np.array([str(day).replace("-", "") for day in days], "S8")},
        FILE_TYPE="timeseries",
        **MINTPY | {"X_STEP": 1e-4, "Y_STEP": -1e-4},
    )
    with h5py.File(path, "a") as file:
        file.create_dataset("timeseries", (600, 15000, 15000), "f4", chunks=(600, 8, 8))
        file["timeseries"][:, 70, 90] = np.arange(600)
    stack = iq.read(path)
    assert_array_equal(stack.window(slice(60, 80), slice(None)).los[:, 10, 90], np.arange(600))
    with pytest.raises(iq.InputError, match="a part at a time"):
        stack.block()


def test_the_reference_pixels_zeros_are_not_gaps(tmp_path):
    path = mintpy_series(tmp_path)
    with h5py.File(path, "a") as file:
        file.attrs.update(REF_Y="4", REF_X="6")
    stack = iq.read(path)
    assert stack.reference == (4, 6)
    assert_array_equal(stack.los[:, 4, 5:8], [[np.nan, 0, np.nan]] * 4)


def test_mintpy_falls_back_on_its_heading(tmp_path):
    path = mintpy_series(tmp_path)
    with h5py.File(tmp_path / "inputs/geometryGeo.h5", "a") as file, h5py.File(path, "a") as series:
        del file["azimuthAngle"]
        series.attrs["HEADING"] = "-12"
    assert_allclose(iq.read(path).look, T.look, atol=1e-6)


def test_a_fitted_step_is_a_scene_and_a_velocity_is_refused(tmp_path):
    layers = {"velocity": T.coherence}
    with pytest.raises(iq.InputError, match="holds MintPy's velocity"):
        iq.read(hdf5(tmp_path / "velocity.h5", layers, FILE_TYPE="velocity", **MINTPY))
    layers["step20171112"] = T.los
    scene = iq.read(hdf5(tmp_path / "velocity.h5", layers, FILE_TYPE="velocity", **MINTPY))
    assert_allclose(scene.los, T.los, rtol=1e-6)


def test_licsbas_asks_for_the_time_of_day_only_when_it_matters(tmp_path):
    path = licsbas(tmp_path)
    (tmp_path / "GEOC/metadata.txt").unlink()
    assert iq.read(path).after("2017-11-12T03:19").tolist() == [False, False, True, True]
    with pytest.raises(iq.InputError, match="`time_of_day`"):
        iq.read(path).after("2017-11-11T03:19")
    assert iq.read(path, time_of_day="13:50").after("2017-11-11T03:19")[1]
    assert not iq.read(path, time_of_day="01:50").after("2017-11-11T03:19")[1]
    with pytest.warns(iq.InputWarning, match="smears a step"):
        iq.read(path.rename(path.with_name("cum_filt.h5")))


def test_a_licsar_pair_may_be_a_column_short_but_not_elsewhere(tmp_path):
    folder = licsar_frame(tmp_path)
    last = sorted(folder.rglob("*.unw.tif"))[-1]
    tiff(last, T, T.phase[:, 1:], shift=1)
    layer = iq.read(folder / "interferograms").los[2].to_numpy()
    assert np.isnan(layer[:, 0]).all()
    assert_allclose(layer[:, 1:], T.los[:, 1:], atol=1e-6)
    tiff(last, T, T.phase, shift=10)
    with pytest.raises(iq.InputError, match=f"{last.name}: its grid .* does not match"):
        iq.read(folder)


@pytest.mark.filterwarnings("ignore::insarquake.InputWarning")
@pytest.mark.parametrize("value", ["", "x", "nan", "1e308", "-1", "0", "m", "1 2"])
def test_any_attribute_gives_a_stack_or_our_error(tmp_path, value):
    path = mintpy_series(tmp_path)
    with h5py.File(path, "a") as file:
        file.attrs.update(REF_X="1", REF_Y="1", HEADING="-12", X_UNIT="degrees")
        original = dict(file.attrs)
    for key in original:
        with h5py.File(path, "a") as file:
            file.attrs.update(original | {key: value})
        try:
            assert iq.read(path).shape == SERIES.shape
        except iq.InputError as error:
            assert path.name in str(error) or "geometryGeo" in str(error)


ALONG_TRACK = [-0.2079, 0.9781, 0]


def set_attributes(path, **attributes):
    with h5py.File(path, "a") as file:
        file.attrs.update(attributes)
    return path


@pytest.mark.parametrize(
    ("name", "source"),
    [("timeseriesAz.h5", ""), ("geo_timeseriesAz_ramp.h5", ""), ("a.h5", "/run/timeseriesAz.h5")],
)
def test_mintpys_azimuth_offsets_run_along_the_track(tmp_path, name, source):
    path = set_attributes(mintpy_series(tmp_path).rename(tmp_path / name), FILE_PATH=source)
    scene = iq.read(path).scene()
    assert scene.kind == "azimuth"
    assert_allclose(scene.los, 1.1 * T.los, atol=1e-6)
    assert_allclose(scene.look[:, 0, 0], ALONG_TRACK, atol=1e-4)
    with pytest.raises(iq.InputError, match="north"):
        iq.read(set_attributes(path, PROCESSOR="cosicorr"))


@pytest.mark.parametrize(
    ("name", "contents"),
    [
        *((name, "tropospheric") for name in ("ERA5", "geo_ERA5", "GACOS", "MERRA", "ECMWF_sub")),
        *((name, "ionospheric") for name in ("ion", "timeseriesIon", "TECclr", "ionStack")),
        ("SET", "tides"),
        ("timeseriesResidual_ramp", "errors"),
    ],
)
def test_mintpys_corrections_are_not_displacement(tmp_path, name, contents):
    path = mintpy_series(tmp_path).rename(tmp_path / f"{name}.h5")
    with pytest.raises(iq.InputError, match=f"{contents}.* not displacement"):
        iq.read(path)
    assert_allclose(iq.read(path, kind="los").block(), SERIES, atol=1e-6)


@pytest.mark.parametrize(
    "name",
    [
        "geo_timeseries_SET_ERA5_demErr",
        "timeseries_ion",
        "timeseriesRg",
        "ionian",
        "set_1",
        "AZ_2020",
    ],
)
def test_mintpys_corrected_series_are_displacement(tmp_path, name):
    stack = iq.read(mintpy_series(tmp_path).rename(tmp_path / f"{name}.h5"))
    assert_allclose(stack.look, T.look, atol=1e-6)


@pytest.mark.filterwarnings("error::insarquake.InputWarning")
@pytest.mark.parametrize("heading", [-12.0, -168.0])
@pytest.mark.parametrize("marks", [{"PLATFORM": "NISAR"}, {"ANTENNA_SIDE": "1"}])
@pytest.mark.parametrize("from_east", [True, False])
def test_nisar_in_mintpy_looks_left_in_either_convention(tmp_path, heading, marks, from_east):
    t, path = truth(heading, left=True), set_attributes(mintpy_series(tmp_path), **marks)
    with h5py.File(tmp_path / "inputs/geometryGeo.h5", "a") as file:
        to_ground = np.degrees(np.arctan2(-t.look[1], -t.look[0]))
        file["azimuthAngle"][:] = to_ground if from_east else t.azimuth
    assert_allclose(iq.read(path).look, t.look, atol=1e-6)


def test_an_aircraft_that_looks_left_keeps_its_azimuth(tmp_path):
    t = truth(80.0, left=True)
    path = set_attributes(mintpy_series(tmp_path), PLATFORM="UAV", ANTENNA_SIDE="1", HEADING="80")
    with h5py.File(tmp_path / "inputs/geometryGeo.h5", "a") as file:
        file["azimuthAngle"][:] = t.azimuth
    assert_allclose(iq.read(path).look, t.look, atol=1e-6)


def licsbas_input(folder, ending):
    pair = folder / "GEOCml1" / products.PAIR
    pair.mkdir(parents=True, exist_ok=True)
    (pair / f"{products.PAIR}.{ending}").write_bytes(bytes(4))


@pytest.mark.parametrize("evidence", ["inputs", "vectors", "name"])
def test_licsbas_burst_overlaps_run_along_the_track(tmp_path, evidence):
    path = licsbas(tmp_path)
    if evidence == "inputs":
        licsbas_input(tmp_path, "sbovldiff.adf.mm")
    elif evidence == "name":
        path = path.rename(path.with_name("cum_sboi.h5"))
    else:
        with h5py.File(path, "a") as file:
            for name, part in zip("ENU", ALONG_TRACK, strict=True):
                file[f"{name}.geo"][:] = part
    with pytest.raises(iq.InputError, match=r"`positive`.*along the track"):
        iq.read(path)
    stack = iq.read(path, positive="forward")
    assert stack.kind == "azimuth"
    assert_allclose(stack.block(), SERIES, atol=1e-6)
    assert_allclose(stack.look[:, 0, 0], ALONG_TRACK, atol=1e-4)


def test_licsbas_with_both_kinds_of_input_asks_which(tmp_path):
    path = licsbas(tmp_path)
    licsbas_input(tmp_path, "unw")
    assert iq.read(path).kind == "los"
    licsbas_input(tmp_path, "sbovldiff.adf.mm")
    with pytest.raises(iq.InputError, match="Give `kind`"):
        iq.read(path)
    assert_allclose(iq.read(path, kind="los").look, T.look, atol=1e-6)
