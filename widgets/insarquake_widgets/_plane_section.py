"""A vertical section across one plane's strike, with its slip and the aftershocks."""

from typing import Any

import numpy as np

import insarquake as iq
from insarquake_widgets._fault_section import CrossSection, across_and_along
from insarquake_widgets._kit import overlays, style
from insarquake_widgets._kit.colours import Scale, palette


class SlipSection(CrossSection):
    """The plane is coloured by the largest slip at each depth."""

    def __init__(self, width: int, height: int, name: str) -> None:
        super().__init__(width, height)
        self.layout.name = name
        self._slip = overlays.source(f"{name}_slip", "xs", "ys", "colour")
        self.layout.multi_line("xs", "ys", color=style.INK, line_width=9, source=self._slip)
        self.layout.multi_line("xs", "ys", color="colour", line_width=7, source=self._slip)

    def show_slip(
        self, model: iq.SlipModel, scale: Scale, catalog: Any, least_depth: float
    ) -> None:
        mesh = model.mesh
        plane, n_dip = mesh.planes[0], mesh.shapes[0][1]
        self.show([plane], 0, catalog, least_depth)
        lon, lat, depth = plane.position(0.0, np.linspace(-0.5, 0.5, n_dip + 1) * plane.width)
        across, depth = across_and_along(plane, lon, lat)[0].tolist(), (depth / 1000).tolist()
        codes = scale.encode(model.slip.reshape(n_dip, -1).max(axis=1))
        colours = palette(scale.colours)
        rows = [(across[k : k + 2], depth[k : k + 2], colours[c - 1]) for k, c in enumerate(codes)]
        overlays.fill(self._slip, rows)
