"""Slip on the map for planes so steep that, from above, their patches cannot be seen."""

import numpy as np

import insarquake as iq
from insarquake._arrays import Array
from insarquake_widgets._kit import models, overlays, style
from insarquake_widgets._kit.maps import MapPanel

_PIXELS_WIDE = 11


class SteepTraces:
    """A ribbon along the top edge of each such plane, coloured by the greatest value beneath."""

    def __init__(self, panel: MapPanel, mesh: iq.Mesh, mapper: models.ColorMapper) -> None:
        narrowest = 1000 * panel.maps.whole.side * _PIXELS_WIDE / panel.size
        self._beneath: list[Array] = []
        self._source = overlays.source("slip_traces", "xs", "ys", "value")
        along, rows = mesh.plane_corners[..., 0], []
        for plane, (columns, _), part in mesh.segments():
            if plane.width * np.cos(np.radians(plane.dip)) > narrowest:
                continue
            ends = panel.maps.to_km(*plane.corners()[:2, :2].T)
            east, north = (np.linspace(a, b, columns + 1).tolist() for a, b in ends)
            panel.figure.line(*ends, color=style.INK, line_width=_PIXELS_WIDE + 2)
            for at in range(columns):
                middle = (at + 0.5) * plane.length / columns
                under = (along[part].min(axis=1) <= middle) & (along[part].max(axis=1) >= middle)
                self._beneath.append(part.start + np.flatnonzero(under))
                rows.append((east[at : at + 2], north[at : at + 2], 0.0))
        overlays.fill(self._source, rows)
        #: Whether any plane has one.
        self.drawn = bool(rows)
        colour = {"field": "value", "transform": mapper}
        panel.figure.multi_line(
            "xs", "ys", line_color=colour, line_width=_PIXELS_WIDE, source=self._source
        )

    def show(self, values: Array) -> None:
        """Of values with either sign, the one furthest from zero is drawn."""
        sizes = np.nan_to_num(np.abs(values), nan=-1)
        greatest = [values[patches[sizes[patches].argmax()]] for patches in self._beneath]
        self._source.data.update(value=np.array(greatest, np.float32))
