"""The planes that a search found, as a table with 95% intervals from which one is chosen."""

from typing import Any

import insarquake as iq
from insarquake.inversion.source.results import QUANTITIES
from insarquake.plots.shared.numbers import number
from insarquake.plots.shared.quantities import SHOWN
from insarquake_widgets._kit import controls, style
from insarquake_widgets._kit.beachball import beachball
from insarquake_widgets._kit.view import View

_COLUMNS = ("strike", "dip", "rake", "slip_m", "length_m", "width_m", "depth_m", "mw")
_BUTTON_WIDTH = 96
_CSS = f"""
.cells {{ display: grid; grid-template-columns: 44px repeat({len(_COLUMNS)}, 1fr) 52px;
  gap: 0 4px; align-items: center; text-align: center; padding: 4px 6px; border-radius: 6px; }}
.cells b {{ font-size: 14px; }} .cells small {{ display: block; font-size: 10px; }}
.chosen {{ background: #eef4f7; }} .bound b {{ color: {style.HIGHLIGHT}; }}
.where {{ grid-column: 2 / -1; text-align: left; padding-left: 12px; }}
.cells svg {{ grid-row: span 2; }}
"""


def candidate_table(view: View, owner: Any, found: iq.GeometryResult) -> Any:
    """One row for each candidate, with a button that makes it the `chosen` of `owner`."""
    names = [" ".join(SHOWN[name][:2]).strip() for name in _COLUMNS]
    head = "".join(f'<span class="muted">{name}</span>' for name in ("", *names, "rms cm"))
    shared: dict[str, Any] = {"css": _CSS, "sizing_mode": "stretch_width"}
    rows = [
        style.markup(
            f'<div class="cells">{head}</div>', margin=(0, 0, 0, _BUTTON_WIDTH + 6), **shared
        )
    ]
    cells, buttons = [], []
    for index in range(len(found.candidates)):
        cells.append(style.markup(name=f"candidate_{index}", **shared))
        buttons.append(
            controls.button(
                view,
                f"Candidate {index + 1}",
                "Go on with this plane.",
                lambda index=index: owner.choose(index),  # type: ignore[misc]
                width=_BUTTON_WIDTH,
                align="center",
            )
        )
        rows.append(
            style.row(buttons[-1], cells[-1], gap=6, wrap=False, sizing_mode="stretch_width")
        )

    def draw() -> None:
        for index, candidate in enumerate(found.candidates):
            chosen = candidate.faults == owner.store.faults
            buttons[index].button_type = "primary" if chosen else "default"
            cells[index].text = f'<div class="cells{" chosen" * chosen}">{_cells(candidate)}</div>'

    view.follow(draw, owner.store, "faults")
    bound = any(candidate.at_bound for candidate in found.candidates)
    key = "Under each value is its 95% interval, if slip is uniform. Depth is that of the centre."
    warnings = style.warnings(found.warnings)
    return style.column(
        *rows,
        style.note(key + " Orange values ran into a limit." * bound),
        style.markup(warnings, visible=bool(warnings), name="search_warnings", **shared),
        gap=3,
        sizing_mode="stretch_width",
    )


def _cells(candidate: iq.Candidate) -> str:
    fault = candidate.fault
    html = beachball(fault.strike, fault.dip, fault.rake, 42)
    limited = {name.removeprefix("top_").removesuffix("_m") for name in candidate.at_bound}
    for name in _COLUMNS:
        *_, size, digits = SHOWN[name]
        values = getattr(fault, QUANTITIES[name]), *candidate.interval95[name]
        best, low, high = (number(value / size, f".{digits}f") for value in values)
        mark = ' class="bound"' * (QUANTITIES[name] in limited)
        html += f"<div{mark}><b>{best}</b><small>{low} to {high}</small></div>"
    place = (
        f"Centred at {style.place(fault.lon, fault.lat)}; "
        f"top edge at {fault.top_depth / 1000:.1f} km."
    ) + " This is the auxiliary plane of the first." * candidate.auxiliary
    return f'{html}<b>{100 * candidate.rms:.2f}</b><small class="where">{place}</small>'
