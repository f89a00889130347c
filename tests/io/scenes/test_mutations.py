"""Damaged and resaved headers: the outcome is a result or our own error."""

import contextlib
import random
import re

import numpy as np
import pytest
import raster_products as products
from numpy.testing import assert_array_equal

import insarquake as iq

pytestmark = pytest.mark.filterwarnings("ignore::insarquake.InputWarning")
ROUNDS = 40
TEXT_HEADERS = [
    (products.licsar, "**/metadata.txt"),
    (products.hyp3, "*/*.txt"),
    (products.isce2, "merged/*.unw.geo.xml"),
    (products.isce2, "merged/los*.xml"),
    (products.isce2, "reference/*.xml"),
    (products.roipac, "*.unw.rsc"),
    (products.gamma, "*.dem_par"),
    (products.gamma, "20171111.mli.par"),
    (products.gmtsar, "*/S1_20171111*.PRM"),
    (products.kite, "*.yml"),
]
#: Files with binary headers, and the part of each in which to change bytes.
BINARY_HEADERS = [
    (products.snap, slice(-900, None)),
    (products.geotiff, slice(0, 400)),
    (products.netcdf, slice(0, 200)),
    (products.kite, slice(0, 190)),
    (products.hyp3_zip, slice(-600, None)),
]
WORDS = [
    "",
    "0",
    "-1",
    "1e308",
    "1e-320",
    "nan",
    "inf",
    "9" * 30,
    "2.5",
    "x",
    "۱۲",
    "²",
    "<",
    "[",
    "\0",
]


def mutated(text, chance):
    lines = text.splitlines(keepends=True)
    line, way = chance.randrange(len(lines)), chance.randrange(6)
    if way == 0:
        return text[: chance.randrange(len(text))]
    if way == 1:
        lines[line] *= chance.choice([0, 2])
        return "".join(lines)
    word = chance.choice(list(re.finditer(r"[\w.+-]+" if way == 2 else r"-?\d[\d.e+-]*", text)))
    return text[: word.start()] + chance.choice(WORDS) + text[word.end() :]


def read_or_refuse(path, options):
    with contextlib.suppress(iq.InputError):
        summary = iq.describe(iq.read(path, **options))
        assert np.isfinite([*summary["bounds"], *summary["range_m"]]).all()


def identify(value):
    return getattr(value, "__name__", None)


@pytest.mark.parametrize(("writer", "pattern"), TEXT_HEADERS, ids=identify)
def test_mutated_text_headers(tmp_path, writer, pattern):
    path, options, _ = products.write(writer, tmp_path)
    (header,) = tmp_path.glob(pattern)
    text, chance = header.read_text(), random.Random(0)
    for _ in range(ROUNDS):
        header.write_text(mutated(text, chance), "utf-8")
        read_or_refuse(path, options)


@pytest.mark.parametrize(("writer", "part"), BINARY_HEADERS, ids=identify)
def test_mutated_binary_headers(tmp_path, writer, part):
    path, options, _ = products.write(writer, tmp_path)
    original, chance = path.read_bytes(), random.Random(0)
    for _ in range(ROUNDS):
        data = bytearray(original)
        for place in chance.sample(range(len(data))[part], 2):
            data[place] = chance.choice([0, 127, 255, chance.randrange(256)])
        path.write_bytes(data)
        read_or_refuse(path, options)


@pytest.mark.parametrize(("writer", "pattern"), TEXT_HEADERS, ids=identify)
def test_headers_resaved_on_windows_read_the_same(tmp_path, writer, pattern):
    path, options, _ = products.write(writer, tmp_path)
    (header,) = tmp_path.glob(pattern)
    text, clean = header.read_text(), iq.read(path, **options)
    for encoding in ("utf-8-sig", "utf-16"):
        header.write_text(text + "\n\n", encoding, newline="\r\n")
        scene = iq.read(path, **options)
        assert (scene.grid, scene.dates, scene.notes) == (clean.grid, clean.dates, clean.notes)
        assert_array_equal(scene.los, clean.los)
