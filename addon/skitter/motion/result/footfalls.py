"""Each time that a foot comes down, and how hard."""

from dataclasses import dataclass

from ..math.vectors import Array


@dataclass(frozen=True)
class Footfalls:
    """The landings of a plan in order of time, in plan space. Arrays are (footfalls, ...)."""

    leg: Array
    time: Array  # Seconds.
    point: Array
    normal: Array
    surface: Array  # The number that the ground has for what the foot lands on.
    impact: Array  # From 0 to 1.
