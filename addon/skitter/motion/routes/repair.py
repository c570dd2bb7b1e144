"""Keeps to a drawn path where it lies on the ground, and finds a way across each break in it."""

from __future__ import annotations

import numpy as np

from ..ground.queries import crosses
from ..math.filters import dilate, runs, smooth
from ..math.progress import Task, subtask
from ..math.vectors import Array, Z, arc_lengths, dot, norm
from ..path.ground_trace import MAX_JUMP_HEIGHT, MAX_JUMP_LENGTH
from ..path.project_down import RAY_LENGTH, drop
from ..path.project_nearest import PATH_TOLERANCE, project_nearest
from ..path.route import SPACING as PATH_SPACING
from ..path.route import Follow, SampledPath
from .graph import Graph
from .mobility import Mobility, Spots, costs_along
from .on_foot import OnSurface
from .search import Ends, cheapest_way, ends_near
from .shaping import SPACING, rounded, taut

ON_SURFACE = 0.08  # L within which any path lies on a surface. A sloppy one is allowed more.
LEAST_ON_SURFACE = 0.2  # The fraction of a path, under which it is taken for a top view.
DETOUR = (40.0, 8.0)  # What a reasonable way round may cost: L, and more for each L of the break.
JUMP_DETOUR = (24.0, 5.0)  # The same, where it could jump instead.
OTHER_SIDE = 12.0  # L of cost for going on along the less likely side of a surface.
LEAD_IN = 1  # Spots before and after a break that give way to the detour.
OBSTACLE_LEAD_IN = 7  # The same at an obstacle, which it sees coming.
MOST_SHORT = 0.8  # L by which it may stop or turn off before the end of a stretch.
SHORT_STOP = 1.0  # By which `Going.rates` must be lower there, for each of those L.
LONGEST_MOVE = 0.9  # L between two spots that are no break.


def repaired(graph: Graph, line: Array, follow: Follow) -> Task[Spots | None]:
    """The way along a (points, 3) polyline; None if no part of that is of any use."""
    mobility = graph.mobility
    drawn, usable = _laid(mobility, line, follow)
    going = mobility.assess(drawn)
    usable &= np.isfinite(going.rates)
    moves = np.isfinite(costs_along(mobility, drawn, going)) & usable[1:] & usable[:-1]
    moves &= norm(np.diff(drawn.points, axis=0)) < max(LONGEST_MOVE, mobility.cell)
    pieces = np.split(np.arange(len(drawn)), np.flatnonzero(~moves) + 1)
    stretches = [drawn[each] for each in pieces if usable[each[0]]]
    if not stretches:
        return None
    if not usable[0] and len(ends_near(graph, drawn[:1]).nodes):
        stretches.insert(0, drawn[:1])  # It starts in a tight place, or beside one.
    if not usable[-1] and len(ends_near(graph, drawn[-1:]).nodes):
        stretches.append(drawn[-1:])

    way, found = stretches[0], np.zeros(len(stretches[0]))
    jumps: list[int] = []
    for index, stretch in enumerate(stretches[1:]):
        lead = LEAD_IN if _is_open(mobility, way[-1:], stretch[:1], True) else OBSTACLE_LEAD_IN
        before = max(len(way) - max(lead, _cramped(mobility, way[::-1])), 1)
        after = min(max(lead, _cramped(mobility, stretch)), len(stretch) - 1)
        while before > 1 and not len(ends_near(graph, way[before - 1 : before]).nodes):
            before -= 1  # It backs out of a dead end.
        jumpable = _can_jump(mobility, way[-1:], stretch[:1])
        bridge = _bridge(graph, way[before - 1 : before], stretch[after:], jumpable)
        bridged = yield from subtask(bridge, index / len(stretches), (index + 1) / len(stretches))
        if bridged:
            detour, stretch = bridged
            jumps = [each for each in jumps if each < before]
            way = Spots.joined(way[:before], detour[1:-1], stretch)
            found = np.r_[found[:before], np.ones(len(detour) - 2), np.zeros(len(stretch))]
        elif jumpable:
            jumps.append(len(way))
            way, found = Spots.joined(way, stretch), np.r_[found, np.zeros(len(stretch))]
    # It is to stand at the end, so that may fall a little short of an edge or a corner.
    last = len(way) - _cramped(mobility, way[::-1])
    way, found = way[: max(last, 2)], found[: max(last, 2)]
    jumps = [each for each in jumps if each < len(way)]
    free = smooth(dilate(found, 1), 2) if found.any() else found
    pieces = np.split(np.arange(len(way)), jumps)
    return Spots.joined(
        *(
            rounded(mobility, way[k], free[k]) if free[k].any() and len(k) > 2 else way[k]
            for k in pieces
        )
    )


def _cramped(mobility: Mobility, way: Spots) -> int:
    """How many spots at the start of a way are better left out, to stand or to turn in comfort."""
    lengths = arc_lengths(way.points)
    near = lengths <= MOST_SHORT
    return int((mobility.assess(way[near]).rates + SHORT_STOP * lengths[near]).argmin())


