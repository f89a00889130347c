"""The parts that every widget is made of: its base class, views, jobs, controls, maps and style.

Start at `component`, whose docstring builds a whole widget.
"""

from typing import Any

import bokeh.models

#: `bokeh.models`, without its type stubs, which leave out most of the models.
models: Any = bokeh.models
