"""Places to go to, and the way through several of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..math.progress import Task, subtask
from ..math.vectors import Array, Z, norm, normalize
from ..path.project_down import RAY_LENGTH
from .graph import Graph
from .mobility import Mobility, Spots, costs_along
from .on_foot import OnSurface
from .search import ASTRAY, Ends, cheapest_way, ends_near
from .shaping import rounded, taut

ON_IT = 0.6  # L from a surface within which a point means that surface, and not the floor below.
OVER = 0.03  # L by which a point is raised, so that one in a floor means its top.
IN_IT = 0.002  # L from a surface within which a point is on neither of its sides.
LONGEST_NOSE = 0.9  # L from its center to an object, at which even a long creature stops.


class NoWay(Exception):
    """There is no way to the goal with this index."""

    def __init__(self, goal: int) -> None:
        self.goal = goal


@dataclass(frozen=True)
class Goal:
    box: Array  # (2, 3) of an object with a surface, to stop beside. Both corners of a point.
    surface: int | None = None  # The ground's number for that object.

    @property
    def center(self) -> Array:
        return np.asarray(self.box.mean(axis=0))


def spot_at(mobility: Mobility, point: Array, up: Array = Z) -> Spots | None:
    """The spot that a point means: on the surface that it is near, or else on the floor below."""
    if not mobility.lift:
        return Spots(point[None], Z[None])
    ground, start, now = mobility.terrain.walkable, (point + OVER * up)[None], np.zeros(1)
    if isinstance(mobility, OnSurface) and (hits := ground.nearest(start, ON_IT, now)).found[0]:
        away = start - hits.point
        ups = normalize(away) if norm(away)[0] > IN_IT else hits.normal
        return Spots(hits.point + mobility.lift * ups, ups)
    # It may lie a little under its floor, or be buried in a hill.
    for first, last in ((mobility.lift, -RAY_LENGTH), (0, RAY_LENGTH)):
        if (hits := ground.cast(start + first * Z, start + last * Z, now)).found[0]:
            return Spots(hits.point + mobility.lift * Z, Z[None])
    return None


def way_through(graph: Graph, start: Spots, goals: Sequence[Goal]) -> Task[Spots]:
    """The way from a spot to each goal in turn. Raises `NoWay`."""
    mobility, pieces = graph.mobility, []
    for index, goal in enumerate(goals):
        spot = None if goal.surface is not None else spot_at(mobility, goal.center)
        sides = _sides(mobility, spot, goal.center) if spot else []
        each = [ends_near(graph, side) for side in sides] or [_beside(graph, goal)]
        ends = Ends(*map(np.concatenate, zip(*each, strict=True)))
        search = cheapest_way(graph, ends_near(graph, start), ends)
        found = yield from subtask(search, index / len(goals), (index + 1) / len(goals))
        if found is None:
            raise NoWay(index)
        spot = max(sides, key=lambda side: float(side.ups[0] @ found.ups[-1]), default=None)
        last = Spots.joined(found[-1:], spot) if spot else found[-1:]
        exact = len(last) > 1 and np.isfinite(costs_along(mobility, last, mobility.assess(last))[0])
        pieces.append(taut(mobility, Spots.joined(start, found, last[-1:] if exact else last[:1])))
        start = pieces[-1][-1:]
    return rounded(mobility, Spots.joined(*pieces))


def _sides(mobility: Mobility, spot: Spots, point: Array) -> list[Spots]:
    """A point's spot; and the one behind it too, if the point lies exactly in a wall."""
    foot = spot.points - mobility.lift * spot.ups
    if isinstance(mobility, OnSurface) and norm(point + OVER * Z - foot)[0] <= IN_IT:
        return [spot, Spots(2 * foot - spot.points, -spot.ups)]
    return [spot]


def _beside(graph: Graph, goal: Goal) -> Ends:
    """The spots around an object from which it is in sight. The best are a nose's length away."""
    mobility = graph.mobility
    gap = float(np.clip(mobility.girth.nose, mobility.girth.width, LONGEST_NOSE))
    reach = gap + 2 * mobility.cell
    low = goal.box[0] - reach - Z * mobility.girth.height * bool(mobility.lift)
    nodes = graph.within(np.array([low, goal.box[1] + reach]))
    points, now = graph.spots.points[nodes], np.zeros(len(nodes))
    nearest = np.clip(points, *goal.box)
    hits = mobility.terrain.solid.cast(points, nearest + (goal.center - nearest) / 4, now)
    inside = (np.abs(hits.point - goal.center) < np.ptp(goal.box, axis=0) / 2 - OVER).all(axis=1)
    seen = ~hits.found | (hits.surface == goal.surface) | inside
    return Ends(nodes[seen], ASTRAY * np.abs(norm(points - nearest) - gap)[seen])
