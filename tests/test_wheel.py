"""An installation has only what is in the wheel and what the wheel asks for."""

import ast
import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = {"insarquake": "insarquake", "insarquake_widgets": "widgets/insarquake_widgets"}
#: Numba and ipywidgets cannot be installed without these, and choose their versions.
BROUGHT_ALONG = {"llvmlite", "IPython", "traitlets"}


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    uv = os.getenv("UV") or shutil.which("uv") or shutil.which("uv", path=ROOT / ".tools/bin")
    if uv is None:
        pytest.skip("needs uv")
    folder = tmp_path_factory.mktemp("wheel")
    command = [uv, "build", "--wheel", "--offline", "--python", sys.executable, "-o", folder]
    built = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    if built.returncode and "Failed to resolve requirements" in built.stderr:
        pytest.skip("needs hatchling in uv's cache")
    assert built.returncode == 0, built.stderr
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def files_in(folder):
    places = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {place for place in places if not re.search(r"(^|/)(\.|__pycache__)", place.as_posix())}


@pytest.mark.parametrize("package", PACKAGES)
def test_the_wheel_holds_every_module_template_and_stub(unpacked, package):
    assert files_in(ROOT / PACKAGES[package]) - files_in(unpacked / package) == set()


def test_the_wheel_hands_out_its_own_notebooks(unpacked, tmp_path):
    code = (
        "import pathlib, insarquake.cli.lab_command as lab;"
        "lab.copy_notebooks(pathlib.Path()); print(lab.__file__)"
    )
    environment = os.environ | {"PYTHONPATH": str(unpacked)}
    used = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment)
    assert Path(used.decode().strip()).is_relative_to(unpacked)
    assert files_in(tmp_path) == files_in(ROOT / "notebooks") != set()


def imported():
    for folder in PACKAGES.values():
        for path in (ROOT / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_bytes())):
                if isinstance(node, ast.Import):
                    yield from (alias.name.partition(".")[0] for alias in node.names)
                elif isinstance(node, ast.ImportFrom) and not node.level:
                    yield node.module.partition(".")[0]


def test_everything_that_is_imported_is_asked_for():
    def plain(requirement):
        return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = (each for name, each in project["optional-dependencies"].items() if name != "test")
    asked = {plain(each) for group in (project["dependencies"], *extras) for each in group}
    providers = packages_distributions()
    outside = set(imported()) - sys.stdlib_module_names - PACKAGES.keys() - BROUGHT_ALONG
    assert {
        name for name in outside if not asked & set(map(plain, providers.get(name, [name])))
    } == set()
