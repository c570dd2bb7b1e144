"""Where moving ground pulls a net apart at times, as between a floor and a foot on it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..ground.stuck_ground import PosedGround
from ..math.vectors import Array, norm
from .net import Net

INTERVAL = 0.5  # Seconds between the times at which the ground is checked for gaps.
GAP = 0.7  # L by which a link must stretch, to be no way.
NOTICE = (1, 3)  # Intervals after a gap and before it, for which members keep away from its place.
BERTH = 3  # Links from a gap, within which they do.


class Closures(NamedTuple):
    links: Array  # (nodes, links) as in `Net`, less those that cross a gap or lead toward one.
    danger: Array  # (nodes,) from 0 to BERTH: how near to a gap each is.


class Seams:
    def __init__(self, net: Net, ground: PosedGround, seconds: float) -> None:
        self._net, self._gaps = net, []  # For each interval: the flat indices of the torn links.
        holds, lengths = ground.holds(net.points), self._lengths(net.points)
        for time in np.arange(0, seconds + INTERVAL, INTERVAL).tolist():
            moved = ground.moved(holds, net.points[:, None], np.full(len(net), time))[:, 0]
            self._gaps.append(np.flatnonzero(self._lengths(moved) > lengths + GAP))
        self._latest: tuple[int, Closures] | None = None

    def at(self, seconds: float) -> Closures:
        interval, links = round(seconds / INTERVAL), self._net.links
        if self._latest and self._latest[0] == interval:
            return self._latest[1]
        torn = np.zeros(links.shape, bool)
        for gaps in self._gaps[max(interval - NOTICE[0], 0) : interval + NOTICE[1] + 1]:
            torn.flat[gaps] = True
        danger = np.where(torn.any(axis=1), BERTH, 0)
        for _ in range(BERTH - 1):
            danger = np.maximum(danger, danger[links].max(axis=1) - 1)
        closed = torn | (danger[links] > danger[:, None])
        self._latest = interval, Closures(np.where(closed, links[:, :1], links), danger)
        return self._latest[1]

    def safe(self) -> Array:
        """(nodes,) those that are clear of gaps at first, and for most of the shot."""
        clear = np.array([self.at(k * INTERVAL).danger == 0 for k in range(len(self._gaps))])
        return np.asarray(clear[0] & (clear.mean(axis=0) > 0.5))

    def _lengths(self, points: Array) -> Array:
        return norm(points.take(self._net.links, axis=0) - points[:, None])
