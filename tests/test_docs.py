import re
from pathlib import Path

import pytest

import insarquake as iq
from insarquake.study import settings

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path.read_text(encoding="utf-8") for path in sorted(ROOT.glob("docs/*.md"))}
PAGES["README.md"] = (ROOT / "README.md").read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page], re.DOTALL | re.MULTILINE)


def runnable(page):
    """Examples that start with their imports stand alone. The others need the reader's files."""
    return [code for code in blocks(page, "python") if code.startswith("import insarquake as iq")]


@pytest.mark.parametrize("page", [page for page in PAGES if runnable(page)])
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("INSARQUAKE_DATA", raising=False)
    for code in runnable(page):
        names = {}
        exec(code, names)
        assert names["iq"] is iq


@pytest.mark.parametrize("page", PAGES)
def test_the_names_and_keys_that_a_page_uses_exist(page, tmp_path):
    import insarquake_widgets as iw

    for prefix, package in (("iq", iq), ("iw", iw), ("plots", iq.plots)):
        for name in re.findall(rf"\b{prefix}\.(?!md\b)(\w+)", PAGES[page]):
            assert name in package.__all__
    for text in blocks(page, "toml"):
        text += "" if "[[data]]" in text else '\n[[data]]\npath = "a"'
        text += "" if "[event]" in text else "\n[event]\nlon = 0\nlat = 0"
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        assert iq.Study.read(tmp_path / "study.toml").data


def test_every_key_of_a_study_is_documented():
    everything = "".join(PAGES.values())
    tables = ("DataSettings", "KnownPlane", "SearchSettings", "JointSettings", "SlipSettings")
    for table in (*tables, "AfterslipSettings", "Medium"):
        keys = getattr(settings, table).model_fields
        assert [key for key in keys if not re.search(rf"`{key}\b|\b{key} =", everything)] == []
