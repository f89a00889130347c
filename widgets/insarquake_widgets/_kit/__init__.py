"""The parts that every widget is made of.

component      `Component`, the base class. Start here: its docstring builds a whole widget.
map_component  `MapComponent`, a component whose maps can be rewrapped into fringes.
view           `View`, one display of a component, through which every change reaches the page.
jobs           `Job`, long work with progress and Cancel.
controls       Sliders, choices and buttons, each with a unit and a hint.
maps           `Maps`, a group of linked map panels.
overlays       Faults, aftershocks, mapped faults and look arrows on a map.
sites          GNSS sites on a map, as discs and arrows.
sketch         Lines, boxes and outlines drawn on a map, and things dragged over it.
beachball      A focal mechanism.
colours        Colour scales and their bars.
style          Colours, text, layout and the look of an ordinary plot.
raster         Which sample of a data set lies under each pixel of a map.
host           What differs between a served page, a notebook and a script.
"""

from typing import Any

import bokeh.models

#: `bokeh.models`, without its type stubs, which leave out most of the models.
models: Any = bokeh.models
