"""Series stored as displacement since a reference date, which may move along the series."""

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

import numpy as np

from insarquake._arrays import Array
from insarquake.data.grid import Grid
from insarquake.data.stack import Stack
from insarquake.errors import InputError
from insarquake.io._headers import Dates
from insarquake.io._product import Product

if TYPE_CHECKING:
    from insarquake.io.stacks._lazy import Reader


def rebased(product: Product, reader: "Reader", pairs: list[Dates], grid: Grid) -> Stack:
    """A time series from its first date, or the pairs themselves if a link is missing.

    `reader` gives each pair's displacement in metres, from its reference to its secondary date.
    """
    from insarquake.io.stacks._lazy import lazy_layers

    # The products of one acquisition can disagree by seconds on when it began.
    times = {when.date(): product.options.timed(when) for pair in pairs for when in pair}
    days = [(reference.date(), secondary.date()) for reference, secondary in pairs]
    for reference, secondary in days:
        if reference >= secondary or days.count((reference, secondary)) > 1:
            raise InputError(
                f"{product.path}: the pair {reference:%Y%m%d}_{secondary:%Y%m%d} is there twice, "
                "or does not run forwards in time. Keep one series in a folder."
            )
    chains: dict[date, tuple[int, ...]] = {min(times): ()}
    for index in sorted(range(len(days)), key=days.__getitem__):
        reference, secondary = days[index]
        if reference in chains:
            chains.setdefault(secondary, (*chains[reference], index))
    layers = product.layers(grid)
    if len(chains) < len(times):
        product.caution(
            f"no product links {min(times.keys() - chains):%Y-%m-%d} to the first date, so it is "
            "read as pairs and not as one series. Add the product that ends on that date."
        )
        los = lazy_layers(reader, (len(days), *grid.shape))
        timed = [(times[reference], times[secondary]) for reference, secondary in days]
        return product.build(Stack, los=los, grid=grid, pairs=timed, **layers)
    if (count := len({reference for reference, _ in days})) > 1:
        product.notes.append(f"Its {count} reference dates were chained into one series.")
    order = sorted(times)
    los = lazy_layers(_Sums(reader, tuple(chains[day] for day in order)), (len(order), *grid.shape))
    return product.build(Stack, los=los, grid=grid, times=[times[day] for day in order], **layers)


@dataclass(frozen=True)
class _Sums:
    """Each layer is the sum of a chain of pairs. That of the first date is empty."""

    reader: "Reader"
    chains: tuple[tuple[int, ...], ...]

    def __call__(self, layers: range, rows: slice, columns: slice) -> Array:
        shape = (len(layers), rows.stop - rows.start, columns.stop - columns.start)
        values = np.zeros(shape, np.float32)
        chains = [self.chains[layer] for layer in layers]
        for index in sorted({index for chain in chains for index in chain}):
            using = [place for place, chain in enumerate(chains) if index in chain]
            values[using] += self.reader(range(index, index + 1), rows, columns)
        return values
