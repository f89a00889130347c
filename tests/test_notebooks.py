"""What running the notebooks does not show: that they are complete, clean and joined up."""

import re
from pathlib import Path

import nbformat
import pytest

import insarquake as iq
import insarquake_widgets as iw

FOLDER = Path(__file__).parents[1] / "notebooks"
NOTEBOOKS = sorted(path.name for path in FOLDER.glob("*.ipynb"))


def cells(name, kind):
    return [cell for cell in nbformat.read(FOLDER / name, 4).cells if cell.cell_type == kind]


def text(name, kind):
    return "\n".join(cell.source for cell in cells(name, kind))


def links(name):
    """The (file, heading) of each link that stays on this machine."""
    prose = re.sub(r"`[^`]*`|\$\$.*?\$\$|\$[^$]*\$", "", text(name, "markdown"), flags=re.S)
    targets = re.findall(r"\]\((?!https?:)([^)]+)\)", prose)
    return [(file or name, heading) for file, _, heading in (t.partition("#") for t in targets)]


def test_the_gallery_shows_every_widget_under_its_own_heading():
    gallery, public = "08_widget_gallery.ipynb", {name for name in iw.__all__ if name[0].isupper()}
    assert set(re.findall(r"\biw\.([A-Z]\w+)\(", text(gallery, "code"))) == public
    assert set(re.findall(r"^### (\w+)$", text(gallery, "markdown"), flags=re.M)) == public


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_is_kept_without_outputs(name):
    notebook = nbformat.read(FOLDER / name, 4)
    nbformat.validate(notebook)
    assert "widgets" not in notebook.metadata
    assert not [cell.id for cell in cells(name, "code") if cell.outputs or cell.execution_count]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_links_lead_somewhere(name):
    for file, heading in links(name):
        assert (FOLDER / file).is_file(), file
        if heading and file in NOTEBOOKS:
            headings = re.findall(r"^#+ (.+)$", text(file, "markdown"), flags=re.M)
            assert heading in [words.replace(" ", "-") for words in headings]


def test_the_first_notebook_links_to_all_the_others():
    assert sorted({file for file, _ in links(NOTEBOOKS[0])}) == NOTEBOOKS[1:]


def test_only_the_button_fetches_and_a_failure_is_shown_beside_it(monkeypatch):
    asked = []

    def fetch(name, progress):
        asked.append(name)
        progress("Downloading", 0, 5)
        if len(asked) == 1:
            raise iq.InputError("Check the connection.")

    simulated = iq.load_case("sarpol-zahab", "simulated")
    monkeypatch.setattr(iq, "fetch_case", fetch)
    monkeypatch.setattr(iq, "load_case", lambda name: simulated)
    names = {}
    for cell in cells("01_sarpol_zahab.ipynb", "code")[:2]:
        exec(cell.source, names)
    assert not asked and not names["button"].disabled
    names["button"].click()
    assert names["status"].value == "Check the connection."
    names["button"].click()
    assert asked == ["sarpol-zahab"] * 2 and "Run All" in names["status"].value
