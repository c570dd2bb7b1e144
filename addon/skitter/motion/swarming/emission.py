"""When members come out of their source, and when they leave by an exit and come again."""

from __future__ import annotations

import numpy as np

from ..math.vectors import Array
from .population import Population
from .trails import LONG_OUT

SCOUTING = (0.15, 0.3)  # The fraction of the time over which the flow builds, and its first rate.
SURGES = (0.55, 1.7)  # The fraction by which the flow swells and ebbs, and in how many seconds.
SHUFFLE = 0.6  # Of the spread of their trips, by which chance changes their order.
REST = 1.2  # Seconds that a member waits unseen at either end, for its feet to catch up with it.
AT_EXIT = 0.05  # L.


def emit_times(trips: Array, seconds: float, rng: np.random.Generator) -> Array:
    """(members,) when each starts to come out: a few scouts first, and then in surges.

    Those with the longest `trips` tend to come first, so that the swarm is everywhere sooner.
    """
    order = np.argsort(-trips + rng.normal(size=len(trips)) * (SHUFFLE * trips.std() + 1))
    times = np.linspace(0, seconds, 200)
    flow = np.interp(times, (0, SCOUTING[0] * seconds), (SCOUTING[1], 1))
    flow *= 1 + SURGES[0] * np.sin(2 * np.pi * times / SURGES[1] + np.sin(2.3 * times))
    shares = (np.cumsum(flow) - flow[0]) / flow[1:].sum()
    return np.interp(np.argsort(order) / len(trips), shares, times)


class Burrows:
    """How far each member is from the holes that it comes out of and goes into.

    Arrays are (members,), and lengths are as in `Places`.
    """

    def __init__(self, population: Population, wakes: Array) -> None:
        """`wakes` are the seconds at which they start to come out; below 0 if they are out."""
        self._depths = population.traits(lambda kind: kind.hidden).T * population.agents.size
        self.since = np.where(wakes < 0, LONG_OUT, -self._depths[0])
        self.until = np.full(len(population), LONG_OUT)
        self._wakes = wakes.copy()
        self._returns, self._returned = np.full(len(population), np.inf), np.zeros(0, np.intp)

    def awake(self, seconds: float) -> Array:
        return np.asarray((self._wakes <= seconds) & np.isinf(self._returns))

    def out(self, seconds: float) -> Array:
        """Whether each is on the open ground."""
        return np.asarray(self.awake(seconds) & (self.since >= 0) & (self.until > AT_EXIT))

    def climb(self, distances: Array, seconds: float) -> Array:
        """Takes each so many L further. Returns how many of those are over the open ground."""
        self.since, self.until = self.since + distances, self.until - distances
        gone = self.awake(seconds) & (self.until <= AT_EXIT - self._depths[1])
        self._returns[gone] = seconds + REST
        return np.asarray(np.clip(np.minimum(self.since, self.until + distances), 0, distances))

    def sight_exit(self, distances: Array) -> None:
        """Corrects `until`, for members that have not gone in yet."""
        self.until = np.where(self.until > AT_EXIT, distances, self.until)

    def returning(self, seconds: float) -> Array:
        """The members that are due back at the source, to which they are now reset."""
        members = np.flatnonzero(self._returns <= seconds)
        self.since[members] = -self._depths[0, members]
        # A step later. Between two steps that changed both, it would seem to be out of both holes.
        self.until[self._returned], self._returned = LONG_OUT, members
        self._wakes[members], self._returns[members] = seconds + REST, np.inf
        return members
