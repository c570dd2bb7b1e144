"""Finds the surface that a rough line in space means, and the side of it.

Each station offers a few seats on the surfaces around it. The creature takes the cheapest chain of
seats, and passing through a surface from one to the next costs more than any detour. So it keeps to
its side however the line wanders, and whichever way the normals face.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..ground.queries import Ground, crosses, nearest_hits
from ..math.filters import runs, smooth
from ..math.vectors import Array, X, Z, cross, dot, norm, normalize, project_on_plane
from .ground_trace import LONGEST_LEAP, SPAN, GroundTrace
from .project_down import DEPTH, SKIN
from .route import SPACING, Follow, SampledPath

EVERY = 2  # Stations from one that is seated to the next.
SLOPPY = 0.6  # L by which a line may plainly miss its surface, to either side.
REACH = 1.2  # L from which it means no surface at all.
RINGS = (0.35, 0.95)  # L from the line to the eyes that look for seats.
SPOKES = np.arange(6) * np.pi / 3
PEEK = 0.5  # L to two more, ahead and behind, which see the ends of things.
HOPS = (2, 4, 7)  # Stations that one link may span, to get past those with no good seat.
LINKS = 4  # The nearest seats of the station before, to which the way is checked.
ELBOW_ROOM = 0.6  # L beyond its back. Walls that are nearer on both sides make a slot.
RIM = 0.15  # L within which seats count as one.
ROOMY = 0.8  # The share of its ride height that a seat needs free all around.

# Costs are in L from the line.
CRAMPED_COST = 1.5
NARROW_COST = 0.8
END_WEIGHT = 4.0  # How much more the ends count, which keeps the chain from cutting them short.
SKIP_COST = 0.8  # For each station.
STRIDE_COST = 2.0  # For each L between seats.
TWIST_COST = 0.5  # For each unit of cosine between their ups.
TAKE_OFF_COST = 0.5
WRONG_SIDE_COST = 20.0
CROSSING_COST = 50.0

# The side that a walk starts on goes by vote, in which the normals have one.
VOTERS = 8  # Seated stations.
LINE_VOTE = 1.4  # For each L that the line lies to a side.
UP_VOTES = (1.2, 0.5)  # For the top: of the lowest surface there is, and of any other.
ROOM_VOTE = 3.0


@dataclass(frozen=True)
class _Seats:
    """(stations, seats). The first two are on either side of the nearest point."""

    points: Array
    ups: Array
    normals: Array  # As the surface has them.
    cramped: Array
    costs: Array


def project_nearest(
    ground: Ground, line: SampledPath, ride: float, headroom: float
) -> tuple[GroundTrace, Array]:
    """The footing, and the marks at which the line is out of reach of every surface."""
    first, last = np.searchsorted(line.arc_length, line.ends).tolist()
    last = min(last, len(line.arc_length) - 1)
    picked = np.append(np.arange(first, last, EVERY), last)
    course = np.gradient(smooth(line.points, SLOPPY / SPACING, "continue"), axis=0)[picked]
    line = line[picked]

    seats = _seats(ground, line, normalize(course), ride, headroom)
    aloof = ~(norm(seats.points[:, 0] - line.points) < SLOPPY) | np.isinf(seats.costs[:, 0])
    costs = seats.costs + _sides(ground, line, seats, aloof)
    costs[[0, -1]] += END_WEIGHT * seats.costs[[0, -1]]
    # One more seat is the air, for where the line is far from everything.
    costs = np.column_stack([costs, np.where(aloof, REACH, np.inf)])
    costs[[0, -1], -1] *= 1 + END_WEIGHT
    links = {1: _links(ground, line, seats, ride, 1)}
    kept, chain = _cheapest_chain(costs, links)
    # Skipping stations takes many more rays, so it waits until there is a snag to get past.
    snags = costs[kept, chain][1:] + links[1][kept[:-1], chain[1:], chain[:-1]]
    if max(costs[0, chain[0]], snags.max(initial=0)) >= WRONG_SIDE_COST:
        links |= {hop: _links(ground, line, seats, ride, hop) for hop in HOPS if hop < len(costs)}
        kept, chain = _cheapest_chain(costs, links)

    seated = chain < seats.costs.shape[1]
    line, taken = line[kept], (kept, np.where(seated, chain, 0))
    trace = GroundTrace(seats.points[taken], seats.ups[taken], line.arc_length, line.times)
    trace, adrift = _fallen(ground, line, trace, seated)
    return _to_the_rims(trace, line), adrift


def _seats(
    ground: Ground, line: SampledPath, course: Array, ride: float, headroom: float
) -> _Seats:
    times = line.times[:, None]
    near = ground.nearest(line.points, REACH, line.times)
    away = np.where(near.found[:, None], line.points - near.point, Z)
    away = normalize(np.where(norm(away)[:, None] > SKIN, away, near.normal))
    top = normalize(project_on_plane(away, course) + 1e-3 * cross(course, Z + 0.1 * X))
    spokes = np.cos(SPOKES)[:, None] * top[:, None]
    spokes += np.sin(SPOKES)[:, None] * cross(course, top)[:, None]
    peeks = course[:, None] * np.array([[PEEK], [-PEEK]])
    eyes = line.points[:, None] + np.hstack([*(radius * spokes for radius in RINGS), peeks])
    seen = nearest_hits(ground, eyes, REACH, times)

    def joined(either_side: tuple[Array, Array], others: Array) -> Array:
        return np.concatenate([np.stack(either_side, axis=1), others], axis=1)

    points = joined((near.point, near.point), seen.point)
    sights = eyes - seen.point
    ups = joined((away, -away), normalize(sights) * (norm(sights) > SKIN)[..., None])
    found = joined((near.found, near.found), seen.found) & ups.any(axis=-1)
    column = points[:, :, None] + ups[:, :, None] * np.array([[SKIN], [headroom]])
    cramped = crosses(ground, column, times)
    cramped |= nearest_hits(ground, points + ride * ups, ROOMY * ride, times).found
    # From the top of its back: to the left, to the right, and on up.
    sides = normalize(cross(course[:, None], ups))
    backs = (points + headroom * ups)[:, :, None]
    elbows = backs + ELBOW_ROOM * np.stack([sides, -sides, ups], axis=2)
    left, right, low = np.moveaxis(
        crosses(ground, np.stack(np.broadcast_arrays(backs, elbows), axis=3), times[..., None]),
        -1,
        0,
    )
    costs = norm(points - line.points[:, None]) + CRAMPED_COST * cramped
    costs = np.where(found, costs + NARROW_COST * (low | (left & right)), np.inf)
    return _Seats(points, ups, joined((near.normal, near.normal), seen.normal), cramped, costs)


def _sides(ground: Ground, line: SampledPath, seats: _Seats, aloof: Array) -> Array:
    """(stations, seats) the cost of starting on the wrong side, each time the line meets ground."""
    costs = np.zeros_like(seats.costs)
    for first, last in runs(~aloof):
        starts = line.arc_length[first] <= 0 <= line.arc_length[last]
        # Where the line comes in from the air, the nearest point is at first only a rim.
        at = int(np.abs(line.arc_length).argmin()) if starts else min(first + VOTERS // 2, last)
        voters = slice(at, min(at + VOTERS, last + 1))
        points, normals = seats.points[voters, 0], seats.normals[voters, 0]
        front = np.sign(dot(seats.ups[voters, 0], normals))
        roomier = front * np.diff(seats.cramped[voters, :2].astype(int))[:, 0]
        below = points[:1, None] - np.outer([SKIN, DEPTH], Z)
        covers = int(crosses(ground, below, line.times[at : at + 1])[0])
        vote = 1 + UP_VOTES[covers] * normals[0, 2] + ROOM_VOTE * roomier.mean()
        vote += LINE_VOTE * dot(line.points[voters] - points, normals).mean()
        flipped = starts and line.follow is Follow.OTHER_SIDE
        side = normals[0] * (1 if (vote > 0) != flipped else -1)
        costs[at] = WRONG_SIDE_COST * (dot(seats.ups[at], side) <= 0)
    return costs


def _links(ground: Ground, line: SampledPath, seats: _Seats, ride: float, hop: int) -> Array:
    """(stations - hop, seats + 1, seats + 1) the cost of each seat, from each one a hop back."""
    centers = seats.points + ride * seats.ups
    strides = norm(centers[hop:, :, None] - centers[:-hop, None])
    twists = 1 - dot(seats.ups[hop:, :, None], seats.ups[:-hop, None])
    real = np.isfinite(seats.costs)
    nearest = np.argsort(np.where(real[:-hop, None], strides, np.inf), axis=2)[..., :LINKS]
    station, seat, link = np.nonzero(np.broadcast_to(real[hop:, :, None], nearest.shape))
    before = nearest[station, seat, link]
    ways = np.stack([centers[station, before], centers[station + hop, seat]], axis=1)
    barred = np.ones(strides.shape, bool)
    barred[station, seat, before] = crosses(ground, ways, line.times[station])
    costs = STRIDE_COST * strides + TWIST_COST * twists + CROSSING_COST * barred
    flight = STRIDE_COST * hop * EVERY * SPACING
    costs = np.pad(costs, ((0, 0), (0, 1), (0, 1)), constant_values=flight + TAKE_OFF_COST)
    costs[:, -1, -1] = flight
    return costs + SKIP_COST * (hop - 1)


def _cheapest_chain(costs: Array, links: dict[int, Array]) -> tuple[Array, Array]:
    """The stations that are not skipped, and the seat at each: by Viterbi's method."""
    totals, sources = [costs[0]], [np.zeros(0, int)]
    for station in range(1, len(costs)):
        hops = [hop for hop in links if hop <= station]
        ways = np.hstack([links[hop][station - hop] + totals[station - hop] for hop in hops])
        sources.append(ways.argmin(axis=1))
        totals.append(costs[station] + ways.min(axis=1))
    chain = [(len(costs) - 1, int(totals[-1].argmin()))]
    while (here := chain[-1])[0]:
        hop, seat = divmod(int(sources[here[0]][here[1]]), costs.shape[1])
        chain.append((here[0] - list(links)[hop], seat))
    stations, seats = np.array(chain[::-1]).T
    return stations, seats


