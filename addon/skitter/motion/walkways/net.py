"""The part of a graph that a swarm can reach, linked in full, and distances over it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..math.progress import Task
from ..math.vectors import Array
from ..routes.graph import Graph

MOST_LINKS = 14  # From one node. The nearest are kept.


@dataclass(frozen=True)
class Net:
    """Arrays are (nodes, ...). The first link of each node, and any filler, leads to itself."""

    points: Array  # (nodes, 3) `lift` off the ground.
    ups: Array  # (nodes, 3) unit.
    links: Array  # (nodes, links) the nodes beside each.
    costs: Array  # (nodes, links) L; infinite for a link to itself.
    spots: Array  # Each one's number in the graph.
    lift: float
    cell: float  # L between nodes.

    def __len__(self) -> int:
        return len(self.points)

    def distances(self, goals: list[Array], rates: Array) -> Array:
        """(goals, nodes) the cost from each node to the nearest of each set of nodes.

        `rates` is (nodes,) the cost of each L there.
        """
        fields = np.full((len(goals), len(self)), np.inf, np.float32)
        costs = (self.costs * rates[self.links]).astype(np.float32)
        flat, fresh = fields.ravel(), np.zeros(fields.size, bool)
        frontier = np.concatenate([nodes + k * len(self) for k, nodes in enumerate(goals)])
        flat[frontier] = 0
        while len(frontier):
            # The furthest wait a round, since nearer ones would only correct them.
            waits = flat[frontier] > flat[frontier].min() + 3 * self.cell
            taken, nodes = frontier[~waits], frontier[~waits] % len(self)
            ends = self.links[nodes] + (taken - nodes)[:, None]
            reached = flat[taken, None] + costs[nodes]
            better = reached < flat[ends] - 0.02
            ends = ends[better]
            np.minimum.at(flat, ends, reached[better])
            fresh[frontier[waits]] = True
            frontier = np.append(frontier[waits], np.unique(ends[~fresh[ends]]))
            fresh[frontier] = False
        return fields

    def shifted(self, by: Array) -> Net:
        return replace(self, points=self.points + by)


def reach(graph: Graph, seeds: Array) -> Task[Net]:
    """The net of all the spots that can be reached from these."""
    seen, frontier, rounds = np.zeros(len(graph), bool), np.unique(seeds), []
    while len(frontier):
        seen[frontier] = True
        ends, costs = (each[:, :MOST_LINKS] for each in graph.links(frontier))
        row, link = np.nonzero(np.isfinite(costs))
        barred = ~graph.passable(frontier[row], link)
        costs[row[barred], link[barred]] = np.inf
        ends = np.where(np.isfinite(costs), ends, frontier[:, None])
        rounds.append((frontier, ends, costs))
        frontier = np.unique(ends[~seen[ends]])
        yield min(2 * float(seen.mean()), 1)  # Half of the spots are on the far sides of surfaces.
    spots, ends, costs = map(np.concatenate, zip(*rounds, strict=True))
    nodes = np.zeros(len(graph), np.int32)
    nodes[spots] = np.arange(len(spots))
    links, own = nodes[np.column_stack([spots, ends])], graph.spots[spots]
    costs = np.column_stack([np.full(len(spots), np.inf), costs])
    return Net(own.points, own.ups, links, costs, spots, graph.mobility.lift, graph.mobility.cell)
