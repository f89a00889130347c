"""Working through a stack a few pixels at a time, on threads or on a Dask cluster.

A chunk is every layer of some pixels. Its task holds the unread part of the stack, so on a
cluster each worker reads its own chunks, and a task that is lost can be run again anywhere.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, product
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake._progress import Progress, report
from insarquake._threads import thread_count

#: Rows and columns.
Window = tuple[slice, slice]
#: Given a chunk (layers, rows, columns) of each of some DataArrays.
Work = Callable[..., Any]

_VALUES_IN_A_CHUNK = 8_000_000
# A chunk may be this many times larger, so as not to cut the blocks that the data are stored in.
_LEEWAY = 3
_TASKS_AHEAD_ON_A_CLUSTER = 256


def windows(layers: Any) -> list[Window]:
    """Chunks that cover a DataArray, following its Dask chunks or its file's where they fit."""
    count, rows, columns = layers.shape
    pixels = max(1, _VALUES_IN_A_CHUNK // count)
    if layers.chunks and max(layers.chunks[1]) * max(layers.chunks[2]) <= _LEEWAY * pixels:
        edges = [np.cumsum([0, *sizes]).tolist() for sizes in layers.chunks[1:]]
    else:
        tall, wide = (layers.encoding.get("chunksizes") or (1, 1))[-2:]
        if tall * wide > _LEEWAY * pixels:
            tall, wide = 1, 1
        across = min(columns, max(1, pixels // (tall * wide)) * wide)
        down = max(1, pixels // (tall * across)) * tall
        edges = [[*range(0, rows, down), rows], [*range(0, columns, across), columns]]
    down_slices, across_slices = ([slice(*ends) for ends in pairwise(axis)] for axis in edges)
    return list(product(down_slices, across_slices))


def _task(work: Work, arrays: Sequence[Any], window: Window) -> Any:
    from dask import delayed

    parts = [array.variable[:, *window] for array in arrays]
    read = (part.data if part.chunks else delayed(partial(part.to_numpy))() for part in parts)
    return delayed(partial(work))(*read)


def lazily(work: Work, arrays: Sequence[Any], layers: int) -> Any:
    """A Dask array whose chunks `work` computes, with this many layers, whenever they are read."""
    import dask.array as da

    rows: dict[int, list[Any]] = {}
    for down, across in windows(arrays[0]):
        shape = (layers, down.stop - down.start, across.stop - across.start)
        chunk = da.from_delayed(_task(work, arrays, (down, across)), shape, floats(arrays[0]))
        rows.setdefault(down.start, []).append(chunk)
    return da.block(list(rows.values()))


def floats(layers: Any) -> Any:
    """The type in which what is computed from `layers` is kept."""
    return np.float32 if layers.dtype == np.float32 else np.float64


@dataclass(frozen=True)
class Sample:
    """Every layer of evenly spread pixels: an array (layers, pixels) for each source."""

    values: tuple[Array, ...]
    rows: Array
    columns: Array


def _thinned(down: slice, across: slice, *chunks: Array) -> list[Array]:
    return [chunk[:, down, across].copy() for chunk in chunks]


@dataclass(frozen=True)
class Runner:
    """Where chunks are computed: a Dask client, any executor, or by default threads."""

    executor: Any = None
    progress: Progress | None = None

    def each(
        self, work_for: Callable[[Window], Work], arrays: Sequence[Any], stage: str
    ) -> Iterator[tuple[Window, Any]]:
        """Each window with its outcome, in order. Few are held at once, which bounds memory."""
        parts = windows(arrays[0])
        report(self.progress, stage, 0, len(parts))
        for done, found in enumerate(self._outcomes(work_for, arrays, parts), 1):
            report(self.progress, stage, done, len(parts))
            yield found

    def _outcomes(
        self, work_for: Callable[[Window], Work], arrays: Sequence[Any], parts: list[Window]
    ) -> Iterator[tuple[Window, Any]]:
        if len(parts) == 1 and self.executor is None:
            yield parts[0], work_for(parts[0])(*(array.to_numpy() for array in arrays))
            return
        waiting: deque[tuple[Window, Any]] = deque()
        ahead = 2 * thread_count() if self.executor is None else _TASKS_AHEAD_ON_A_CLUSTER
        with ExitStack() as stack:
            pool = self.executor or stack.enter_context(ThreadPoolExecutor(thread_count()))
            stack.callback(lambda: [future.cancel() for _, future in waiting])
            for number, window in enumerate(parts, 1):
                waiting.append((window, _submit(pool, _task(work_for(window), arrays, window))))
                while len(waiting) > (ahead if number < len(parts) else 0):
                    yield waiting[0][0], waiting[0][1].result()
                    waiting.popleft()

    def sample(self, arrays: Sequence[Any], most: int, stage: str) -> Sample:
        """About `most` pixels of DataArrays that share a grid, on a lattice."""
        shape = arrays[0].shape[1:]
        step = math.ceil(max(math.sqrt(math.prod(shape) / most), max(shape) / most))
        rows, columns = (np.arange(0, size, step) for size in shape)
        values = [np.empty((len(a), rows.size, columns.size), floats(a)) for a in arrays]

        def work_for(window: Window) -> Work:
            down, across = (slice(-axis.start % step, None, step) for axis in window)
            return partial(_thinned, down, across)

        for window, parts in self.each(work_for, arrays, stage):
            place = [slice(-(-axis.start // step), -(-axis.stop // step)) for axis in window]
            for whole, part in zip(values, parts, strict=True):
                whole[:, *place] = np.where(np.isinf(part), np.nan, part)
        down, across = np.meshgrid(rows, columns, indexing="ij")
        return Sample(tuple(v.reshape(len(v), -1) for v in values), down.ravel(), across.ravel())


def _submit(pool: Any, task: Any) -> Any:
    if hasattr(pool, "scheduler_info"):
        return pool.compute(task)
    return pool.submit(partial(task.compute, scheduler="synchronous"))
