"""Makes a way that was found on a graph look chosen: pulls it tight, and rounds it."""

from __future__ import annotations

import numpy as np

from ..math.filters import dilate, smooth
from ..math.vectors import Array, clamp_length, lerp, norm, normalize, project_on_plane
from .mobility import Mobility, Spots, costs_along

SPACING = 0.35  # L between the spots of a way.
SHORTCUTS = (96, 48, 24, 12, 6)  # Spots that are tried to be straightened at once, in turn.
WORTH = 1.02  # A straight line is taken if it costs under so many times as much.
# For each pass: the spots each way over which it smooths, and the most L by which it pushes.
ROUNDING = ((5, 0.35), (6, 0.35), (6, 0.3), (5, 0.2), (4, 0.12), (3, 0.06))
PUSH_SPREAD = 5  # Spots each way.
MOST_GAIN = 3.0  # By which a push is multiplied, to make up for being spread.
RETREATS = 4  # Tries at a pass, each holding still the spots that the last moved into trouble.
BLOCKED = 1e4  # The cost that stands in for a move that cannot be made.


def shaped(mobility: Mobility, way: Spots) -> Spots:
    """The way pulled tight and rounded. Its ends stay."""
    return rounded(mobility, taut(mobility, way))


def taut(mobility: Mobility, way: Spots) -> Spots:
    """Tries straight lines in place of ever shorter stretches, and keeps those that cost less."""
    way = _settled(mobility, way.resampled(SPACING))
    costs = _costs(mobility, way)
    for size in SHORTCUTS:
        for offset in (0, size // 2) if size < 2 * len(way) else ():
            knots = np.unique(np.r_[0, offset : len(way) : size, len(way) - 1])
            way, costs = _straightened(mobility, way, costs, knots)
    return way


def rounded(mobility: Mobility, way: Spots, free: Array | None = None) -> Spots:
    """Smooths a way as a springy rod would, while walls and ledges push it off.

    `free` is (spots,) from 0 to 1: how far each may move. Without it, the way is spaced evenly.
    """
    if free is None:
        way = _settled(mobility, way.resampled(SPACING))
        free = np.ones(len(way))
    inner = free * np.minimum(np.minimum(np.arange(len(way)), np.arange(len(way))[::-1]) / 3, 1)

    def moved(points: Array, share: Array) -> Spots:
        spots, found = mobility.settle(Spots(lerp(way.points, points, share), way.ups))
        return spots.where(found & (share > 0), way)

    blocked = _blocked(mobility, way)
    for radius, most in ROUNDING:
        points = smooth(way.points, radius, "continue")
        points += (points - smooth(points, radius, "continue")) / 2  # So that bends shrink less.
        tried = moved(points, inner)
        push = project_on_plane(mobility.assess(tried).push, normalize(np.gradient(points, axis=0)))
        points = points + _spread(clamp_length(push, most))
        tried = moved(points, inner)
        share, excused = inner, dilate(1.0 * blocked, 1) > 0
        for _ in range(RETREATS):
            if not (worse := (now := _blocked(mobility, tried)) & ~excused).any():
                way, blocked = tried, now
                break
            share = share * (1 - smooth(dilate(1.0 * worse, 3), 3))
            tried = moved(points, np.where(share > 1e-6, share, 0))
    return way


def _blocked(mobility: Mobility, way: Spots) -> Array:
    """(spots,) those at either end of a move that cannot be made."""
    moves = np.isinf(costs_along(mobility, way, mobility.assess(way)))
    return np.asarray(np.append(moves, False) | np.insert(moves, 0, False))


def _spread(push: Array) -> Array:
    """Smooths (spots, 3) pushes along a way, and keeps their peaks."""
    spread = smooth(push, PUSH_SPREAD)
    peaks = (dilate(norm(each), PUSH_SPREAD) + 1e-6 for each in (push, spread))
    gains = np.minimum(next(peaks) / next(peaks), MOST_GAIN)
    return np.asarray(spread * smooth(gains, 2)[:, None])


def _straightened(
    mobility: Mobility, way: Spots, costs: Array, knots: Array
) -> tuple[Spots, Array]:
    """The way and the costs of its moves, with straight lines between knots where that pays."""
    rows = np.arange(len(way))
    lines = np.column_stack([np.interp(rows, knots, axis[knots]) for axis in way.points.T])
    span = np.minimum(np.searchsorted(knots, rows, "right") - 1, len(knots) - 2)
    strays = np.maximum.reduceat(np.abs(lines - way.points).max(axis=1), knots[:-1])
    asked = np.flatnonzero((strays > SPACING / 8)[span] | np.isin(rows, knots))
    if len(asked) <= len(knots):
        return way, costs
    # Of the line and the old way, the higher is less likely to start under a floor.
    rise = np.maximum(((way.points - lines) * way.ups).sum(axis=1), 0)[:, None] * way.ups
    settled, found = mobility.settle(Spots(lines + rise, way.ups)[asked])
    tried, lost = Spots(way.points.copy(), way.ups.copy()), np.zeros(len(way))
    inner = ~np.isin(asked, knots)
    tried.points[asked[inner]], tried.ups[asked[inner]] = settled.points[inner], settled.ups[inner]
    lost[asked] = BLOCKED * (~found & inner)
    fresh, follows = costs.copy(), np.diff(asked) == 1
    fresh[asked[:-1][follows]] = _costs(mobility, tried[asked])[follows]
    old, new = (np.add.reduceat(each, knots[:-1]) for each in (costs, fresh + lost[:-1]))
    taken = ((new < WORTH * old) & (new < BLOCKED))[span]
    return tried.where(taken, way), np.where(taken[:-1], fresh, costs)


def _costs(mobility: Mobility, way: Spots) -> Array:
    return np.minimum(costs_along(mobility, way, mobility.assess(way)), BLOCKED)


def _settled(mobility: Mobility, way: Spots) -> Spots:
    return mobility.settle(way)[0]
