"""What differs between a served page, a notebook and a script."""

import asyncio
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import panel as pn
from panel.io.state import set_curdoc

from insarquake_widgets._kit import upstream

_answering_page = ContextVar("answering_page", default=False)
# The cell whose output holds the JavaScript, and the run of it that put it there.
_loaded_by: tuple[Any, Any] | None = None


def _kernel_request() -> dict[str, Any] | None:
    """The message that the Jupyter kernel is working on, if this is a kernel."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return shell.kernel.get_parent() if hasattr(shell, "kernel") and shell else None


def load_javascript() -> None:
    """In a notebook, put Bokeh and Panel into the page from this machine, unless they are there."""
    global _loaded_by
    request = _kernel_request()
    if not request or from_page():
        return
    cell, run = request["metadata"].get("cellId"), request["header"]["msg_id"]
    # Running the cell again wipes its output, and the notebook would reopen blank.
    wiped = _loaded_by is not None and cell and cell == _loaded_by[0] and run != _loaded_by[1]
    if wiped or not upstream.extension_loaded():
        pn.extension(inline=True)
    if wiped or _loaded_by is None:
        from IPython.display import Javascript, display

        display(Javascript(upstream.ENTER_REACHES_BOXES))
        _loaded_by = cell, run


@contextmanager
def answering_page() -> Iterator[None]:
    """Mark the code inside as an answer to something that a person did on the page."""
    token = _answering_page.set(True)
    try:
        yield
    finally:
        _answering_page.reset(token)


def from_page() -> bool:
    """Whether a page is waiting on this code, and not a notebook cell or a script."""
    if _answering_page.get() or getattr(pn.state.curdoc, "session_context", None):
        return True
    return (_kernel_request() or {}).get("header", {}).get("msg_type") == "comm_msg"


def _running_loop() -> asyncio.AbstractEventLoop | None:
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None


class Host:
    """The place where plots may be changed: a served session, or a notebook's event loop."""

    def __init__(self, document: Any = None) -> None:
        document = document or pn.state.curdoc
        self.served = getattr(document, "session_context", None) is not None
        self._document = document
        self._loop = _running_loop()

    @property
    def has_loop(self) -> bool:
        """False in a plain script, where nothing can be put off until later."""
        return self.served or self._loop is not None

    @property
    def gone(self) -> bool:
        """Whether the visitor has left."""
        if self.served:
            return self._document.session_context is None
        return self._loop is not None and self._loop.is_closed()

    def post(self, callback: Callable[[], object], delay: float = 0.0) -> None:
        """Run `callback` here after `delay` seconds; in a script, now. Any thread may call it."""
        if self.gone:
            return
        if not self.has_loop:
            callback()
        elif delay > 0:
            timer = threading.Timer(delay, self.post, [callback])
            timer.daemon = True
            timer.start()
        elif self.served:
            self._document.add_next_tick_callback(lambda: self._in_session(callback))
        elif loop := _running_loop() or self._loop:
            # A kernel may answer the page on a thread of its own while a cell keeps ours busy.
            loop.call_soon_threadsafe(callback)

    def _in_session(self, callback: Callable[[], object]) -> None:
        with set_curdoc(self._document):
            callback()
