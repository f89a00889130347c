"""What a widget that inverts fits to each data set beside the fault."""

from typing import Any

import param

from insarquake_widgets._kit import controls
from insarquake_widgets._kit.view import View


def ramp_parameter() -> Any:
    """The parameter `ramp` of a widget that inverts."""
    return param.Selector(
        objects=["plane", "offset", "none"],
        label="Also fit",
        doc="An interferogram has an unknown zero and often a tilt. Fit them with the fault.",
    )


def ramp_menu(view: View, owner: Any) -> Any:
    options = {"Offset and tilt": "plane", "An offset": "offset", "Nothing": "none"}
    return controls.choice(view, owner, "ramp", options, menu=True, width=125)
