"""Slip on triangles as slip on rectangles, for programs that know nothing else."""

import math

import numpy as np

from insarquake.geometry.fault import Fault, Mesh, TriangleMesh, half_height
from insarquake.geometry.slip_model import SlipModel


def as_rectangles(model: SlipModel) -> SlipModel:
    """The same summed moment tensor, and the same displacement a few patches away.

    Two triangles that halve a rectangle give it their mean slip. On any other surface each
    triangle becomes a rectangle with its centre, strike, dip, area and slip.
    """
    mesh = model.mesh
    assert isinstance(mesh, TriangleMesh)
    planes: list[Fault] = []
    shapes: list[tuple[int, int]] = []
    slips = []
    for plane, shape, patches in mesh.segments():
        slip = np.column_stack([model.strike_slip, model.dip_slip])[patches]
        halved = plane.mesh(*shape, triangles=True).corners
        own = mesh.corners[patches]
        if own.shape == halved.shape and np.allclose(own, halved, rtol=1e-9, atol=1e-6):
            planes.append(plane)
            shapes.append(shape)
            slips.append(slip.reshape(-1, 2, 2).mean(axis=1))
        else:
            planes += _in_place_of(mesh, plane, patches)
            shapes += [(1, 1)] * len(slip)
            slips.append(slip)
    strike_slip, dip_slip = np.concatenate(slips).T
    return SlipModel(
        mesh=Mesh(planes=tuple(planes), shapes=tuple(shapes)),
        strike_slip=strike_slip,
        dip_slip=dip_slip,
        simulated=model.simulated,
    )


def _in_place_of(mesh: TriangleMesh, plane: Fault, patches: slice) -> list[Fault]:
    lon, lat, depth = mesh.centres[patches].T
    strikes = mesh.strike[patches] - np.degrees(plane.frame.project(lon, lat)[2])
    rectangles = []
    for k, (dip, area) in enumerate(zip(mesh.dip[patches], mesh.areas[patches], strict=True)):
        # Square, unless that would stand above ground.
        side = math.sqrt(area)
        width = side / max(half_height(side, dip) / depth[k], 1)
        place = {"lon": lon[k], "lat": lat[k], "depth": depth[k], "strike": strikes[k]}
        rectangles.append(plane.replace(**place, dip=dip, length=area / width, width=width))
    return rectangles
