"""Projects a rough 3D path onto the nearest surfaces, and picks the side to walk on.

Each sample has a few candidate spots on the surfaces around it. The creature takes the cheapest
chain of them, and passing through a surface from one to the next costs more than any detour. So it
keeps to its side however the path wanders, and whichever way the normals face.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..ground.queries import Ground, crosses, nearest_hits
from ..math.filters import runs, smooth
from ..math.vectors import Array, X, Z, cross, dot, norm, normalize, project_on_plane
from .ground_trace import MAX_GAP, MAX_JUMP_LENGTH, GroundTrace
from .project_down import RAY_LENGTH, RAY_OFFSET
from .route import SPACING, Follow, SampledPath

SAMPLE_STEP = 2  # Only every so many samples of the path get candidates.
PATH_TOLERANCE = 0.6  # L by which a path may miss its surface, to either side.
SEARCH_RADIUS = 1.2  # L from the path within which surfaces are looked for.
RING_RADII = (0.35, 0.95)  # L from the path to the rings of probes that find candidates.
RING_ANGLES = np.arange(6) * np.pi / 3
END_PROBE = 0.5  # L to two more probes, ahead and behind, which find the ends of surfaces.
HOPS = (2, 4, 7)  # Samples that one link may span, to get past those with no good spot.
CHECKED_LINKS = 4  # The nearest spots of the sample before, to which the way is checked.
SLOT_CLEARANCE = 0.6  # L beyond its back. Walls that are nearer on both sides make a slot.
EDGE_RADIUS = 0.15  # L within which spots count as one.
FREE_FRACTION = 0.8  # The fraction of its ride height that a spot needs free all around.

# Costs are in L from the path.
CRAMPED_COST = 1.5
NARROW_COST = 0.8
END_WEIGHT = 4.0  # How much more the ends count, which keeps the chain from cutting them short.
SKIP_COST = 0.8  # For each sample.
STRIDE_COST = 2.0  # For each L between spots.
TWIST_COST = 0.5  # For each unit of cosine between their ups.
TAKE_OFF_COST = 0.5
WRONG_SIDE_COST = 20.0
CROSSING_COST = 50.0

# The side that a walk starts on is decided by a weighted vote, in which the normals count as 1.
VOTERS = 8  # Samples that vote.
PATH_VOTE = 1.4  # For each L that the path lies to a side.
UP_VOTES = (1.2, 0.5)  # For the top: of the lowest surface there is, and of any other.
ROOM_VOTE = 3.0


@dataclass(frozen=True)
class _Candidates:
    """(samples, spots) where a body could stand. The first two flank the nearest point."""

    points: Array
    ups: Array
    normals: Array  # As the surface has them.
    cramped: Array
    costs: Array


def project_nearest(
    ground: Ground, path: SampledPath, ride: float, headroom: float
) -> tuple[GroundTrace, Array]:
    """The ground trace, and the arc lengths at which the path is far from every surface."""
    first, last = np.searchsorted(path.arc_length, path.ends).tolist()
    last = min(last, len(path.arc_length) - 1)
    picked = np.append(np.arange(first, last, SAMPLE_STEP), last)
    smoothed = smooth(path.points, PATH_TOLERANCE / SPACING, "continue")
    tangents = np.gradient(smoothed, axis=0)[picked]
    path = path[picked]

    spots = _candidates(ground, path, normalize(tangents), ride, headroom)
    far = ~(norm(spots.points[:, 0] - path.points) < PATH_TOLERANCE) | np.isinf(spots.costs[:, 0])
    costs = spots.costs + _side_costs(ground, path, spots, far)
    costs[[0, -1]] += END_WEIGHT * spots.costs[[0, -1]]
    # The last candidate is the air, for where the path is far from everything.
    costs = np.column_stack([costs, np.where(far, SEARCH_RADIUS, np.inf)])
    costs[[0, -1], -1] *= 1 + END_WEIGHT
    links = {1: _link_costs(ground, path, spots, ride, 1)}
    kept, chain = _cheapest_chain(costs, links)
    # Skipping samples takes many more rays, so it waits until there is a costly link to get past.
    chain_costs = costs[kept, chain][1:] + links[1][kept[:-1], chain[1:], chain[:-1]]
    if max(costs[0, chain[0]], chain_costs.max(initial=0)) >= WRONG_SIDE_COST:
        hops = (hop for hop in HOPS if hop < len(costs))
        links |= {hop: _link_costs(ground, path, spots, ride, hop) for hop in hops}
        kept, chain = _cheapest_chain(costs, links)

    grounded = chain < spots.costs.shape[1]
    path, taken = path[kept], (kept, np.where(grounded, chain, 0))
    trace = GroundTrace(spots.points[taken], spots.ups[taken], path.arc_length, path.times)
    trace, airborne = _drop_to_floor(ground, path, trace, grounded)
    return _trim_at_edges(trace, path), airborne


def _candidates(
    ground: Ground, path: SampledPath, tangents: Array, ride: float, headroom: float
) -> _Candidates:
    times = path.times[:, None]
    near = ground.nearest(path.points, SEARCH_RADIUS, path.times)
    away = np.where(near.found[:, None], path.points - near.point, Z)
    away = normalize(np.where(norm(away)[:, None] > RAY_OFFSET, away, near.normal))
    top = normalize(project_on_plane(away, tangents) + 1e-3 * cross(tangents, Z + 0.1 * X))
    spokes = np.cos(RING_ANGLES)[:, None] * top[:, None]
    spokes += np.sin(RING_ANGLES)[:, None] * cross(tangents, top)[:, None]
    ends = tangents[:, None] * np.array([[END_PROBE], [-END_PROBE]])
    probes = path.points[:, None] + np.hstack([*(radius * spokes for radius in RING_RADII), ends])
    seen = nearest_hits(ground, probes, SEARCH_RADIUS, times)

    def joined(either_side: tuple[Array, Array], others: Array) -> Array:
        return np.concatenate([np.stack(either_side, axis=1), others], axis=1)

    points = joined((near.point, near.point), seen.point)
    offsets = probes - seen.point
    ups = joined((away, -away), normalize(offsets) * (norm(offsets) > RAY_OFFSET)[..., None])
    found = joined((near.found, near.found), seen.found) & ups.any(axis=-1)
    column = points[:, :, None] + ups[:, :, None] * np.array([[RAY_OFFSET], [headroom]])
    cramped = crosses(ground, column, times)
    cramped |= nearest_hits(ground, points + ride * ups, FREE_FRACTION * ride, times).found
    # From the top of its back: to the left, to the right, and on up.
    sides = normalize(cross(tangents[:, None], ups))
    backs = (points + headroom * ups)[:, :, None]
    elbows = backs + SLOT_CLEARANCE * np.stack([sides, -sides, ups], axis=2)
    rays = np.stack(np.broadcast_arrays(backs, elbows), axis=3)
    left, right, low = np.moveaxis(crosses(ground, rays, times[..., None]), -1, 0)
    costs = norm(points - path.points[:, None]) + CRAMPED_COST * cramped
    costs = np.where(found, costs + NARROW_COST * (low | (left & right)), np.inf)
    return _Candidates(points, ups, joined((near.normal, near.normal), seen.normal), cramped, costs)


def _side_costs(ground: Ground, path: SampledPath, spots: _Candidates, far: Array) -> Array:
    """(samples, spots) the cost of starting on the wrong side, wherever the path lands."""
    costs = np.zeros_like(spots.costs)
    for first, last in runs(~far):
        starts = path.arc_length[first] <= 0 <= path.arc_length[last]
        # Where the path comes in from the air, the nearest point is at first only an edge.
        at = int(np.abs(path.arc_length).argmin()) if starts else min(first + VOTERS // 2, last)
        voters = slice(at, min(at + VOTERS, last + 1))
        points, normals = spots.points[voters, 0], spots.normals[voters, 0]
        front = np.sign(dot(spots.ups[voters, 0], normals))
        roomier = front * np.diff(spots.cramped[voters, :2].astype(int))[:, 0]
        below = points[:1, None] - np.outer([RAY_OFFSET, RAY_LENGTH], Z)
        covers = int(crosses(ground, below, path.times[at : at + 1])[0])
        vote = 1 + UP_VOTES[covers] * normals[0, 2] + ROOM_VOTE * roomier.mean()
        vote += PATH_VOTE * dot(path.points[voters] - points, normals).mean()
        flipped = starts and path.follow is Follow.OTHER_SIDE
        side = normals[0] * (1 if (vote > 0) != flipped else -1)
        costs[at] = WRONG_SIDE_COST * (dot(spots.ups[at], side) <= 0)
    return costs


def _link_costs(
    ground: Ground, path: SampledPath, spots: _Candidates, ride: float, hop: int
) -> Array:
    """(samples - hop, spots + 1, spots + 1) the cost to each spot from each one a hop back."""
    centers = spots.points + ride * spots.ups
    strides = norm(centers[hop:, :, None] - centers[:-hop, None])
    twists = 1 - dot(spots.ups[hop:, :, None], spots.ups[:-hop, None])
    real = np.isfinite(spots.costs)
    nearest = np.argsort(np.where(real[:-hop, None], strides, np.inf), axis=2)[..., :CHECKED_LINKS]
    row, spot, link = np.nonzero(np.broadcast_to(real[hop:, :, None], nearest.shape))
    before = nearest[row, spot, link]
    ways = np.stack([centers[row, before], centers[row + hop, spot]], axis=1)
    blocked = np.ones(strides.shape, bool)
    blocked[row, spot, before] = crosses(ground, ways, path.times[row])
    costs = STRIDE_COST * strides + TWIST_COST * twists + CROSSING_COST * blocked
    flight = STRIDE_COST * hop * SAMPLE_STEP * SPACING
    costs = np.pad(costs, ((0, 0), (0, 1), (0, 1)), constant_values=flight + TAKE_OFF_COST)
    costs[:, -1, -1] = flight
    return costs + SKIP_COST * (hop - 1)


def _cheapest_chain(costs: Array, links: dict[int, Array]) -> tuple[Array, Array]:
    """The samples that are not skipped, and the spot chosen at each: by Viterbi's method."""
    totals, sources = [costs[0]], [np.zeros(0, int)]
    for row in range(1, len(costs)):
        hops = [hop for hop in links if hop <= row]
        ways = np.hstack([links[hop][row - hop] + totals[row - hop] for hop in hops])
        sources.append(ways.argmin(axis=1))
        totals.append(costs[row] + ways.min(axis=1))
    chain = [(len(costs) - 1, int(totals[-1].argmin()))]
    while (here := chain[-1])[0]:
        hop, spot = divmod(int(sources[here[0]][here[1]]), costs.shape[1])
        chain.append((here[0] - list(links)[hop], spot))
    rows, spots = np.array(chain[::-1]).T
    return rows, spots


