"""A walkway along a path: the navigation strip that a crowd uses too."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..crowd.nav_strip import NavStrip
from ..math.vectors import Array, dot, norm, normalize
from .population import Population
from .trails import LONG_OUT
from .walkway import Aims

LOOK_AHEAD = 4.0  # L along the strip to the place that a member heads for.
EDGE_GAIN = 2.0  # How much more it heads inward, when the strip narrows ahead of it.
SOURCE_WIDTH = 0.9  # L to either side of the path within which members come out, and leave.
SPREAD = 0.3  # L by which they spread from there, for each L along the path.
HOME_RADIUS = (0.6, 2.5)  # L from its goal within which a member mills: with no Darting, and full.
MILLING_PACE = 0.55  # The fraction of its speed at which it does so, at full Darting.


@dataclass(frozen=True)
class PathPlaces:
    """Where the members go on a strip. Arrays are (members,), in L."""

    u: Array  # Where each stands at first, or would if it did not come out of a hole.
    v: Array  # The line that it keeps to.
    heights: Array  # From the strip up to its center.
    distance: float  # Of u, after which it has arrived; infinite if it never does.
    emitted: bool  # They come out at the path's start.
    leaves: bool  # They leave at its end.


class PathWalkway:
    def __init__(self, strip: NavStrip, places: PathPlaces, population: Population) -> None:
        self._strip, self._places, self._darting = strip, places, population.darting
        self._exit = min(places.distance, strip.u[-1]) if places.leaves else np.inf
        self._mouths = SOURCE_WIDTH * places.v / max(np.abs(places.v).max(), SOURCE_WIDTH)
        front = population.lengths(lambda kind: kind.front)
        self._goals = np.minimum(places.u + front + places.distance, strip.u[-1])
        self._u = places.u + front - population.lengths(lambda kind: kind.trailing)
        self._v = places.v.copy()
        self._emitted = np.zeros(len(front), bool)
        self.restart(np.arange(len(front) * places.emitted))

    def restart(self, members: Array) -> None:
        self._u[members], self._v[members], self._emitted[members] = 0, self._mouths[members], True
        self._settle()

    @property
    def trips(self) -> Array:
        return np.asarray(self._goals - self._u)

    def to_exit(self) -> Array:
        return np.asarray(np.minimum(self._exit - self._u, LONG_OUT))

    def aims(self, seconds: float, backward: Array) -> Aims:
        u, sign = self._u, np.where(backward, -1, 1)
        rights, lefts = self._strip.limits_at(u + sign * np.array([[0], [LOOK_AHEAD]]))
        right, left = rights.max(axis=0), lefts.min(axis=0)
        from_hole = np.minimum(np.where(self._emitted, np.abs(u), np.inf), self._exit - u - 2)
        widest = np.abs(self._mouths) + SPREAD * np.maximum(from_hole, 0)
        across = np.clip(np.clip(self._places.v, -widest, widest), right, left) - self._v
        across += EDGE_GAIN * (np.clip(self._v, right, left) - self._v)
        goals = np.where(backward, self._strip.u[0], self._goals)
        along = np.where(np.isfinite(self._exit) & ~backward, np.inf, goals - u)
        along = np.clip(along, -LOOK_AHEAD, LOOK_AHEAD)
        ways = along[:, None] * self._frames.forward + across[:, None] * self._frames.left

        # Near its goal it slows, and then mills about or stands.
        home = float(np.interp(self._darting, (0, 1), HOME_RADIUS))
        away = np.clip(norm(ways) / home - 0.5, 0, 1)
        paces = np.maximum(away, MILLING_PACE * self._darting**0.5)
        freedom = np.clip((left - right) / 2, 0, 1) * np.clip(from_hole / 3, 0.3, 1)
        return Aims(normalize(ways) * away[:, None], paces * self._ease, self._ease, freedom)

    def advance(self, moves: Array, seconds: float) -> None:
        strip = self._strip
        along = dot(moves, self._frames.forward) / np.maximum(self._scale, 0.3)
        self._u = np.clip(self._u + along, strip.u[0] - LOOK_AHEAD, strip.u[-1] + 1)
        self._v = np.clip(self._v + dot(moves, self._frames.left), *strip.limits_at(self._u))
        self._settle()

    def _settle(self) -> None:
        self._frames = frames = self._strip.frames_at(self._u, self._v)
        self.points, self.ups = frames.center + frames.up * self._places.heights[:, None], frames.up
        self._scale = self._strip.scale_at(self._u, self._v)
        self._ease = np.minimum(self._scale / self._strip.cost_at(self._u, self._v), 1)
