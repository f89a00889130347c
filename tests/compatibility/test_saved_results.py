"""Files in format 1, of simulated data, which every later version must open whole.

They are never written again. A change of format adds a migration, and new files beside them.
"""

import json
import re
import zipfile
from datetime import datetime
from pathlib import Path

import h5py
import numpy as np
import pytest

import insarquake as iq
from insarquake._storage import Saveable

STORED = Path(__file__).parent / "stored"
ARCHIVES = sorted(STORED.glob("*.nc.zip"))
STORED_AS = {("Traces", "lines"): "joined"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    for path in ARCHIVES:
        with zipfile.ZipFile(path) as archive:
            archive.extractall(folder)
    return folder


def assert_holds(value, node, file):
    """Everything that the file records is in the loaded object."""
    if isinstance(node, list):
        for item, part in zip(value, node, strict=True):
            assert_holds(item, part, file)
    elif not isinstance(node, dict):
        np.testing.assert_equal(value, node)
    elif "array" in node:
        stored = file[node["array"]]
        if stored.dtype.kind == "f":
            np.testing.assert_allclose(value, stored[...], rtol=1e-6)
        else:
            stored = stored.asstr() if stored.dtype.kind == "O" else stored
            # A catalogue's times are stored as text.
            expected = stored[...].astype(node["dtype"]).astype(np.asarray(value).dtype)
            np.testing.assert_array_equal(value, expected)
    elif "time" in node:
        assert value == datetime.fromisoformat(node["time"])
    elif "mapping" in node:
        for key, part in node["mapping"].items():
            assert_holds(value[key], part, file)
    else:
        assert type(value).__name__ == node["type"]
        for name, part in node["fields"].items():
            assert_holds(getattr(value, STORED_AS.get((node["type"], name), name)), part, file)


@pytest.mark.parametrize("name", [path.stem for path in ARCHIVES])
def test_a_stored_result_opens_whole(folder, name):
    result = iq.load(folder / name)
    assert type(result).__name__ == name.removesuffix(".nc") and repr(result)
    with h5py.File(folder / name) as file:
        assert_holds(result, json.loads(file.attrs["contents"]), file)


def test_every_kind_of_result_is_stored(folder):
    stored = set()
    for path in folder.glob("*.nc"):
        with h5py.File(path) as file:
            stored |= set(re.findall(r'"type": "(\w+)"', file.attrs["contents"]))
    public = (getattr(iq, name) for name in iq.__all__)
    kinds = {
        kind.__name__ for kind in public if isinstance(kind, type) and issubclass(kind, Saveable)
    }
    assert kinds - stored == set()


def test_the_stored_study_opens():
    study = iq.Study.read(STORED / "study.toml")
    assert (study.event.lon, study.data[1].xy_unit) == (45.959, "km")
    assert study.fault.patches == (15, 15) and study.search.bounds == {"dip": (10, 40)}
