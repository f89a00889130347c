"""The fringe playground, for ``panel serve playground.py``."""

from insarquake_widgets.apps._playground import Playground

if __name__.startswith("bokeh_app"):
    Playground().page().servable(title="Fringe playground · insarquake")
