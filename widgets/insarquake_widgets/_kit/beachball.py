"""A focal mechanism as a picture for `style.markup`."""

import numpy as np

from insarquake.plots.shared.beachball import beachball_polygons
from insarquake_widgets._kit import style

_RADIUS = 200


def beachball(strike: float, dip: float, rake: float, size: int = 64) -> str:
    """SVG of the lower hemisphere with north up and compression dark, `size` pixels across."""
    shapes = ""
    for polygon in beachball_polygons(strike, dip, rake):
        corners = np.rint(polygon * [_RADIUS, -_RADIUS]).astype(int).ravel().tolist()
        shapes += f'<polygon points="{" ".join(map(str, corners))}" fill="{style.ACCENT}"/>'
    edge = _RADIUS + 6
    return (
        f'<svg width="{size}" height="{size}" viewBox="{-edge} {-edge} {2 * edge} {2 * edge}" '
        f'role="img" aria-label="Focal mechanism"><circle r="{_RADIUS}" fill="white"/>{shapes}'
        f'<circle r="{_RADIUS}" fill="none" stroke="{style.INK}" stroke-width="7"/></svg>'
    )
