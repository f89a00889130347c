"""The rigidity that the header of an ``.fsp`` file gives, by a velocity model or as one number."""

import re

import numpy as np

from insarquake._arrays import Array
from insarquake.io.slip.source import NUMBER, value_of

_TITLE = "VELOCITY-DENSITY STRUCTURE"
_UNIFORM = re.compile(
    rf"shear modulus.*\n[% \t]*\[10(?:\*\*|\^)(\d\d?) *N/m\^2\].*\n[% \t]*({NUMBER})", re.IGNORECASE
)
_COLUMN_LINE = re.compile(r"^[% \t]*(DEPTH[ \t].*)$", re.MULTILINE | re.IGNORECASE)
_ROW = re.compile(rf"^[% \t]*((?:(?>{NUMBER})(?:[ \t]+|$))+)$", re.MULTILINE)


def rigidity_at(depth: Array, header: str) -> Array | None:
    """Pascals at each depth in metres, or None if the header does not say."""
    block = re.split(r"\n[% \t]*-{5}|SOURCE MODEL", header.partition(_TITLE)[2], maxsplit=1)[0]
    if (uniform := _UNIFORM.search(block)) and 0 < float(uniform[2]) < 999:
        return np.full(depth.shape, float(uniform[2]) * 10.0 ** int(uniform[1]))
    if (layers := _layers(block)) is None:
        return None
    top, rigidity = layers
    return rigidity[np.maximum(np.searchsorted(top, depth, side="right") - 1, 0)]


def _layers(block: str) -> tuple[Array, Array] | None:
    """The top and the rigidity of each layer of rock."""
    if not (line := _COLUMN_LINE.search(block)):
        return None
    names = line[1].upper().replace("_", "-").split()
    if not {"S-VEL", "DENS"} <= {*names}:
        return None
    columns = [0, names.index("S-VEL"), names.index("DENS")]
    rows = [row.split() for row in _ROW.findall(block[line.end() :])]
    if len(rows) != value_of("layers", block) or min(map(len, rows), default=0) <= max(columns):
        return None
    top, speed, density = np.array([[row[at] for at in columns] for row in rows], float).T
    # 999 stands for a value that is not known.
    known = (speed >= 0) & (speed < 10) & (density > 0) & (density < 10) & (np.abs(top) < 1e4)
    # A patch that the rounding of depths puts in the sea belongs to the rock below it.
    rock = speed > 0.1
    if not (known.all() and rock.any() and (np.diff(top) >= 0).all()):
        return None
    return 1e3 * top[rock], 1e9 * (density * speed**2)[rock]


def lines(rigidity: float) -> list[str]:
    """The block for a half-space, in the words that readers of SRCMOD's files look for."""
    return [
        f"% {_TITLE}",
        "% No. of layers = 1",
        "%",
        "% A half-space; assumed shear modulus:",
        "% [10**10 N/m^2]",
        f"% {rigidity / 1e10:.6f}",
    ]
