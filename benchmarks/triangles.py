"""Green's functions of 280 triangles at 4,000 points, against cutde."""

from measure import best_time, show  # isort: skip

import numpy as np
from cutde.halfspace import disp_matrix

import insarquake as iq


def main() -> None:
    plane = iq.Fault.from_top_centre(
        lon=60.38,
        lat=35.79,
        top_depth=0,
        strike=315,
        dip=47,
        rake=130,
        slip=1,
        length=30e3,
        width=20e3,
    )
    mesh, look = plane.mesh(14, 10, triangles=True), iq.look_vector(-10, 34)
    east, north = np.random.default_rng(0).uniform(-4e4, 4e4, (2, 4000))
    lon, lat = mesh.frame.to_lonlat(east, north)
    points = iq.Points(lon=lon, lat=lat, los=0, look=look)

    # cutde wants heights, and vertices that run anticlockwise as seen from the hanging wall.
    corners = mesh.corners[:, ::-1]
    triangles = np.stack(
        [*mesh.frame.to_local(corners[..., 0], corners[..., 1]), -corners[..., 2]], -1
    )
    places = np.column_stack([east, north, np.zeros(east.size)])
    looks = mesh.frame.sites(lon, lat, points.look)[2:]

    def theirs() -> np.ndarray:
        return np.einsum("kn,nkpc->npc", looks, disp_matrix(places, triangles, 0.25)[..., :2])

    expected = theirs()
    difference = np.abs(iq.greens(mesh, points) - expected).max() / np.abs(expected).max()
    if not difference < 1e-6:
        raise SystemExit(f"The kernels differ by {difference:.1e} of the peak.")
    # A new mesh each time, so that preparing its edges is counted.
    ours = best_time(lambda: iq.greens(plane.mesh(14, 10, triangles=True), points), 20)
    peer = best_time(theirs, 2)
    show("Triangles: largest difference from cutde, share of the peak", difference, "", "< 1e-6")
    detail = f"{1000 * ours:.1f} ms against {peer:.2f} s"
    show("Triangles: greens, 4,000 points × 280, against cutde", peer / ours, "×", "≥ 20", detail)


if __name__ == "__main__":
    main()
