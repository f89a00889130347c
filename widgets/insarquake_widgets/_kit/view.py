"""One display of a component, through which every change reaches the page."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Any

import panel as pn
import param

from insarquake_widgets._kit import models, upstream
from insarquake_widgets._kit.host import Host

Draw = Callable[[], object]
Guard = Callable[[], AbstractContextManager[None]]

# Seconds after which a drawing stops waiting for a notebook cell that keeps the event loop busy.
_PATIENCE = 0.2
_LONGEST_REST = 0.1
_SECONDS_BETWEEN_TRIES = 0.2


class View:
    """Joins the Bokeh models of one display to the state that they show.

    State flows one way. A handler (`on_change`, `on_event`) changes parameters and touches no
    model; a drawing (`follow`, `redraw`) changes models and touches no parameter. Drawings that
    fall due together run once each, with the latest values, and travel to the page together.
    An error in either is shown in the widget.
    """

    def __init__(
        self,
        container: Any,
        document: Any,
        comm: Any,
        guard: Guard,
        action: Guard,
        rebuild: Draw,
    ) -> None:
        self._container, self._comm = container, comm
        self._guard, self._action, self._rebuild = guard, action, rebuild
        self._host = Host(document)
        #: The owner, watcher and drawing of all that is followed, by `part`; None is the rest.
        self._watchers: dict[Draw | None, list[tuple[param.Parameterized, Any, Draw]]] = {None: []}
        self._part: Draw | None = None
        self._due: dict[Draw, None] = {}
        self._settling: dict[Draw, object] = {}
        self._lock = threading.RLock()
        self._drawing_thread: int | None = None
        self._asked: float | None = None
        self._rested = 0.0
        self._outbox = upstream.Outbox(comm)
        if comm is not None:
            container.js_on_change("tags", models.CustomJS(code=upstream.NO_ECHO))

    def follow(self, draw: Draw, owner: param.Parameterized, *names: str) -> None:
        """Run `draw` as the display is built, and after each change to these parameters."""
        self._watch(draw, owner, names)
        self.redraw(draw)

    def rebuild_on(self, owner: param.Parameterized, *names: str) -> None:
        """Build the whole display afresh when one of these parameters changes."""
        self._watch(self._rebuild, owner, names)

    def part(self, build: Callable[[], Any], owner: param.Parameterized, *names: str) -> Any:
        """A layout of the models from `build`, which alone is built afresh for these parameters.

        Bokeh drops a click on a control that has been replaced, though the page may show it for a
        second more. So a control that causes a rebuild belongs outside the part that it rebuilds.
        Parts do not nest.
        """
        holder = models.Column(sizing_mode="stretch_width")

        def fill() -> None:
            self._unwatch(fill)
            self._part, built = fill, []
            try:
                built.append(build())
            finally:
                self._part, holder.children = None, built

        self._watchers[fill] = []
        self.follow(fill, owner, *names)
        return holder

    def catch_up_on(self, owner: param.Parameterized, name: str) -> None:
        """When this parameter changes, draw what is due at once: a cell may stay busy for long."""
        watcher = owner.param.watch(self._catch_up, name)
        self._watchers[self._part].append((owner, watcher, self._catch_up))

    def redraw(self, draw: Draw, settle: float = 0.0) -> None:
        """Run `draw` soon; with `settle`, once it has not been asked for in that many seconds."""
        if settle:
            ticket = self._settling[draw] = object()
            self._host.post(partial(self._settled, draw, ticket), settle)
            return
        with self._lock:
            self._due[draw] = None
            if self._drawing_thread is not None:
                return
            now = time.monotonic()
            if self._asked is None:
                self._asked = now
                self._host.post(self._flush, self._rested - now)
            elif not self._host.served and now - self._asked > _PATIENCE:
                self._flush()

    def on_change(
        self, model: Any, name: str, handler: Callable[[Any], object], quiet: bool = False
    ) -> None:
        """Call ``handler(value)`` when a person changes a property of a Bokeh model.

        That clears the widget's last message, unless the change is `quiet`, as a zoom is.
        """

        def changed(attr: str, old: Any, new: Any) -> None:
            if self._drawing_thread != threading.get_ident():
                with self._guard() if quiet else self._action():
                    handler(new)

        model.on_change(name, changed)

    def on_event(self, model: Any, event: Any, handler: Callable[[Any], object]) -> None:
        """Call ``handler(event)`` on a Bokeh event, such as ``"tap"``."""

        def happened(event: Any) -> None:
            with self._action():
                handler(event)

        model.on_event(event, happened)

    @contextmanager
    def updating(self) -> Iterator[None]:
        """Change models inside this, then run the drawings that are due, and send it all at once.

        Drawings already run inside it, so a widget seldom needs it.
        """
        with self._lock:
            if self._drawing_thread is not None:
                yield
                return
            self._drawing_thread = threading.get_ident()
            try:
                with self._held():
                    yield
                    self._draw_due()
            finally:
                self._drawing_thread = None

    def forget(self) -> None:
        """Stop following every parameter."""
        for part in self._watchers:
            self._unwatch(part)
        self._watchers = {None: []}
        self._due.clear()
        self._settling.clear()

    def _watch(self, draw: Draw, owner: param.Parameterized, names: tuple[str, ...]) -> None:
        followed = self._watchers[self._part]

        def changed(*_: object) -> None:
            # Param still calls a watcher that an earlier one of the same change has removed.
            if any(held is watcher for _, held, _ in followed):
                self.redraw(draw)

        # After the component's own watchers, which may still correct the value.
        watcher = owner.param.watch(changed, list(names), precedence=10)
        followed.append((owner, watcher, draw))

    def _unwatch(self, part: Draw | None) -> None:
        while self._watchers[part]:
            owner, watcher, draw = self._watchers[part].pop()
            owner.param.unwatch(watcher)
            self._due.pop(draw, None)

    def _settled(self, draw: Draw, ticket: object) -> None:
        if self._settling.get(draw) is ticket:
            self.redraw(draw)

    def _draw_due(self) -> None:
        while self._due:
            # Building comes first, as it drops the drawings of the models that it replaces.
            order = (self._rebuild, *self._watchers, *self._due)
            draw = next(each for each in order if each is not None and each in self._due)
            del self._due[draw]
            with self._guard():
                draw()

    def _catch_up(self, *_: object) -> None:
        if self._asked is not None and not self._host.served:
            self._flush()

    def _flush(self) -> None:
        start = time.monotonic()
        with self.updating():
            self._asked = None
        # A rest as long as the work lets a drag's queued values arrive, and only the last is drawn.
        end = time.monotonic()
        self._rested = end + min(end - start, _LONGEST_REST)

    def _push(self, document: Any) -> None:
        self._container.tags = [time.monotonic()]
        waiting = bool(self._outbox.unsent)
        self._outbox.take(document)
        if self._outbox.connected or not waiting:
            self._send()

    def _send(self) -> None:
        with self._lock:
            self._outbox.send()
            if self._outbox.unsent and self._host.has_loop:
                self._host.post(self._send, _SECONDS_BETWEEN_TRIES)

    def _send_queued(self) -> None:
        if upstream.is_queued(self._container.document):
            with self.updating():
                self._container.tags = [time.monotonic()]

    @contextmanager
    def _held(self) -> Iterator[None]:
        document = self._container.document
        if document is None:
            yield
        elif self._host.served and pn.state.loaded:
            # Before then Panel's hold drops changes, though the page may have its copy already.
            with pn.io.hold(document):
                yield
            if upstream.is_queued(document):
                self._host.post(self._send_queued, _SECONDS_BETWEEN_TRIES)
        elif self._comm is not None:
            # A notebook's document stays on hold for good, and sends nothing until it is pushed.
            document.hold("combine")
            yield
            self._push(document)
        else:
            document.hold("combine")
            try:
                yield
            finally:
                document.unhold()
