"""Long work as generators, so that its caller can show progress, or close it halfway."""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import closing
from typing import TypeAlias, TypeVar

T = TypeVar("T")
Task: TypeAlias = Generator[float, None, T]  # It yields the share done, from 0 to 1.


def run_task(work: Task[T], progress: Callable[[float], None] | None = None) -> T:
    """Runs it to its end. If `progress` raises, the work is closed and so undoes itself."""
    with closing(work):
        while True:
            try:
                done = next(work)
            except StopIteration as end:
                return end.value
            if progress:
                progress(done)


def subtask(work: Task[T], first: float, last: float) -> Task[T]:
    """The same work, as the part of a greater one between two shares."""
    with closing(work):
        while True:
            try:
                done = next(work)
            except StopIteration as end:
                return end.value
            yield first + (last - first) * done
