"""Run a batch of jobs on threads or on an executor. Results come in the order of the jobs, whoever finishes first."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from corral._kernel import compile_watch
from corral.model.run import Run

T = TypeVar("T")


class _Timer:
    """A time limit for another process, whose clock may differ: it starts when it is first read."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._end = seconds, math.inf

    def __call__(self) -> bool:
        self._end = min(self._end, compile_watch.clock() + self._seconds)
        return compile_watch.clock() >= self._end


class Workers:
    def __init__(self, run: Run, threads: Executor) -> None:
        self._run, self._threads = run, threads
        self.reserve = (
            0.0  # the seconds before the time limit at which jobs stop, to leave time for using their results
        )

    def map(
        self, function: Callable[..., T], jobs: Sequence[tuple[Any, ...]], beside: Callable[[], object] | None = None
    ) -> list[T]:
        """`function(*job, stopped=...)` for each job, where `stopped()` says that the time is up.

        The function and the jobs may be sent to other processes. `beside` runs at the same time, always in this one.
        """
        run = self._run
        futures: list[Future[Any]] = [self._threads.submit(beside)] if beside else []
        stopped = _Timer(run.remaining - self.reserve) if run.executor else lambda: run.remaining <= self.reserve
        function = partial(function, stopped=stopped)
        futures += [(run.executor or self._threads).submit(function, *job) for job in jobs]
        results = futures[bool(beside) :]
        while wait(futures, timeout=0.1).not_done:
            if run.finished and run.executor is not None:
                results = [future for future in results if future.done() or not future.cancel()]
                futures = futures[: bool(beside)] + results
        if beside:
            futures[0].result()
        return [future.result() for future in results]


@contextmanager
def workers(run: Run) -> Iterator[Workers]:
    threads = ThreadPoolExecutor(run.n_jobs)
    try:
        yield Workers(run, threads)
    except BaseException:
        run.stopped.set()
        raise
    finally:
        threads.shutdown(cancel_futures=True)
