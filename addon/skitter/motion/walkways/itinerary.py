"""Where on a cover each member goes next. Each makes for the emptiest of a few places."""

from __future__ import annotations

import numpy as np

from ..math.vectors import Array, norm
from ..routes.surface_samples import cell_keys, facing_classes
from .net import Net

REGION_AREA = 45.0  # Square L of cover that share one distance field.
MOST_REGIONS = 32
OFF_COVER_RATE = 1.6  # The cost of each L that is not on the cover.
PATCH = 2.5  # L along the side of a patch, of which the members are counted.
CHOICES = 3  # Places that a member weighs in its own region, and as many anywhere.
TRIP_COST = 1 / 14  # For each L to a place, against how many times too full it is.
ARRIVED = 0.9  # L.
PATIENCE = (1.5, 2.0)  # Seconds that a trip may take, and so many times what it should.


class Itinerary:
    """The cover is cut into regions. A member follows the distance field of its goal's region, and
    then heads straight for the goal. Arrays are (members,), unless they say otherwise.
    """

    def __init__(self, net: Net, weights: Array, rng: np.random.Generator) -> None:
        """`weights` is (nodes,) from 0 to 1: how thickly each is to be covered."""
        self._net, self._rng = net, rng
        cover = np.flatnonzero(weights)
        count = int(np.clip(len(cover) * net.cell**2 / REGION_AREA, 1, MOST_REGIONS))
        hubs = cover[_spread(net.points[cover] + net.ups[cover], count)]
        rates = np.where(weights > 0, 1, OFF_COVER_RATE)
        self.fields = net.distances(list(hubs[:, None]), rates)  # (regions, nodes)
        self._regions = self.fields.argmin(axis=0)  # (nodes,)
        self._cover = cover[np.argsort(self._regions[cover], kind="stable")]
        self._totals = np.append(0, np.cumsum(weights[self._cover]))
        self._bounds = self._totals[np.searchsorted(self._regions[self._cover], np.r_[: count + 1])]
        keys = cell_keys(net.points, PATCH) * 8 + facing_classes(net.ups)
        self._patches = np.unique(keys, return_inverse=True)[1]  # (nodes,)
        self._shares = np.bincount(self._patches, weights) / weights.sum()  # (patches,)
        self._visited = np.zeros(count, bool)  # (regions,)
        self._on_cover = weights > 0  # (nodes,)
        self.goals, self._deadlines = np.zeros(0, np.intp), np.zeros(0)

    def scatter(self, count: int) -> Array:
        """So many nodes, spread evenly over the cover."""
        shares = (self._rng.permutation(count) + self._rng.random(count)) / count
        return self._node_at(shares * self._totals[-1])

    def start(self, goals: Array) -> None:
        """Gives each member its first goal, for which it may take as long as it needs."""
        self.goals, self._deadlines = goals, np.full(len(goals), np.inf)

    @property
    def roaming(self) -> Array:
        """Whether each has come near its first goal."""
        return np.isfinite(self._deadlines)

    @property
    def reached(self) -> float:
        """The fraction of the cover in regions where some member has been."""
        return float(np.diff(self._bounds)[self._visited].sum() / self._totals[-1])

    def regions(self) -> Array:
        return np.asarray(self._regions[self.goals])

    def is_near(self, nodes: Array) -> Array:
        """Whether a member at these nodes may head straight for its goal."""
        regions = self.regions()
        return np.asarray(self.fields[regions, nodes] < self.fields[regions, self.goals] + 1.5) | (
            self._regions[nodes] == regions
        )

    def update(self, nodes: Array, points: Array, speeds: Array, seconds: float) -> None:
        """Picks new goals for members that have arrived, or given up. `speeds` are their usual."""
        self._visited[self._regions[nodes[self._on_cover[nodes]]]] = True
        left = norm(self._net.points[self.goals] - points)
        fresh = ~self.roaming & self.is_near(nodes)
        self._deadlines[fresh] = seconds + _allowed(left[fresh], speeds[fresh])
        lost = np.isinf(self.fields[self.regions(), nodes])
        due = np.flatnonzero(
            (left < ARRIVED * self._net.cell / 0.6) | (self._deadlines < seconds) | lost
        )
        if not len(due):
            return
        own, rng = self._regions[nodes[due], None], self._rng
        near = rng.uniform(self._bounds[own], self._bounds[own + 1], (len(due), CHOICES))
        places = self._node_at(np.hstack([near, rng.uniform(0, self._totals[-1], near.shape)]))
        trips = self.fields[self._regions[places], nodes[due, None]]
        trips = np.where(self._regions[places] == own, 0, trips)
        trips = np.maximum(trips, norm(self._net.points[places] - points[due, None]))
        claims = np.bincount(self._patches[self.goals], minlength=len(self._shares)) + 0.5
        patches = self._patches[places]
        fullness = claims[patches] / (len(points) * self._shares[patches] + 0.5)
        best = np.arange(len(due)), (fullness + TRIP_COST * trips + (trips < 2)).argmin(axis=1)
        self.goals[due] = places[best]
        self._deadlines[due] = seconds + _allowed(np.nan_to_num(trips[best], posinf=0), speeds[due])

    def _node_at(self, totals: Array) -> Array:
        index = np.searchsorted(self._totals, totals, "right") - 1
        return np.asarray(self._cover.take(index, mode="clip"))


def _allowed(distances: Array, speeds: Array) -> Array:
    return np.asarray(PATIENCE[0] + PATIENCE[1] * distances / np.maximum(speeds, 0.1))


def _spread(points: Array, count: int) -> Array:
    """The indices of so many of (points, 3), spread evenly by Lloyd's method."""
    picked, gaps = [0], np.full(len(points), np.inf)
    while len(picked) < count:
        gaps = np.minimum(gaps, norm(points - points[picked[-1]]))
        picked.append(int(gaps.argmax()))
    hubs, few = np.array(picked), np.arange(0, len(points), max(len(points) // 4000, 1))
    for _ in range(3):
        nearest = norm(points[few, None] - points[hubs]).argmin(axis=1)
        for hub in np.unique(nearest).tolist():
            own = few[nearest == hub]
            hubs[hub] = own[norm(points[own] - points[own].mean(axis=0)).argmin()]
    return hubs
