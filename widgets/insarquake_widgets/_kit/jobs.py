"""Long work that shows its progress, can be cancelled and leaves the page alive."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import param

from insarquake import Cancelled, Progress
from insarquake.errors import collecting_warnings
from insarquake_widgets._kit.host import Host, from_page

_SECONDS_BETWEEN_REPORTS = 0.1
Guard = Callable[[], AbstractContextManager[None]]


@dataclass
class _Run:
    work: Callable[[Progress], Any]
    then: Callable[[Any], object]
    otherwise: Callable[[], object]
    host: Host
    outcome: Future[Any] = field(default_factory=Future)
    stopped: bool = False
    reported: float = 0.0
    warnings: list[str] = field(default_factory=list)

    def compute(self, progress: Progress) -> Any:
        """The result. Its own warnings are drawn with it, and any others are kept for a notice."""
        with collecting_warnings() as found:
            result = self.work(progress)
        self.warnings = [words for words in found if words not in getattr(result, "warnings", ())]
        return result


def after(jobs: Sequence["Job"], action: Callable[[], Any], guard: Guard) -> Any:
    """Call `action` once none of `jobs` is running: at once if it can be, and return its result."""
    host = Host()
    while (job := next((job for job in jobs if job.running), None)) and not host.has_loop:
        job.wait()
    if job is None:
        return action()

    def go_on() -> None:
        with guard():
            after(jobs, action, guard)

    def stopped(event: Any) -> None:
        event.obj.param.unwatch(watcher)
        # The job stores its result just after it stops running.
        host.post(go_on)

    watcher = job.param.watch(stopped, "running")
    return None


class Job(param.Parameterized):
    """The long work of one widget. One piece runs at a time, and the latest one wins."""

    running = param.Boolean(False, doc="Whether work is under way.")
    stage = param.String("", doc="What is being done.")
    fraction = param.Number(None, allow_None=True, doc="How much of the stage is done, if known.")
    returned = param.Event(doc="Happens as work that was waited for ends, in whatever way.")

    def __init__(self, guard: Guard, remark: Callable[[list[str]], None]) -> None:
        super().__init__()
        self._guard, self._remark = guard, remark
        self._current: _Run | None = None
        self._one_at_a_time = threading.Lock()

    def run(
        self,
        work: Callable[[Progress], Any],
        then: Callable[[Any], object],
        label: str = "Working",
        wait: bool | None = None,
        otherwise: Callable[[], object] = lambda: None,
    ) -> Any:
        """Compute ``work(progress)``, and hand its result to `then`. Earlier work is dropped.

        Parameters
        ----------
        work
            May run on another thread, so it reads and changes nothing in the widget.
        then
            Stores the result. It is not called if the work fails or is cancelled.
        label
            Shown until the work reports a stage of its own.
        wait
            Whether to block, return the result and raise any error. By default a notebook cell
            or a script waits, so that "Run all" needs no click; a page does not, gets None, and
            sees any error in the widget.
        otherwise
            Called in place of `then` after a failure or `cancel`, to put the controls back.
        """
        self._drop()
        run = self._current = _Run(work, then, otherwise, Host())
        self.param.update(running=True, stage=label, fraction=None)
        if from_page() if wait is None else not wait:
            threading.Thread(target=self._work_aside, args=[run], daemon=True).start()
            return None
        try:
            return self._work_here(run, label)
        finally:
            self.returned = True

    def cancel(self) -> None:
        """Stop the work, and keep whatever the widget held before it."""
        run = self._current
        self._drop()
        self.running = False
        if run is not None:
            run.otherwise()

    def wait(self) -> None:
        """Block until work that was started from the page is done and its result is stored."""
        while (run := self._current) is not None:
            run.outcome.exception()
            self._deliver(run)

    def _drop(self) -> None:
        run, self._current = self._current, None
        if run is not None:
            run.stopped = True

    def _finish(self, run: _Run) -> bool:
        """Whether `run` was still wanted. Only the first call says so."""
        if self._current is not run:
            return False
        self._current = None
        self.running = False
        return True

    def _progress(
        self, run: _Run, post: Callable[..., object], stage: str, done: int, total: int
    ) -> bool:
        def show() -> None:
            if self._current is run:
                self.param.update(stage=stage, fraction=done / total if total else None)

        if time.monotonic() - run.reported > _SECONDS_BETWEEN_REPORTS:
            run.reported = time.monotonic()
            post(show)
        return not (run.stopped or run.host.gone)

    def _work_here(self, run: _Run, label: str) -> Any:
        try:
            result = run.compute(partial(self._progress, run, lambda show: show()))
        except BaseException:
            if self._finish(run):
                run.otherwise()
            raise
        if not self._finish(run):
            raise Cancelled(f"Cancelled during: {label}")
        run.then(result)
        self._remark(run.warnings)
        return result

    def _work_aside(self, run: _Run) -> None:
        with self._one_at_a_time:
            try:
                progress = partial(self._progress, run, run.host.post)
                run.outcome.set_result(None if run.stopped else run.compute(progress))
            except Exception as error:  # noqa: BLE001 (raised again where it can be shown)
                run.outcome.set_exception(error)
        if run.host.has_loop:
            run.host.post(partial(self._deliver, run))

    def _deliver(self, run: _Run) -> None:
        if self._finish(run):
            with self._guard():
                if run.outcome.exception():
                    run.otherwise()
                run.then(run.outcome.result())
                self._remark(run.warnings)
