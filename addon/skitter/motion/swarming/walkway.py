"""What steering asks of the ground that members walk on, and of where they are going."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from ..math.vectors import Array


class Aims(NamedTuple):
    """Where members would go if they were alone. Arrays are (members, ...)."""

    directions: Array  # (members, 3) up to 1 long; shorter where any direction will do.
    paces: Array  # The multiple of its speed at which it goes.
    footing: Array  # 0 to 1: the most that the ground allows, however hurried it is.
    freedom: Array  # 0 to 1: how far there is room to stray.


class Walkway(Protocol):
    """It holds the members' places. Arrays are (members, ...)."""

    points: Array  # (members, 3) at each one's own ride height.
    ups: Array  # (members, 3) unit.
    waits: Array  # Seconds until each comes out, if none is emitted; below 0 if it is out.

    @property
    def trips(self) -> Array:
        """L that each has to go to its goal, about."""
        ...

    def aims(self, seconds: float, backward: Array) -> Aims:
        """`backward` is whether each is asked to go the other way."""
        ...

    def advance(self, moves: Array, seconds: float) -> None:
        """Moves each by (members, 3) L, as far as the ground lets it."""
        ...

    def to_exit(self) -> Array:
        """L that each has to go to the hole that it leaves by; `LONG_OUT` if there is none."""
        ...

    def restart(self, members: Array) -> None:
        """Puts members that have left back at the source."""
        ...
