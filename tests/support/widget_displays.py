"""Simulated data for the widgets' tests, and displays that need no browser."""

import panel as pn
from bokeh.document import Document
from bokeh.events import ButtonClick
from bokeh.models import Div

import insarquake as iq

FAULT = iq.Fault(
    lon=46.0, lat=34.5, depth=7e3, strike=320, dip=35, rake=100, slip=1.5, length=18e3, width=10e3
)
NOISE = iq.Noise(sill=0.005**2, nugget=0.001**2, range=8e3)
TRACKS = {"Ascending": (-12, 39), "Descending": (-168, 39)}


def scenes(pixels=96, fault=FAULT, noise=NOISE, gaps=0.04):
    """An ascending and a descending view of `fault`, about 90 km across."""
    bounds = (fault.lon - 0.5, fault.lat - 0.4, fault.lon + 0.5, fault.lat + 0.4)
    grid = iq.Grid.from_bounds(bounds, (pixels, pixels))
    return [
        iq.simulate(fault, grid, iq.look_vector(*angles), noise, gaps=gaps, seed=seed, name=name)
        for seed, (name, angles) in enumerate(TRACKS.items())
    ]


class Display:
    """A widget's Bokeh models, found by name. Setting a property is what a person's edit does."""

    def __init__(self, widget):
        self.viewable, document = pn.panel(widget), Document()
        self.root = self.viewable.get_root(document)
        document.add_root(self.root)

    def __getitem__(self, name):
        (model,) = self.root.select({"name": name})
        return model

    @property
    def text(self):
        """All the HTML on the page."""
        return " ".join(model.text for model in self.root.select({"type": Div}))

    def image(self, name):
        """The 8-bit image of a map, with its first row in the south."""
        return self[f"{name}_image"].data["image"][0]

    def click(self, name):
        self[name]._trigger_event(ButtonClick(self[name]))

    def stroke(self, east, north, number=1):
        """Draw on the maps, through places in km."""
        self["stroke"].tags = [number, list(east), list(north)]

    def close(self):
        self.viewable._cleanup(self.root)
