"""A small solved problem and uploads, for the tests of the slip widgets and the apps."""

import base64
from functools import cache

import rasterio
from widget_displays import FAULT, scenes

import insarquake as iq


@cache
def points():
    return tuple(iq.prepare(scene, 100) for scene in scenes(64))


@cache
def curve():
    return iq.l_curve(points(), iq.square_mesh(FAULT.extended(), 60), rake_spread=30)


def bare_geotiff(path, scene, values=None):
    """A GeoTIFF that says nothing but its place: by default, of centimetres."""
    rows, columns = scene.shape
    place = {"crs": scene.grid.crs, "transform": rasterio.Affine(*scene.grid.transform)}
    with rasterio.open(path, "w", "GTiff", columns, rows, 1, dtype="float32", **place) as file:
        file.write((100 * scene.los if values is None else values).astype("float32"), 1)
    return path


def upload(bench, files, purpose="data", sizes=None):
    """Send {name: bytes} as the page does. Returns whether every message was accepted."""
    sizes = sizes or [len(contents) for contents in files.values()]
    pieces = [
        ["piece", i, base64.b64encode(part).decode()] for i, part in enumerate(files.values())
    ]
    for message in [["begin", purpose, list(files), sizes], *pieces, ["end"]]:
        bench.transfers._received([0, *message])
        if not bench.transfers._answer[1]:
            return False
    finish(bench)
    return True


def finish(bench):
    """Wait for the jobs that something done on the page began, and for those that they begin."""
    while running := [widget.job for widget in bench.workers if widget.job.running]:
        running[0].wait()
