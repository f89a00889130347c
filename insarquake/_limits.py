"""Sizes far above real use, checked before memory is allocated."""

from insarquake.errors import InputError

MAX_PIXELS = 400_000_000
MAX_POINTS = 20_000_000
MAX_MATRIX_ELEMENTS = 500_000_000
MAX_UNPACKED_BYTES = 20_000_000_000


def check_matrix(rows: int, columns: int, what: str, remedy: str) -> None:
    if rows * columns > MAX_MATRIX_ELEMENTS:
        raise InputError(
            f"{what} would be a {rows:,} × {columns:,} matrix of {rows * columns * 8e-9:,.0f} GB, "
            f"and the limit is {MAX_MATRIX_ELEMENTS * 8e-9:.0f} GB. {remedy}"
        )