def _bridge(
    graph: Graph, start: Spots, stretch: Spots, jumpable: bool
) -> Task[tuple[Spots, Spots] | None]:
    """The way from a spot to a stretch, and the stretch on the side on which that comes to it."""
    mobility, gap = graph.mobility, float(norm(stretch.points[0] - start.points[0]))
    flipped = Spots(stretch.points - 2 * mobility.lift * stretch.ups, -stretch.ups)
    ends = ends_near(graph, stretch[:1])
    if isinstance(mobility, OnSurface):
        others = ends_near(graph, flipped[:1])
        ends = Ends(np.r_[ends.nodes, others.nodes], np.r_[ends.costs, others.costs + OTHER_SIDE])
    fixed, each = JUMP_DETOUR if jumpable else DETOUR
    search = cheapest_way(graph, ends_near(graph, start), ends, fixed + each * gap)
    found = yield from search
    if found is None:
        return None
    stretch = stretch if dot(found.ups[-1], stretch.ups[0]) > 0 else flipped
    return taut(mobility, Spots.joined(start, found, stretch[:1])), stretch


def _laid(mobility: Mobility, line: Array, follow: Follow) -> tuple[Spots, Array]:
    """Even spots along a polyline, on the ground that it means; and which of them are on any."""
    even = Spots(line, np.tile(Z, (len(line), 1)))
    if not mobility.lift:
        even = even.resampled(SPACING)
        return even, np.ones(len(even), bool)
    terrain, points = mobility.terrain, even.resampled(PATH_SPACING).points
    if follow is Follow.GROUND:
        points = points[np.diff(arc_lengths(points * (1 - Z)) // PATH_SPACING, prepend=-1) > 0]
        heights = drop(terrain.walkable, _as_path(points, follow), mobility.girth.height)
        floors = np.column_stack([points[:, :2], np.nan_to_num(heights, nan=points[0, 2])])
        rows = _every(len(points))
        over = Spots(floors[rows] + mobility.lift * Z, np.tile(Z, (len(rows), 1)))
        spots, found = mobility.settle(over)
        return spots, found & np.isfinite(heights[rows])

    now = np.zeros(len(points))
    hits = terrain.walkable.nearest(points, PATH_TOLERANCE, now)
    if hits.found.mean() < LEAST_ON_SURFACE:
        below = terrain.walkable.cast(points, points - RAY_LENGTH * Z, now)
        points = np.where(below.found[:, None], below.point, points)
        hits = terrain.walkable.nearest(points, PATH_TOLERANCE, now)
    apart = np.where(hits.found, norm(hits.point - points), np.inf)
    on = apart <= min(max(ON_SURFACE, 4 * np.percentile(np.minimum(apart, 1), 30)), PATH_TOLERANCE)
    ups = np.tile(Z, (len(points), 1))
    for first, last in runs(on):  # The planner's own choice of side, for each stretch alone.
        own = slice(first, last + 1)
        side = follow if first == 0 else Follow.SURFACE
        ups[own], points[own] = (
            _sides(mobility, points[own], hits.normal[own], side),
            hits.point[own],
        )
    rows = np.union1d(_every(len(points)), np.ravel(runs(on))).astype(int)
    over = Spots(points + mobility.lift * ups, ups)[rows]
    return mobility.settle(over)[0].where(on[rows], over), on[rows]


def _sides(mobility: Mobility, points: Array, normals: Array, follow: Follow) -> Array:
    """(points, 3) the ups along a stretch that lies on a surface."""
    if len(points) < 4:
        return normals
    girth, path = mobility.girth, _as_path(points, follow)
    trace, _ = project_nearest(mobility.terrain.walkable, path, girth.ride, girth.height)
    if not len(trace.arc_length):
        return normals
    nearest = np.abs(path.arc_length[:, None] - trace.arc_length).argmin(axis=1)
    return np.asarray(normals * np.where(dot(normals, trace.ups[nearest]) < 0, -1, 1)[:, None])


def _as_path(points: Array, follow: Follow) -> SampledPath:
    arc_length = PATH_SPACING * np.arange(len(points))
    return SampledPath(points, arc_length, 0 * arc_length, (0, arc_length[-1]), follow)


def _every(count: int) -> Array:
    """The indices of a path's samples that are kept as spots."""
    return np.unique(np.r_[0 : count : round(SPACING / PATH_SPACING) - 1, count - 1])


def _is_open(mobility: Mobility, start: Spots, end: Spots, past_walkable: bool = False) -> bool:
    """Whether no surface is between two spots; or, `past_walkable`, no obstacle."""
    hit = mobility.terrain.solid.cast(start.points, end.points, np.zeros(1))
    climbs = past_walkable and isinstance(mobility, OnSurface)
    return bool(not hit.found[0] or (climbs and hit.supported[0]))


def _can_jump(mobility: Mobility, start: Spots, end: Spots) -> bool:
    """Whether only air is between two spots, and under the middle of the way too."""
    way, middle = (end.points - start.points)[0], (start.points + end.points) / 2
    if not mobility.lift or norm(way[:2]) > MAX_JUMP_LENGTH + 2 * mobility.girth.comfort:
        return False
    under = np.stack([middle, middle - (mobility.lift + PATH_TOLERANCE) * Z], axis=1)
    over_air = not crosses(mobility.terrain.solid, under, np.zeros(1))[0]
    return way[2] < MAX_JUMP_HEIGHT and over_air and _is_open(mobility, start, end)
