"""Everything that the widgets need of Panel and BokehJS and that has no public interface.

Each piece says why it is here. pyproject.toml holds those packages to the versions that were tried,
and tests/widgets/kit/test_upstream.py fails if a newer one moves what is used here.
"""

from collections.abc import Callable
from typing import Any, Protocol

import panel as pn
from panel.io import document as panel_document
from panel.io.model import diff
from panel.io.notebook import send

# In a notebook, Panel sends every change that came from Python back to it: whole images, and old
# values that would undo newer ones. This drops them, as a served page does. Panel also waits
# 50 ms before it sends a change, though it never has more than one message on its way.
NO_ECHO = """
const link = cb_obj.document.roots().find((root) => "_event_buffer" in root)
if (link == null || link._drops_echoes) return
const send = link._document_changed.bind(link), is_new = (event) => event.sync !== false
link._document_changed = (event) => is_new(event) && send(event)
link._event_buffer = link._event_buffer.filter(is_new)
link.setv({debounce: 0}, {silent: true, sync: false})
link._drops_echoes = true
"""
# For any new text, Bokeh lays out the whole page again, which takes longer than painting the maps.
# It still does if the text changes the element's size.
TEXT_ALONE = """
const view = cb_context.index.find_one(cb_obj)
if (view?.markup_el != null) view.rerender = () => { view.markup_el.innerHTML = cb_obj.text }
"""
# Bokeh takes a button held still for 0.3 s as a press, and then ignores the drag or the tap.
# This stops its timer as the pointer arrives, and undoes a press that got in first.
NO_PRESS = """
const gestures = cb_context.index.find_one(cb_obj.origin)?.canvas_view.ui_event_bus.ui_gestures
if (gestures == null) return
gestures._cancel_timeout?.()
gestures._start_timeout = () => {}
if (gestures.phase == "pressing") gestures.phase = "started"
"""
# JupyterLab cancels Enter anywhere in a cell, so a typed number would not be taken.
ENTER_REACHES_BOXES = """
window.addEventListener("keydown", (event) => {
  const in_box = event.composedPath()[0].matches?.("input.bk-input")
  if (event.key == "Enter" && !event.shiftKey && in_box) event.stopPropagation()
}, true)
"""


class Display(Protocol):
    """The Bokeh models that show something once."""

    card: Any

    def clear(self) -> None: ...


class Mount(pn.viewable.Viewable):
    """Has ``build(document, root, comm)`` make a display for each document that it is put in.

    A Bokeh model can live in only one document, so Panel's own Bokeh pane cannot be shown twice.
    Nor does that pane tell its contents of a notebook's comm, or of being taken off the page.
    """

    def __init__(self, build: Callable[[Any, Any, Any], Display], words: str) -> None:
        super().__init__()
        self._build, self._words = build, words
        self._displays: dict[str, Display] = {}

    def __repr__(self, depth: int = 0) -> str:
        return self._words

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        display = self._build(doc, root, comm)
        key = (root or display.card).ref["id"]
        self._displays[key], self._models[key] = display, (display.card, parent)
        return display.card

    def _cleanup(self, root: Any = None) -> None:
        super()._cleanup(root)
        if root is not None and root.ref["id"] in self._displays:
            self._displays.pop(root.ref["id"]).clear()
            self._models.pop(root.ref["id"], None)


def extension_loaded() -> bool:
    """Whether `panel.extension` has run. Each run adds megabytes of JavaScript to a notebook."""
    return bool(pn.extension._loaded)


def is_queued(document: Any) -> bool:
    """Whether Panel holds changes to a served page that wait for its socket.

    If the message ahead ends just as one joins the queue, Panel 1.9 leaves that one there until the
    next change, and the page goes on showing what is no longer so. Panel 1.11 has another queue,
    which it empties by itself.
    """
    return document in getattr(panel_document, "_WRITE_MSGS", ())


class Outbox:
    """The changes that wait for a notebook's page, in order.

    In "Run all" the page connects late. Panel's `push` would then retry each message on a timer of
    its own, and an old one could arrive last.
    """

    def __init__(self, comm: Any) -> None:
        self._comm = comm
        self.unsent: list[Any] = []

    @property
    def connected(self) -> bool:
        return bool(self._comm._comm)

    def take(self, document: Any) -> None:
        """Add the changes that `document` is holding."""
        if (message := diff(document)) is not None:
            self.unsent.append(message)

    def send(self) -> None:
        while self.unsent and self.connected:
            send(self._comm, self.unsent.pop(0))
