"""How Skitter tells the user that something is wrong."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple


class SkitterError(Exception):
    """A request that was refused, with nothing changed. The message names cause and cure."""


class Remedy(NamedTuple):
    """A button that cures a problem."""

    operator: str
    label: str
    arguments: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class Problem:
    """Something about a creature's walk that its animator should know."""

    message: str
    frames: tuple[tuple[int, int], ...] = ()  # First and last of each span; empty for all.
    legs: tuple[int, ...] = ()  # Indices into `rig.skitter.legs`.
    fatal: bool = False  # The creature cannot walk, and stands at rest.
    remedy: Remedy | None = None

    def __str__(self) -> str:
        shown = 3
        spans = [str(a) if a == b else f"{a} to {b}" for a, b in self.frames[:shown]]
        if len(self.frames) > shown:
            spans[-1] += f" and {len(self.frames) - shown} more"
        return f"{self.message} Frames {', '.join(spans)}." if spans else self.message


def to_text(problems: Iterable[Problem]) -> str:
    """The messages and frames of problems, as they are stored in a file."""
    return json.dumps([(each.message, each.frames) for each in problems])


def from_text(text: str) -> tuple[Problem, ...]:
    """The problems that `to_text` stored; none for an empty text."""
    kept = json.loads(text or "[]")
    return tuple(Problem(message, tuple(map(tuple, frames))) for message, frames in kept)


def merged(spans: list[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
    """Joins the ascending spans of frames that touch."""
    joined = [spans[0]]
    for first, last in spans[1:]:
        if first <= joined[-1][1] + 1:
            joined[-1] = (joined[-1][0], max(last, joined[-1][1]))
        else:
            joined.append((first, last))
    return tuple(joined)
