"""Running one task per subject: here, in other processes, or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from myodeck.core.errors import MyodeckError, require
from myodeck.core.progress import Progress, silent

T = TypeVar("T")
R = TypeVar("R")


def _attempt(function: Callable[[T], R], task: T) -> R | MyodeckError:
    """One thread per task makes the arithmetic, and so the result, the same anywhere."""
    from threadpoolctl import threadpool_limits

    try:
        with threadpool_limits(1):
            return function(task)
    except MyodeckError as error:
        return error


@dataclass(frozen=True)
class Workers:
    jobs: int = 1
    scheduler: str | None = None
    progress: Progress = silent

    def map(self, function: Callable[[T], R], tasks: Sequence[T]) -> list[R | MyodeckError]:
        """Results in order. A task that meets bad input gives its error as the result."""
        results: list[R | MyodeckError] = []
        self.progress(0, len(tasks))
        for result in self._run(function, tasks):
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

    def _run(self, function: Callable[[T], R], tasks: Sequence[T]) -> Iterator[R | MyodeckError]:
        if self.scheduler:
            yield from self._on_cluster(function, tasks)
        elif self.jobs == 1 or len(tasks) < 2:
            yield from (_attempt(function, task) for task in tasks)
        else:
            from joblib import Parallel, delayed

            calls = (delayed(_attempt)(function, task) for task in tasks)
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
            return list(Parallel(-1)(delayed(_attempt)(function, task) for task in tasks))
