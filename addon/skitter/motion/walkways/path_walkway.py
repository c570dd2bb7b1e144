"""A walkway along a path: the navigation strip that a crowd uses too."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..crowd.simulation import Lineup
from ..math.vectors import Array, dot, norm, normalize
from ..model.settings import RandomStream
from ..swarming.emission import REST
from ..swarming.population import Population
from ..swarming.trails import LONG_OUT
from ..swarming.walkway import Aims

LOOK_AHEAD = 4.0  # L along the strip to the place that a member heads for.
EDGE_GAIN = 2.0  # How much more it heads inward, when the strip narrows ahead of it.
JITTER = 0.7  # Radii of its body, by which a member stands off its slot.
SOURCE_WIDTH = 0.9  # L to either side of the path within which members come out, and leave.
SPREAD = 0.3  # L by which they spread from there, for each L along the path.
HOME_RADIUS = (0.6, 2.5)  # L from its goal within which a member mills: with no Darting, and full.
MILLING_PACE = 0.55  # The fraction of its speed at which it does so, at full Darting.


class Flow(NamedTuple):
    emitted: bool  # The members come out at the path's start.
    leaves: bool  # They leave at its end, and come again.

    @property
    def is_endless(self) -> bool:
        """Whether they make a trail that is in full flow from the first frame."""
        return self.leaves and not self.emitted


class PathWalkway:
    def __init__(self, lineup: Lineup, population: Population, ride: float, flow: Flow) -> None:
        """The lineup's strip lies `ride` L off the ground. It may have fewer slots than members."""
        self._strip, self._darting, count = lineup.strip, population.darting, len(population)
        rng = np.random.default_rng([abs(population.formation.seed), RandomStream.ITINERARY])
        slots = rng.permutation(count) % len(lineup.slots)  # So that the kinds are mixed.
        # Those that may climb over one another need not stand in ranks.
        jitter = population.lengths(lambda kind: JITTER * kind.capsule.radius * kind.climbs_others)
        jitter *= min(population.formation.width, 1)
        u, v = lineup.slots[slots].T + jitter * rng.normal(size=(2, count))
        self._exit = min(lineup.distance, self._strip.u[-1]) if flow.leaves else np.inf
        front = population.lengths(lambda kind: kind.front)
        self._goals = np.minimum(u + front + lineup.distance, self._strip.u[-1])
        self.waits = np.full(count, -1.0)
        if flow.is_endless:  # Some are on their way back to the start.
            speed = max(abs(float(lineup.speeds[0])), 0.1)
            back = 2 * REST * speed + population.lengths(lambda kind: sum(kind.hidden)).mean()
            u = rng.permutation(count) / count * (max(self._exit - 1, 0) + back) - back
            self.waits, u = -u / speed, u - front
        self._lines, self._mouths = v, SOURCE_WIDTH * v / max(np.abs(v).max(), SOURCE_WIDTH)
        self._heights = lineup.altitudes[slots] + population.lengths(lambda kind: kind.ride) - ride
        self._u = u + front - population.lengths(lambda kind: kind.trailing)
        self._emitted = np.full(count, flow.is_endless)
        self._v = np.clip(self._line(), *self._strip.limits_at(self._u))
        self.restart(np.flatnonzero((self.waits >= 0) | flow.emitted))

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
        across = np.clip(self._line(), right, left) - self._v
        across += EDGE_GAIN * (np.clip(self._v, right, left) - self._v)
        goals = np.where(backward, self._strip.u[0], self._goals)
        along = np.where(np.isfinite(self._exit) & ~backward, np.inf, goals - u)
        along = np.clip(along, -LOOK_AHEAD, LOOK_AHEAD)
        ways = along[:, None] * self._frames.forward + across[:, None] * self._frames.left

        # Near its goal it slows, and then mills about or stands.
        home = float(np.interp(self._darting, (0, 1), HOME_RADIUS))
        away = np.clip(norm(ways) / home - 0.5, 0, 1)
        paces = np.maximum(away, MILLING_PACE * self._darting**0.5)
        freedom = np.clip((left - right) / 2, 0, 1) * np.clip(self._from_hole() / 3, 0.3, 1)
        return Aims(normalize(ways) * away[:, None], paces * self._ease, self._ease, freedom)

    def advance(self, moves: Array, seconds: float) -> None:
        strip = self._strip
        along = dot(moves, self._frames.forward) / np.maximum(self._scale, 0.3)
        self._u = np.clip(self._u + along, strip.u[0] - LOOK_AHEAD, strip.u[-1] + 1)
        self._v = np.clip(self._v + dot(moves, self._frames.left), *strip.limits_at(self._u))
        self._settle()

    def _from_hole(self) -> Array:
        """L from each to the nearer of the holes that it came out of and leaves by."""
        behind = np.where(self._emitted, np.abs(self._u), np.inf)
        return np.asarray(np.maximum(np.minimum(behind, self._exit - self._u - 2), 0))

    def _line(self) -> Array:
        """The v that each keeps to, which narrows toward a hole."""
        widest = np.abs(self._mouths) + SPREAD * self._from_hole()
        return np.asarray(np.clip(self._lines, -widest, widest))

    def _settle(self) -> None:
        self._frames = frames = self._strip.frames_at(self._u, self._v)
        self.points, self.ups = frames.center + frames.up * self._heights[:, None], frames.up
        self._scale = self._strip.scale_at(self._u, self._v)
        self._ease = np.minimum(self._scale / self._strip.cost_at(self._u, self._v), 1)