def _fallen(
    ground: Ground, line: SampledPath, trace: GroundTrace, seated: Array
) -> tuple[GroundTrace, Array]:
    """Where the line stays in the air for longer than a leap, the floor under it stands in."""
    adrift = np.zeros(len(seated), bool)
    for first, last in runs(~seated):
        inner = first > 0 and last + 1 < len(seated)
        leap = inner and norm(line.points[last, :2] - line.points[first, :2]) < LONGEST_LEAP
        adrift[first : last + 1] = not leap
    starts = line.points[adrift]
    floors = ground.cast(starts, starts - DEPTH * Z, line.times[adrift]).facing(starts)
    points, ups, known = trace.points.copy(), trace.ups.copy(), seated.copy()
    points[adrift], ups[adrift], known[adrift] = floors.point, floors.normal, floors.found
    return replace(trace, points=points, ups=ups)[known], line.arc_length[adrift]


def _to_the_rims(trace: GroundTrace, line: SampledPath) -> GroundTrace:
    """Where the line runs on past an edge, its seats pile up on the rim. This keeps one."""
    cuts = np.flatnonzero(norm(np.diff(trace.points, axis=0)) > SPAN) + 1
    keep, ups = np.ones(len(trace.arc_length), bool), trace.ups.copy()
    for piece in np.split(np.arange(len(keep)), cuts):
        for inward in (piece, piece[::-1]):
            off = np.flatnonzero(norm(trace.points[inward] - trace.points[inward[:1]]) > RIM)
            if (
                len(off)
                and off[0] > 1
                and trace.arc_length[inward[0]] not in line.arc_length[[0, -1]]
            ):
                keep[inward[: off[0] - 1]] = False
                ups[inward[off[0] - 1]] = trace.ups[inward[off[0]]]
    return replace(trace, ups=ups)[keep | ~keep.any()]
