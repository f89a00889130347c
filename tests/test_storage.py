import h5py
import numpy as np
import pytest
import xarray as xr
from quakes import THRUST

import insarquake as iq

MODEL = iq.SlipModel.from_rake(THRUST.mesh(3, 2), np.arange(6), 100, simulated=True)


@pytest.fixture
def saved(tmp_path):
    MODEL.save(tmp_path / "model.nc")
    return tmp_path / "model.nc"


def test_a_result_opens_here_and_in_xarray(saved):
    assert iq.load(saved).mesh == MODEL.mesh and iq.load(saved).simulated
    with xr.open_dataset(saved) as file:
        np.testing.assert_allclose(file.slip, np.arange(6))
        assert (file.insarquake_format, file.data_source) == (1, "simulated")


def test_a_newer_format_asks_for_an_upgrade(saved):
    with h5py.File(saved, "r+") as file:
        file.attrs["insarquake_format"] = 2
    with pytest.raises(iq.InputError, match=r"format 2.*Upgrade"):
        iq.load(saved)


@pytest.mark.parametrize("kept", [0, 100, 3000])
def test_a_truncated_file_is_called_damaged(saved, kept):
    saved.write_bytes(saved.read_bytes()[:kept])
    with pytest.raises(iq.InputError, match="damaged"):
        iq.load(saved)


def test_a_file_cannot_call_a_function_or_lead_to_another_file(saved, tmp_path):
    MODEL.save(tmp_path / "linked.nc")
    with h5py.File(tmp_path / "linked.nc", "r+") as file:
        del file["dip_slip"]
        file["dip_slip"] = h5py.ExternalLink(str(saved), "dip_slip")
    with pytest.raises(iq.InputError, match="another file"):
        iq.load(tmp_path / "linked.nc")
    with h5py.File(saved, "r+") as file:
        file.attrs["contents"] = '{"type": "magnitude", "fields": {"moment": 1}}'
    with pytest.raises(iq.InputError, match="not a result type"):
        iq.load(saved)


def test_an_interrupted_save_leaves_the_earlier_file_and_nothing_else(saved, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    before = saved.read_bytes()
    monkeypatch.setattr("insarquake._storage._write_variable", interrupt)
    with pytest.raises(KeyboardInterrupt):
        MODEL.save(saved)
    assert [path.read_bytes() for path in saved.parent.iterdir()] == [before]


def test_arrays_whose_places_spell_the_same_name_stay_apart(tmp_path):
    fitted = iq.SlipResult(model=MODEL, fits=(), smoothing=1, misfit=1, roughness=1)
    other = iq.SlipModel.from_rake(MODEL.mesh, 9, 100)
    table = iq.Comparison(rows=(), reference="", results={"slip": fitted, "slip_model": other})
    table.save(tmp_path / "table.nc")
    results = iq.load(tmp_path / "table.nc").results
    np.testing.assert_array_equal(results["slip"].model.slip, MODEL.slip)
    np.testing.assert_array_equal(results["slip_model"].slip, other.slip)
