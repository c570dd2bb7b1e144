"""Finds which side of a scene's surfaces a swarm is on. Meshes need not be right side out."""

from __future__ import annotations

import numpy as np

from ..ground.queries import Ground, crosses
from ..math.progress import Task, subtask
from ..math.vectors import Array, X, Y, Z, dot, norm, normalize
from ..routes.goals import ON_IT, OVER
from ..routes.graph import Graph
from .net import Net, reach

SKY = normalize(
    Z + 0.45 * np.array([0 * X, X, -X + Y, -X - Y])
)  # Directions in which it is sought.
FAR = 1e4  # L.
LOOKOUTS = 400  # Spots of a cover from which it is.
ENOUGH = (
    0.2  # Of a cover's spots. Half of them face inward, and a side with these is the one meant.
)
MOST_SIDES = 4  # Of a source, that are tried.
NEARNESS = 0.05  # By which each L from the center counts against a spot, where facing it counts 1.
MOUTH = (
    0.75,
    0.8,
)  # Members come out within this fraction of its radius, or else within so many L.


def around_point(graph: Graph, center: Array, radius: float) -> Array:
    """The spots at the mouth of a hole: those in its circle, or else the nearest that there are."""
    feet = graph.sampled - graph.mobility.lift * graph.spots.ups
    apart = norm(feet - center)
    if not len(apart):
        return np.zeros(0, np.intp)
    near = np.flatnonzero(apart <= max(apart.min(), radius) + ON_IT + 2 * graph.mobility.cell)
    near = near[np.isfinite(graph.rates(near))]
    limit = max(MOUTH[0] * radius, apart[near].min(initial=np.inf) + MOUTH[1])
    return np.asarray(near[apart[near] <= limit])


def from_source(
    graph: Graph, mouths: Array, center: Array | None, onlooker: Array, cover: Array
) -> Task[Net | None]:
    """The net of that side of a source which leads to the most of a (spots,) `cover` mask.

    The first to be tried is the side that the source's `center` is on; with none, the open side.
    """
    if center is None:
        waiting = np.append(_exposed(graph, mouths, onlooker), mouths)
    else:
        facing = dot(graph.spots.ups[mouths], _side_of(graph, center, onlooker))
        waiting = mouths[np.argsort(NEARNESS * norm(graph.sampled[mouths] - center) - facing)]
    best, most = None, 0
    for tried in range(MOST_SIDES):
        if not len(waiting) or most > ENOUGH * cover.sum():
            break
        net = yield from subtask(reach(graph, waiting[:1]), 1 - 0.2**tried, 1 - 0.2 ** (tried + 1))
        if (reached := cover[net.spots].sum()) > most:
            best, most = net, reached
        waiting = waiting[~np.isin(waiting, net.spots)]
    return best


def in_the_open(graph: Graph, cover: Array, onlooker: Array) -> Task[Net | None]:
    """The net of the side of a (spots,) `cover` mask that is meant to be seen."""
    seeds = _exposed(graph, np.flatnonzero(cover), onlooker)
    return (yield from reach(graph, seeds)) if len(seeds) else None


def _exposed(graph: Graph, spots: Array, onlooker: Array) -> Array:
    """Some of these spots: in sight of an `onlooker` who is indoors, or else under the sky."""
    spots = spots[:: max(len(spots) // LOOKOUTS, 1) | 1]
    spots = spots[np.isfinite(graph.rates(spots))]
    solid, points = graph.mobility.terrain.solid, graph.spots.points[spots]
    seen = _in_sight(solid, points, onlooker)
    under_sky = _in_sight(solid, points[:, None], points[:, None] + FAR * SKY).all(axis=1)
    choices = spots[seen & _is_indoors(solid, onlooker)], spots[under_sky], spots[seen]
    return next((each for each in choices if len(each)), spots)


def _is_indoors(solid: Ground, point: Array) -> bool:
    return not _in_sight(solid, point, point + FAR * SKY).any()


def _side_of(graph: Graph, point: Array, onlooker: Array) -> Array:
    """The up of the nearest surface, on a point's side of it.

    For a point right in the surface, that is the side under the sky; or the onlooker's; or the top.
    """
    solid = graph.mobility.terrain.solid
    hit = solid.nearest(point[None], FAR, np.zeros(1))[0]
    if norm(point - hit.point) > OVER:
        return normalize(point - hit.point)
    sides = np.array([hit.normal, -hit.normal])
    eyes = (hit.point + ON_IT / 2 * sides)[:, None]
    watched = _in_sight(solid, eyes, onlooker)[:, 0]
    indoors = _is_indoors(solid, onlooker)
    under_sky = _in_sight(solid, eyes, eyes + FAR * SKY).any(axis=1)
    return np.asarray(
        sides[(4 * (watched & indoors) + 2 * under_sky + watched + sides[:, 2] / 2).argmax()]
    )


def _in_sight(solid: Ground, starts: Array, ends: Array) -> Array:
    lines = np.stack(np.broadcast_arrays(starts, ends), axis=-2)
    return ~crosses(solid, lines, np.zeros(lines.shape[:-2]))
