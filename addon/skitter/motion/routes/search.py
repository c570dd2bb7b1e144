"""The cheapest way through a graph: A*, taking a whole band of its frontier at a time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..ground.queries import crosses
from ..math.progress import Task
from ..math.vectors import Array, dot, norm
from .graph import Graph
from .mobility import Spots
from .on_foot import FOLD, elbows

BAND = 7.0  # Cells of cost, within which spots are taken together.
# The cost that is expected of each L still to go, and more of each L up or down. Most ground costs
# more than the least, and to expect that spares a search most of the graph.
EXPECTED = (1.3, 1.2)
# A search that has taken so many spots expects so many times that, and so settles for a fair way.
IMPATIENCE = ((300, 3000, 10_000), (1.0, 2.0, 2.6))
NEAR = 1.7  # Cells within which a place is joined to the graph.
ASTRAY = 3.0  # The cost of each L between such a place and its spot.
ACROSS = 0.3  # Cosine between their ups, under which they are on different surfaces.
ROUNDS_A_REPORT = 10


class Ends(NamedTuple):
    """Spots of a graph at which a way may begin, or end."""

    nodes: Array
    costs: Array  # (nodes,) of doing so there.


def ends_near(graph: Graph, spot: Spots) -> Ends:
    """The spots that one place is in sight of, on its own side of its surface."""
    mobility = graph.mobility
    foot, reach = spot.points[0] - mobility.lift * spot.ups[0], NEAR * mobility.cell
    nodes = graph.within(foot + reach * np.array([[-1], [1]]))
    near = graph.spots[nodes]
    apart = norm(near.points - spot.points)
    lines = np.stack(np.broadcast_arrays(spot.points, near.points), axis=1)
    usable = (apart < reach) & (dot(near.ups, spot.ups) > ACROSS)
    usable[usable] = ~crosses(mobility.terrain.solid, lines[usable], np.zeros(usable.sum()))
    return Ends(nodes[usable], ASTRAY * apart[usable])


def cheapest_way(
    graph: Graph, starts: Ends, goals: Ends, limit: float = np.inf, allowed: Array | None = None
) -> Task[Spots | None]:
    """The way that costs least, and under `limit`; None if there is none.

    `allowed` is a (spots,) mask of those that it may pass.
    """
    if not (len(starts.nodes) and len(goals.nodes)):
        return None
    points, frontier = graph.spots.points, starts.nodes
    low, high = points[goals.nodes].min(axis=0), points[goals.nodes].max(axis=0)
    costs, before = np.full(len(graph), np.inf), np.full(len(graph), -1, np.int32)
    costs[frontier], whole, nearest, effort = starts.costs, 0.0, np.inf, 0
    for round_ in range(len(graph)):
        totals = costs[goals.nodes] + goals.costs
        ways = points[frontier] - np.clip(points[frontier], low, high)
        to_go = norm(ways)
        expected = EXPECTED[0] * to_go + EXPECTED[1] * np.abs(ways[:, 2])
        hopes = costs[frontier] + expected * np.interp(effort, *IMPATIENCE)
        hopeful = (hopes + goals.costs.min() < totals.min()) & (costs[frontier] + to_go < limit)
        frontier, hopes, to_go = frontier[hopeful], hopes[hopeful], to_go[hopeful]
        if not len(frontier):
            break
        whole, nearest = max(whole, to_go.max(), 1), min(nearest, to_go.min())
        if not round_ % ROUNDS_A_REPORT:
            yield 1 - nearest / whole
        taken = hopes < hopes.min() + BAND * graph.mobility.cell
        effort += int(taken.sum())
        ends, tolls = graph.links(frontier[taken])
        reached = costs[frontier[taken], None] + tolls
        better = reached < costs[ends] - 1e-3
        row, link = np.nonzero(better if allowed is None else better & allowed[ends])
        order = np.argsort(reached[row, link])
        row, link, nodes = row[order], link[order], frontier[taken]
        best = _best_offers(graph, nodes[row], link, ends[row, link])
        row, link, ends = row[best], link[best], ends[row, link][best]
        costs[ends], before[ends] = reached[row, link], nodes[row]
        frontier = np.union1d(frontier[~taken], ends)
    if not np.isfinite(totals.min()):
        return None
    way = [int(goals.nodes[totals.argmin()])]
    while before[way[-1]] >= 0:
        way.append(int(before[way[-1]]))
    return _round_edges(graph.spots[np.array(way[::-1])])


def _best_offers(graph: Graph, nodes: Array, links: Array, ends: Array) -> Array:
    """Of moves in order of cost, the index of the first passable one to each spot.

    Most moves are never the best, and so need no ray.
    """
    _, firsts, goal = np.unique(ends, return_index=True, return_inverse=True)
    passed = graph.passable(nodes[firsts], links[firsts])
    # Where the first choice has failed, something is in the way, and all the rest are tried.
    rest = np.flatnonzero(~passed[goal])
    rest = rest[graph.passable(nodes[rest], links[rest])]
    return np.append(firsts[passed], rest[np.unique(ends[rest], return_index=True)[1]])


def _round_edges(way: Spots) -> Spots:
    """Adds a spot wherever the way goes from one face to another."""
    folds = np.flatnonzero(dot(way.ups[1:], way.ups[:-1]) < FOLD)
    corners, ups = elbows(way[folds], way[folds + 1]), (way.ups[folds] + way.ups[folds + 1]) / 2
    return Spots(
        np.insert(way.points, folds + 1, corners, 0), np.insert(way.ups, folds + 1, ups, 0)
    )