def _drop_to_floor(
    ground: Ground, path: SampledPath, trace: GroundTrace, grounded: Array
) -> tuple[GroundTrace, Array]:
    """Uses the floor below wherever the path stays in the air for longer than a jump."""
    airborne = np.zeros(len(grounded), bool)
    for first, last in runs(~grounded):
        inner = first > 0 and last + 1 < len(grounded)
        jump = inner and norm(path.points[last, :2] - path.points[first, :2]) < MAX_JUMP_LENGTH
        airborne[first : last + 1] = not jump
    starts = path.points[airborne]
    floors = ground.cast(starts, starts - RAY_LENGTH * Z, path.times[airborne]).facing(starts)
    points, ups, known = trace.points.copy(), trace.ups.copy(), grounded.copy()
    points[airborne], ups[airborne], known[airborne] = floors.point, floors.normal, floors.found
    return replace(trace, points=points, ups=ups)[known], path.arc_length[airborne]


def _trim_at_edges(trace: GroundTrace, path: SampledPath) -> GroundTrace:
    """Keeps only one of the points that pile up on an edge where the path runs past it."""
    cuts = np.flatnonzero(norm(np.diff(trace.points, axis=0)) > MAX_GAP) + 1
    keep, ups = np.ones(len(trace.arc_length), bool), trace.ups.copy()
    for piece in np.split(np.arange(len(keep)), cuts):
        for inward in (piece, piece[::-1]):
            points = trace.points[inward]
            off = np.flatnonzero(norm(points - points[:1]) > EDGE_RADIUS)
            piled = len(off) and off[0] > 1
            if piled and trace.arc_length[inward[0]] not in path.arc_length[[0, -1]]:
                keep[inward[: off[0] - 1]] = False
                ups[inward[off[0] - 1]] = trace.ups[inward[off[0]]]
    return replace(trace, ups=ups)[keep | ~keep.any()]
