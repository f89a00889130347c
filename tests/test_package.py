import ast
import doctest
import importlib
import subprocess
import sys
from pathlib import Path

import pytest

import insarquake as iq
import insarquake_widgets as iw

ROOT = Path(iq.__file__).parent
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts)
    for path in sorted(ROOT.rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


def test_importing_the_package_and_its_command_loads_nothing_heavy():
    heavy = {"numba", "scipy", "xarray", "pandas", "matplotlib", "rasterio", "panel", "dask"}
    code = f"import sys, insarquake.cli; print(*{heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


@pytest.mark.parametrize("package", [iq, iq.plots, iq.cases, iw])
def test_every_public_name_loads_and_is_documented(package):
    assert [name for name in package.__all__ if not getattr(package, name).__doc__] == []


def test_every_package_says_what_it_holds():
    packages = [*ROOT.rglob("__init__.py"), *Path(iw.__file__).parent.rglob("__init__.py")]
    said = {path: ast.get_docstring(ast.parse(path.read_bytes())) or "" for path in packages}
    assert [path for path, words in said.items() if "\n\n" not in words] == []


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_examples_in_docstrings(name):
    outcome = doctest.testmod(importlib.import_module(name), extraglobs={"iq": iq})
    assert outcome.attempted and not outcome.failed
