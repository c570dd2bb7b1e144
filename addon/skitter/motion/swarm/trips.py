"""One member's way from hole to hole, as a full rig walks it: a line, and progress along that."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..math.filters import index_at, runs, sample
from ..math.rotations import Transform, axis_angle, rotate
from ..math.vectors import Array, Y, Z, arc_lengths, cross, norm, normalize, project_on_plane
from ..model.anatomy import Anatomy
from ..path.route import Follow
from ..swarming.population import Kind
from .burrowing import SLOPE

LINE_SPACING = 0.2  # L between the points of a line.
SHORTEST = 0.05  # L. A member that goes less far stands still, on a line of 1 L.


@dataclass(frozen=True)
class Track:
    """Where the middle of one member is through a shot. Arrays are (times, ...), in world space."""

    seconds: Array
    points: Array  # (times, 3) on the ground under it; in air or water, at its center.
    ups: Array  # (times, 3) unit.
    headings: Array  # (times, 3) unit.
    shown: Array  # It is not out of sight in a hole.

    def during_trip(self, now: float) -> Track:
        """Shown only on one trip from hole to hole: the one that is nearest to `now` seconds."""
        spans, shown = list(runs(self.shown)), np.zeros_like(self.shown)
        if spans:
            gaps = [max(self.seconds[a] - now, now - self.seconds[b]) for a, b in spans]
            first, last = spans[int(np.argmin(gaps))]
            shown[first : last + 1] = True
        return replace(self, shown=shown)


class Trip(NamedTuple):
    line: Array  # (points, 3) in world space, from rim to rim.
    fractions: Array  # (times,) of the line's length.
    sunk: Array  # (times,) 0 on the ground; -1 deep in the hole it comes from, 1 in its exit.


def trip_of(track: Track, kind: Kind, length: float, follow: Follow) -> Trip:
    """How a rig walks a track that has one trip. `length` is its L in world units.

    There may be no ground behind a rim. So the rig sets off from the rim itself, more slowly than
    the member, and what it is ahead by is made up by sinking it back into the hole.
    """
    rows = np.flatnonzero(track.shown) if track.shown.any() else np.zeros(1, int)
    held = np.clip(np.arange(len(track.shown)), rows[0], rows[-1])
    points = track.points[held]
    moves = np.diff(points, axis=0, prepend=points[:1])
    if not kind.afloat:  # Bobbing takes it no further.
        moves = project_on_plane(moves, track.ups)
    travel = np.cumsum(norm(moves)) / length
    half, total = kind.capsule.length / 2, float(travel[-1])
    inside = kind.growth / 2 if kind.afloat else half + kind.growth  # L from a rim to full hiding.
    emerges, leaves = not track.shown[0], not track.shown[-1] and track.shown.any()
    first, last = min(inside * emerges, total), max(total - inside * leaves, 0)

    walked, sunk = travel, np.zeros(len(travel))
    for in_hole, sign, rim, end in ((emerges, -1, first, 0), (leaves, 1, last, total)):
        if in_hole:
            clear = np.clip(sign * (end - travel) / (inside + half), 0, 1)
            eased = rim - sign * half * clear ** ((inside + half) / half)
            walked, sunk = np.where(clear < 1, eased, walked), sunk + sign * (1 - clear) ** 2

    if last - first < SHORTEST:
        start = sample(points, index_at(travel, np.array([first])))
        return Trip(start + np.outer([0, length], track.headings[rows[0]]), 0 * travel, sunk)
    even = np.linspace(first, last, math.ceil((last - first) / LINE_SPACING) + 1)
    line = sample(points, index_at(travel, even))
    lengths = arc_lengths(line * follow.axes)
    return Trip(line, np.interp(walked, even, lengths / (lengths[-1] or 1)), sunk)


def unwound(pieces: Array) -> Array:
    """(times, 3) the line that a serpent's (times, pieces, 3) wind about."""
    weights = np.hanning(pieces.shape[1] + 2)[1:-1]  # A mean over the body cancels its waves.
    return np.asarray(np.average(pieces, axis=1, weights=weights))


def line_behind(pieces: Array, up: Array, wave: float) -> Array:
    """(points, 3) that lead up to the middle of a serpent that lies as its (pieces, 3) do.

    The line bends as the body does. It starts where a wave of length `wave` does, since a rig
    counts its waves from the start of its path.
    """
    middle = unwound(pieces[None])[0]
    forward = normalize(np.linspace(-1, 1, len(pieces)) @ pieces)
    x, y = np.array([forward, left := normalize(cross(up, forward))]) @ (pieces - middle).T
    phases = 2 * np.pi * x / wave
    terms = np.column_stack([x**0, x, x**2, np.sin(phases), np.cos(phases)])
    _, slope, bend, sine, cosine = np.linalg.lstsq(terms, y, rcond=None)[0]
    behind = -x.min() + (wave * math.atan2(cosine, sine) / (2 * np.pi) + x.min()) % wave
    x = np.linspace(-behind, 0, len(pieces), endpoint=False)
    return np.asarray(middle + np.outer(x, forward) + np.outer(slope * x + bend * x**2, left))


def hiding_depth(kind: Kind, height: float) -> float:
    """L down a hole at which a rig that stands `height` L tall is wholly under the ground."""
    return kind.capsule.length / 2 + height / np.sin(SLOPE)


def down_a_hole(anatomy: Anatomy, depths: Array, facing: float) -> Transform:
    """(times,) moves a whole creature, in rest space, so many L down the slope of a hole.

    Below zero the hole is behind it, and above zero ahead. `facing` is the radians between its
    front and its travel.
    """
    ahead, sink = rotate(axis_angle(Z, np.array(-facing)), -Y), np.abs(depths) * np.sin(SLOPE)
    pivot = anatomy.center * (1 - Z)
    reach = max(np.abs(anatomy.spine).max(), norm(anatomy.homes - pivot).max(initial=0), 0.5)
    # It tips only so far that its higher end stays at the level of the ground.
    pitch = np.arcsin(np.minimum(sink / reach, np.sin(SLOPE))) * (not anatomy.upright)
    moved = pivot + np.outer(depths * np.cos(SLOPE), ahead) - np.outer(sink, Z)
    return Transform.from_pivot(pivot, moved, axis_angle(cross(Z, ahead), np.sign(depths) * pitch))
