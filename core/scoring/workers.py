"""Running one task per subject: in threads, in other processes, or on a Dask cluster."""

import os
import threading
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from myodeck.core.errors import MyodeckError, require
from myodeck.core.progress import Progress, silent

T = TypeVar("T")
R = TypeVar("R")

MOST_THREADS = 8
"""Past this, threads mostly wait for one another, and each still takes its memory."""

_this_thread = threading.local()


def _usable_cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


@contextmanager
def _serial_arithmetic() -> Iterator[None]:
    """One thread for each matrix makes the arithmetic, and so the result, the same anywhere."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        yield


def _as_worker(function: Callable[[T], R], task: T) -> R:
    """The other cores have tasks too, or were not asked for, so this one starts no threads."""
    was_worker = getattr(_this_thread, "is_worker", False)
    _this_thread.is_worker = True
    try:
        return function(task)
    finally:
        _this_thread.is_worker = was_worker


def on_free_cores(function: Callable[[T], R], tasks: Sequence[T]) -> Generator[R, None, None]:
    """Results in order, from threads. They start at once, and numpy lets them run together."""
    threads = min(len(tasks), _usable_cores(), MOST_THREADS)
    if threads < 2 or getattr(_this_thread, "is_worker", False):
        yield from map(function, tasks)
        return
    with warnings.catch_warnings(), ThreadPoolExecutor(threads) as pool:
        # Fitting sets these aside itself, but threads would undo one another's filters.
        warnings.simplefilter("ignore", UserWarning)
        yield from pool.map(partial(_as_worker, function), tasks)


def _attempt(function: Callable[[T], R], task: T) -> R | MyodeckError:
    try:
        return function(task)
    except MyodeckError as error:
        return error


def _attempt_alone(function: Callable[[T], R], task: T) -> R | MyodeckError:
    with _serial_arithmetic():
        return _as_worker(partial(_attempt, function), task)


@dataclass(frozen=True)
class Workers:
    """With no number of `jobs`, threads use the cores. Otherwise so many processes do."""

    jobs: int | None = None
    scheduler: str | None = None
    progress: Progress = silent

    def map(self, function: Callable[[T], R], tasks: Sequence[T]) -> list[R | MyodeckError]:
        """Results in order. A task that meets bad input gives its error as the result."""
        results: list[R | MyodeckError] = []
        self.progress(0, len(tasks))
        with closing(self._run(function, tasks)) as running:  # Progress may cancel the rest.
            for result in running:
                results.append(result)
                self.progress(len(results), len(tasks))
        return results

    def each(
        self, function: Callable[[T], R], tasks: dict[str, T], warnings: list[str]
    ) -> dict[str, R]:
        """By subject. One who cannot be analysed is left out with a warning, unless all are."""
        results = dict(zip(tasks, self.map(function, list(tasks.values())), strict=True))
        errors = {name: e for name, e in results.items() if isinstance(e, MyodeckError)}
        if len(errors) == len(results):
            name, error = next(iter(errors.items()))
            raise MyodeckError(f"Subject {name}: {error.title}", error.detail)
        warnings += [f"Subject {name}: left out. {e.title}" for name, e in errors.items()]
        return {name: r for name, r in results.items() if not isinstance(r, MyodeckError)}

    def _run(
        self, function: Callable[[T], R], tasks: Sequence[T]
    ) -> Generator[R | MyodeckError, None, None]:
        if self.scheduler:
            yield from self._on_cluster(function, tasks)
        elif self.jobs is None:
            with _serial_arithmetic():
                yield from on_free_cores(partial(_attempt, function), tasks)
        elif self.jobs == 1 or len(tasks) < 2:
            yield from (_attempt_alone(function, task) for task in tasks)
        else:
            from joblib import Parallel, delayed

            calls = (delayed(_attempt_alone)(function, task) for task in tasks)
            yield from Parallel(self.jobs or -1, return_as="generator")(calls)

    def _on_cluster(self, function: Callable[[T], R], tasks: Sequence[T]) -> list[R | MyodeckError]:
        from joblib import Parallel, delayed, parallel_config

        distributed = require("distributed", "cluster")
        try:
            client = distributed.Client(self.scheduler, timeout=10)
        except (OSError, ValueError) as error:
            title = f"Cannot reach the Dask scheduler at {self.scheduler}: {error}"
            raise MyodeckError(title, "Start it with `dask scheduler`, and workers.") from error
        with client, parallel_config("dask", wait_for_workers_timeout=30):
            return list(Parallel(-1)(delayed(_attempt_alone)(function, task) for task in tasks))
