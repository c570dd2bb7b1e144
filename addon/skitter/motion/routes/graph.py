"""Spots, and the moves between neighboring ones. Rays are cast only where a search comes."""

from __future__ import annotations

from itertools import product

import numpy as np

from ..math.vectors import Array, dot, norm
from .mobility import OPPOSED, Mobility, Spots, link_costs
from .surface_samples import cell_keys, facing_classes, key_of

TILE = 3  # Cells along the side of a block that is linked at once.
REACH = 1.8  # Cells that a move spans at most.
MOST_LINKS = {False: 18, True: 26}  # From one spot: on surfaces, and in space.
AROUND = key_of(np.array(list(product((-1, 0, 1), (-1, 0, 1), (0,)))))  # Columns of three cells.


class Graph:
    """It grows as it is searched, and so later searches are quicker."""

    def __init__(self, mobility: Mobility, spots: Spots, surfaces: Array) -> None:
        """`surfaces` is (spots,) the ground's number for what each is over."""
        self.mobility, count = mobility, len(spots)
        # By where they stand, so that the spots on both sides of an edge are neighbors.
        feet = spots.points - mobility.lift * spots.ups
        keys = cell_keys(feet, mobility.cell)
        order = np.argsort(keys, kind="stable")
        self.spots, self.surfaces, self._keys = spots[order], surfaces[order], keys[order]
        self.sampled = spots.points[order]  # As they were before any was moved.
        tiles = cell_keys(feet[order], TILE * mobility.cell) * 8 + facing_classes(self.spots.ups)
        _, self._tiles = np.unique(tiles, return_inverse=True)
        self._by_tile = np.argsort(self._tiles, kind="stable")
        self._tile_starts = np.append(0, np.cumsum(np.bincount(self._tiles)))
        self._linked = np.zeros(len(self._tile_starts) - 1, bool)
        self._assessed = np.zeros(count, bool)
        self._rates, self._clear = np.full(count, np.inf), np.zeros(count, bool)
        width = MOST_LINKS[not mobility.lift]
        self._tried = np.zeros((count, width), bool)
        self._ends = np.zeros((count, width), np.int32)
        self._costs = np.zeros((count, width), np.float32)  # Zeros take no memory until written.

    def __len__(self) -> int:
        return len(self.spots)

    def links(self, nodes: Array) -> tuple[Array, Array]:
        """(nodes, links) the spots beside each, and the costs if nothing is in the way.

        A filler, and a link that has been found barred, cost infinitely much.
        """
        tiles = np.unique(self._tiles[nodes])
        if len(tiles := tiles[~self._linked[tiles]]):
            self._linked[tiles] = True
            first, stop = self._tile_starts[tiles], self._tile_starts[tiles + 1]
            self._link(self._by_tile[_spans(first, stop)[1]])
        return self._ends[nodes], self._costs[nodes]

    def passable(self, nodes: Array, links: Array) -> Array:
        """Whether nothing is in the way of these of their `links`."""
        new = ~self._tried[nodes, links]
        if new.any():
            starts, own = nodes[new], links[new]
            ends, self._tried[starts, own] = self._ends[starts, own], True
            clear = self._clear[starts] & self._clear[ends]
            barred = self.mobility.barred(self.spots[starts], self.spots[ends], clear)
            self._costs[starts[barred], own[barred]] = np.inf
        return np.asarray(np.isfinite(self._costs[nodes, links]))

    def rates(self, nodes: Array) -> Array:
        """(nodes,) as `Going.rates`. Where the body nearly fits, a spot is moved until it does."""
        new = np.unique(nodes[~self._assessed[nodes]])
        if len(new):
            mobility, self._assessed[new] = self.mobility, True
            going = mobility.assess(self.spots[new])
            self._rates[new], self._clear[new] = going.rates, going.clear
            tight = np.isinf(going.rates) & going.squeeze.any(axis=1)
            tight &= norm(going.squeeze) < max(mobility.cell, mobility.girth.width) * 0.75
            if tight.any():
                self._ease(new[tight], going.squeeze[tight])
        return np.asarray(self._rates[nodes])

    def _ease(self, nodes: Array, squeeze: Array) -> None:
        spots = self.spots[nodes]
        moved, found = self.mobility.settle(Spots(spots.points + squeeze, spots.ups))
        found &= dot(moved.ups, spots.ups) > -OPPOSED
        self.spots.points[nodes[found]] = moved.points[found]
        self._rates[nodes[found]] = self.mobility.assess(self.spots[nodes[found]]).rates

    def within(self, box: Array) -> Array:
        """The spots whose feet are about inside a (2, 3) box, and at which the body fits."""
        (x, y, z), (last_x, last_y, last_z) = np.floor(box / self.mobility.cell).astype(np.int64)
        columns = np.stack(np.meshgrid(np.r_[x : last_x + 1], np.r_[y : last_y + 1], 0), axis=-1)
        nodes = self._in_columns(key_of(columns).ravel(), z, last_z)[1]
        return np.asarray(nodes[np.isfinite(self.rates(nodes))])

    def _in_columns(self, columns: Array, low: int, high: int) -> tuple[Array, Array]:
        """Pairs of a column's index and a spot in it, between two heights in cells."""
        first = np.searchsorted(self._keys, columns + low)
        return _spans(first, np.searchsorted(self._keys, columns + high, "right"))

    def _link(self, nodes: Array) -> None:
        self._costs[nodes], spots = np.inf, self.spots
        nodes = nodes[np.isfinite(self._rates[nodes]) | ~self._assessed[nodes]]
        column, ends = self._in_columns((self._keys[nodes, None] + AROUND).ravel(), -1, 1)
        starts = nodes[column // len(AROUND)]
        ups, others = spots.ups.take(starts, axis=0), spots.ups.take(ends, axis=0)
        alike = dot(ups, others)
        near = (starts != ends) & (alike > OPPOSED)
        # Across the mouth of a wedge, as under a ball; but never through a wall.
        wedged = np.flatnonzero(~near & (alike > self.mobility.sharpest) & (starts != ends))
        across = self.sampled[ends[wedged]] - self.sampled[starts[wedged]]
        near[wedged] = dot(across, ups[wedged] - others[wedged]) > -2 * self.mobility.lift
        starts, ends = starts[near], ends[near]
        lengths = norm(self.sampled[starts] - self.sampled[ends])
        near = lengths < REACH * self.mobility.cell + self.mobility.lift
        # Both ends at once, since a batch of rays has a cost of its own.
        near[near] = np.isfinite(self.rates(np.array([starts[near], ends[near]]))).all(axis=0)
        starts, ends, lengths = starts[near], ends[near], lengths[near]
        rates = (self._rates[starts] + self._rates[ends]) / 2
        costs = link_costs(self.mobility, spots[starts], spots[ends], rates)
        order = np.argsort(starts + np.where(np.isfinite(costs), lengths / (1 + lengths), 0.999))
        starts, ends, costs = starts[order], ends[order], costs[order]
        slot = np.arange(len(starts)) - np.searchsorted(starts, starts)
        kept = slot < self._ends.shape[1]
        self._ends[starts[kept], slot[kept]] = ends[kept]
        self._costs[starts[kept], slot[kept]] = costs[kept]


def _spans(first: Array, stop: Array) -> tuple[Array, Array]:
    """The number of each span from `first` up to `stop`, and each index in that span."""
    counts = stop - first
    span = np.repeat(np.arange(len(first)), counts)
    return span, np.arange(len(span)) + (first - np.cumsum(counts) + counts)[span]
