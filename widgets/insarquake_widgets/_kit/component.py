"""The base of every widget."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

import panel as pn
import param

from insarquake import Cancelled, InputError
from insarquake._files import lack_of_room
from insarquake_widgets._kit import controls, style, upstream
from insarquake_widgets._kit.host import answering_page, from_page, load_javascript
from insarquake_widgets._kit.jobs import Job
from insarquake_widgets._kit.view import View
from insarquake_widgets.store import Store

Result = TypeVar("Result")
_log = logging.getLogger("insarquake_widgets")


class Component(pn.viewable.Viewer):
    """A widget: state in parameters and in a `Store`, and any number of displays of it.

    A subclass declares parameters (the label and the doc become the control's name and hint),
    does its work in ordinary methods, and makes its Bokeh models in `_build`::

        class Deformation(Component):
            scale = param.Number(0.1, bounds=(0, None), label="Scale", doc="The deepest colour.")
            found = param.Parameter()

            def find(self):
                data = self.store.data[0]
                return self.job.run(
                    lambda progress: iq.find_deformation(data),
                    lambda found: self.param.update(found=found),
                )

            def _build(self, view):
                view.rebuild_on(self.store, "data")
                if not self.store.data:
                    return style.placeholder("Load some data first.")
                panel = Maps(view, self.store.data).add(name="deformation")

                def draw():
                    panel.show(self.store.data[0], Scale.diverging(self.scale))

                view.follow(draw, self, "scale")
                return style.column(
                    controls.slider(view, self, "scale", 1, 100, 1, unit="cm"),
                    controls.button(view, "Find", "Look for the signal.", self.find),
                    panel.layout,
                )

    Parameters
    ----------
    data
        A `Scene`, `Points`, a list of them or a case; or a `Store` or another widget, whose state
        this one then shares.

    Attributes
    ----------
    store : Store
        The state that is shared.
    job : Job
        The long work under way, with ``running``, ``cancel()`` and ``wait()``.
    """

    error = param.String("", doc="What last went wrong on the page, in plain words.")
    notice = param.String("", doc="A remark on the last thing that was done.")

    def __init__(self, data: Any = None, **params: Any) -> None:
        shared = data.store if isinstance(data, Component) else data
        self.store: Store = shared if isinstance(shared, Store) else Store(data)
        self.job, self._syncing = Job(self._guard, self._remark), False
        super().__init__(**params)
        # What went wrong with the old data says nothing about the new.
        self.store.param.watch(lambda _: self.param.update(error="", notice=""), "data")
        load_javascript()

    def _build(self, view: View) -> Any:
        """A Bokeh layout of new models, joined to the state through `view`."""
        raise NotImplementedError

    def __panel__(self) -> pn.viewable.Viewable:
        load_javascript()
        return upstream.Mount(partial(_Display, self), repr(self))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}>"

    def ipywidget(self) -> Any:
        """This widget as an ipywidget, with a trait for each of its parameters.

        The traits link both ways: ``ipywidgets.link((slider, "value"), (widget, "strike"))``.
        """
        import traitlets

        widget = pn.ipywidget(self.__panel__())
        names = [name for name in self.param if name[0] != "_" and name != "name"]
        names = [name for name in names if not hasattr(widget, name)]
        widget.add_traits(**{name: traitlets.Any() for name in names})

        def to_traits(*changed: str) -> None:
            for name in changed:
                setattr(widget, name, getattr(self, name))

        def to_parameter(change: Any) -> None:
            if change.new is not getattr(self, change.name):
                try:
                    with self._reporting():
                        setattr(self, change.name, change.new)
                finally:
                    to_traits(change.name)

        to_traits(*names)
        self.param.watch(lambda *events: to_traits(*(e.name for e in events)), names, precedence=10)
        widget.observe(to_parameter, names)
        return widget

    def _sync(self, **values: Any) -> None:
        """Make parameters show the state. Their watchers can tell that by `_syncing`."""
        self._syncing = True
        try:
            self.param.update(values)
        finally:
            self._syncing = False

    def _remark(self, warnings: list[str]) -> None:
        """Add to the notice what would otherwise spill into a notebook's output or a log."""
        if new := [words for words in warnings if words not in self.notice]:
            self.notice = "\n".join(filter(None, [self.notice, *new]))

    def _awaited(self, result: Callable[[], Result | None], otherwise: str) -> Result:
        """A result, once the work under way is done; or the error that says why there is none."""
        self.job.wait()
        if (found := result()) is None:
            raise InputError(self.error or otherwise)
        return found

    @contextmanager
    def _guard(self) -> Iterator[None]:
        """Answer the page: long work runs aside, and an error is shown."""
        with self._showing_errors(), answering_page():
            yield

    @contextmanager
    def _showing_errors(self) -> Iterator[None]:
        """Show an error in the widget instead of raising it."""
        try:
            yield
        except Cancelled:
            self.notice = "Cancelled."
        except (InputError, OSError) as error:
            self.error = lack_of_room(error) or str(error)
        except Exception as error:  # noqa: BLE001 (a page must outlive any error)
            _log.exception("%s failed", type(self).__name__)
            self.error = f"That did not work: {str(error) or type(error).__name__}"

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """Show an error if it was caused on the page; raise it in a cell or a script."""
        if from_page():
            with self._guard():
                yield
        else:
            yield

    @contextmanager
    def _action(self) -> Iterator[None]:
        """Something that a person does, which makes the last messages out of date."""
        self.param.update(error="", notice="")
        with self._guard():
            yield


class _Display:
    """A component's own layout, with its progress bar and messages, in a card."""

    def __init__(self, component: Component, document: Any, root: Any, comm: Any) -> None:
        self.card = style.card(type(component).__name__)
        self._component, root = component, root or self.card
        # JupyterLab cannot see into Bokeh's elements, and would take typing for its own shortcuts.
        root.html_attributes = {**root.html_attributes, "data-lm-suppress-shortcuts": "true"}
        self._view = View(
            self.card, document, comm, component._guard, component._action, self._fill
        )
        with self._view.updating():
            self._fill()

    def _fill(self) -> None:
        self.clear()
        body: Any = style.placeholder("There is nothing to show.")
        with self._component._guard():
            body = self._component._build(self._view)
        self.card.children = [body, controls.status(self._view, self._component)]

    def clear(self) -> None:
        self._view.forget()
