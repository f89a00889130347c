"""From observations to fault geometry, slip and afterslip.

`source` builds on `linear` and `samplers`, `finite_fault` on `source`, and the rest on those.
"""
