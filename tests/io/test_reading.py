import pytest
import raster_products as products

import insarquake as iq


def test_what_is_not_a_product(tmp_path):
    (tmp_path / "empty.tif").touch()
    (tmp_path / "noise.xyz123").write_bytes(bytes(range(256)))
    cases = [
        ("absent.tif", {}, "no such file"),
        ("x" * 300, {}, "cannot be read|no such file"),
        ("empty.tif", {}, "it is empty"),
        ("noise.xyz123", {}, "not recognised"),
        ("noise.xyz123", {"format": "licsr"}, "Did you mean 'licsar'"),
        ("", {}, "this folder holds no"),
    ]
    for name, options, message in cases:
        with pytest.raises(iq.InputError, match=message):
            iq.read(tmp_path / name, **options)


def test_naming_the_wrong_format_gives_our_error(tmp_path):
    from insarquake.io import scenes, stacks

    (tmp_path / "notes.txt").write_text("Not a raster.\n")
    paths = [tmp_path / "notes.txt", products.hdf5(tmp_path / "other.h5", {"a": 1}), tmp_path]
    for path in paths:
        for module in (*scenes.FORMATS, *stacks.FORMATS):
            with pytest.raises(iq.InputError):
                iq.read(path, format=module.NAME)


@pytest.mark.parametrize("name", ["زلزله ۱.tif", "a b#c?d!e.tif", "zip:map.tif"])
def test_any_file_name_reads(tmp_path, monkeypatch, name):
    t = products.truth()
    products.tiff(tmp_path / "map.tif", t, t.los).rename(tmp_path / name)
    monkeypatch.chdir(tmp_path)
    assert iq.read(name, unit="m", positive="toward").shape == t.shape
