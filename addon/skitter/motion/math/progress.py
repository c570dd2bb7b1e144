"""Long work as generators, so that its caller can show progress, or close it halfway."""

from collections.abc import Callable, Generator
from contextlib import closing
from typing import TypeAlias, TypeVar

T = TypeVar("T")
Task: TypeAlias = Generator[float, None, T]  # It yields the fraction done, from 0 to 1.


def run_task(task: Task[T], progress: Callable[[float], None] | None = None) -> T:
    """Runs a task to its end. If `progress` raises, the task is closed and so undoes itself."""
    with closing(task):
        while True:
            try:
                done = next(task)
            except StopIteration as end:
                return end.value
            if progress:
                progress(done)


def subtask(task: Task[T], first: float, last: float) -> Task[T]:
    """Runs a task as part of a larger one, with its progress mapped from `first` to `last`."""
    with closing(task):
        while True:
            try:
                done = next(task)
            except StopIteration as end:
                return end.value
            yield first + (last - first) * done
