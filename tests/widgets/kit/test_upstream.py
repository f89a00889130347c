"""The private parts of Panel and BokehJS that `_kit/upstream.py` relies on are still there.

If one of these fails after an upgrade, mend that module, and run the browser tests.
"""

import ast
import inspect
import re
from importlib.metadata import requires
from pathlib import Path

import bokeh
import panel as pn
import pytest
import pyviz_comms
from bokeh.document import Document
from bokeh.models import Div

import insarquake
import insarquake_widgets
from insarquake_widgets._kit import upstream

BOKEH_JS = Path(bokeh.__file__).parent / "server/static/js"
SOURCES = {
    "panel": Path(pn.__file__).parent / "models/comm_manager.ts",
    "bokeh": BOKEH_JS / "bokeh.js",
    "widgets": BOKEH_JS / "bokeh-widgets.js",
}


@pytest.mark.parametrize(
    "script, source, name, definition",
    [
        ("NO_ECHO", "panel", "_event_buffer", r"this\._event_buffer\.push\(event\)"),
        ("NO_ECHO", "panel", "_document_changed", r"=> this\._document_changed\(event\)"),
        ("NO_ECHO", "panel", "debounce", r"process_events\(\), this\.debounce\)"),
        ("TEXT_ALONE", "widgets", "markup_el", r"this\.markup_el = "),
        ("TEXT_ALONE", "widgets", "rerender", r"this\.rerender\(\)"),
        ("NO_PRESS", "bokeh", "ui_event_bus", r"this\.ui_event_bus = "),
        ("NO_PRESS", "bokeh", "ui_gestures", r"this\.ui_gestures = "),
        ("NO_PRESS", "bokeh", "_start_timeout", r"this\._start_timeout\(\)"),
        ("NO_PRESS", "bokeh", "_cancel_timeout", r"this\._cancel_timeout\(\)"),
        ("NO_PRESS", "bokeh", '"pressing"', r'this\.phase = "pressing"'),
        ("NO_PRESS", "bokeh", '"started"', r'this\.phase = "started"'),
        ("ENTER_REACHES_BOXES", "widgets", "bk-input", r'"bk-input"'),
    ],
)
def test_what_a_script_reaches_for_is_in_the_javascript(script, source, name, definition):
    assert name in getattr(upstream, script)
    assert re.search(definition, SOURCES[source].read_text(encoding="utf-8"))


def test_panel_builds_a_mount_for_each_document_and_clears_it_when_it_leaves():
    built, cleared = [], []

    class Display:
        def __init__(self, document, root, comm):
            self.card = Div()
            built.append((document, comm, self.card))

        def clear(self):
            cleared.append(self.card)

    layout, comm = pn.Column(upstream.Mount(Display, "<Display>")), pyviz_comms.Comm()
    documents = Document(), Document()
    roots = [layout.get_root(document, comm) for document in documents]
    assert built == [(d, comm, r.children[0]) for d, r in zip(documents, roots, strict=True)]
    layout.clear()
    assert cleared == [card for *_, card in built]


def test_panel_notes_that_its_extension_has_run():
    assert upstream.extension_loaded() in (True, False)
    assert "_loaded = True" in inspect.getsource(pn.extension.__call__)


def test_panel_shows_its_queue_of_messages_or_empties_it_itself():
    assert not upstream.is_queued(Document())
    shows = "_WRITE_MSGS[doc]" in inspect.getsource(pn.io.document.schedule_write_events)
    empties = "while True:" in inspect.getsource(pn.io.document._dispatch_msgs)
    assert shows != empties


@pytest.mark.filterwarnings("ignore:The `ipykernel.comm.Comm` class")
def test_an_outbox_keeps_changes_until_the_comm_is_open(monkeypatch):
    comm, sent, document = pyviz_comms.JupyterComm(), [], Document()
    monkeypatch.setattr(comm, "send", lambda data=None, **_: sent.append(data))
    document.add_root(text := Div())
    document.hold("combine")
    text.text = "changed"
    outbox = upstream.Outbox(comm)
    outbox.take(document)
    outbox.send()
    assert not sent
    comm.init()
    outbox.send()
    assert "changed" in "".join(sent) and not outbox.unsent


@pytest.mark.parametrize("name", ["bokeh", "panel", "pyviz-comms"])
def test_each_has_an_upper_bound(name):
    assert any(re.match(rf"{name}\W.*<|{name}<", line) for line in requires("insarquake"))


def test_no_other_module_names_a_private_part_of_another_package():
    packages = [Path(package.__file__).parent for package in (insarquake, insarquake_widgets)]
    paths = [path for root in packages for path in root.rglob("*.py") if path.name != "upstream.py"]
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_bytes()))]
    ours, used = {"_asdict", "_replace"}, set()
    for node in nodes:
        if isinstance(node, ast.FunctionDef):
            ours.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            ours.add(node.id)
        elif isinstance(node, ast.Attribute):
            (ours if isinstance(node.ctx, ast.Store) else used).add(node.attr)
        elif isinstance(node, ast.ImportFrom) and not node.module.startswith("insarquake"):
            used.update(node.module.split("."), (alias.name for alias in node.names))
    assert {name for name in used - ours if re.match("_[^_]", name)} == set()
    assert not any(name.startswith("_validate") for name in ours), "Param's own hooks are private."
