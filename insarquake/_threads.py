"""Running independent pieces of work side by side."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any, TypeVar

from insarquake._progress import Progress, report

Piece = TypeVar("Piece")
Outcome = TypeVar("Outcome")

# Shared hosts such as Binder show many more cores than a visitor may use.
_MOST_THREADS_BY_DEFAULT = 8


def thread_count() -> int:
    """NUMBA_NUM_THREADS if it is set, or else the cores that this process may use."""
    stated = os.environ.get("NUMBA_NUM_THREADS", "")
    if stated.isdigit():
        return max(1, int(stated))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS_BY_DEFAULT)


def run_all(
    work: Callable[[Piece], Outcome],
    pieces: Sequence[Piece],
    executor: Executor | None = None,
    progress: Progress | None = None,
    stage: str = "",
) -> list[Outcome]:
    """The outcome of every piece, in order. A failure or a cancellation drops those not begun."""
    if len(pieces) == 1 and executor is None and progress is None:
        return [work(pieces[0])]
    with ExitStack() as stack:
        pool = executor or stack.enter_context(ThreadPoolExecutor(thread_count()))
        report(progress, stage, 0, len(pieces))
        futures = [pool.submit(work, piece) for piece in pieces]
        try:
            outcomes = []
            for future in futures:
                outcomes.append(future.result())
                report(progress, stage, len(outcomes), len(pieces))
            return outcomes
        finally:
            for future in futures:
                if not future.done():
                    future.cancel()


@cache
def _blas_controller() -> Any:
    # The controller only knows the libraries that are loaded when it is made.
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


_blas_lock = threading.Lock()
_blas_users = 0
_blas_limit = ExitStack()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS on one thread.

    NumPy and SciPy each bring a pool of spinning threads. On our many small matrices the pools
    fight each other and our own threads. The setting is global, so overlapping users are counted.
    """
    global _blas_users
    with _blas_lock:
        if _blas_users == 0:
            _blas_limit.enter_context(_blas_controller().limit(limits=1, user_api="blas"))
        _blas_users += 1
    try:
        yield
    finally:
        with _blas_lock:
            _blas_users -= 1
            if _blas_users == 0:
                _blas_limit.close()
