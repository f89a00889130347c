"""Compile the kernels and find the fonts while the image is built, so that no visitor waits."""

import insarquake as iq

fault = iq.Fault(
    lon=0, lat=0, depth=6e3, strike=30, dip=45, rake=90, slip=1, length=12e3, width=8e3
)
grid = iq.Grid.from_bounds((-0.3, -0.3, 0.3, 0.3), (48, 48))
scene = iq.simulate(fault, grid, iq.look_vector(-12, 39), iq.Noise(sill=2e-5, range=5e3))
study = iq.Study(
    event={"lon": 0, "lat": 0},
    data=[{"path": "simulated", "points": 80}],
    search={"starts": 2, "intervals": "linearised"},
    slip={"patches": 30},
)
iq.invert(study, [scene]).report()
fault.displacement(0.1, 0.1)
iq.greens(fault.mesh(2, 2, triangles=True), scene.to_points(20))
