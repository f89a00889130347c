"""The parts that every widget is made of. Start at `component`, whose docstring builds a widget.

component      `Component`, the base class.
map_component  `MapComponent`, a component whose maps can be rewrapped into fringes.
view           `View`, one display of a component, through which every change reaches the page.
jobs           `Job`, long work with progress and Cancel.
controls       Sliders, choices and buttons, each with a unit and a hint.
maps           `Maps`, a group of linked map panels.
fit_maps       A row of small maps of how a model fits each data set.
overlays       Faults, aftershocks, mapped faults and look arrows on a map.
sites          GNSS sites on a map, as discs and arrows.
sketch         Lines, boxes and outlines drawn on a map, and things dragged over it.
beachball      A focal mechanism.
colours        Colour bars, and the codes that carry colours to the page.
style          Colours, text, layout and the look of an ordinary plot.
host           What differs between a served page, a notebook and a script.
upstream       All that relies on private parts of Panel and BokehJS.
"""

from typing import Any

import bokeh.models

#: `bokeh.models`, without its type stubs, which leave out most of the models.
models: Any = bokeh.models
