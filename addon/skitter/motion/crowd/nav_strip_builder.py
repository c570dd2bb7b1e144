"""Builds a navigation strip: the middle lane as one creature would walk it, then lane by lane.

A lane lies over whatever it meets. It ends at an edge, an obstacle or a wall beside the path, and
on the inside of a bend before it would fold over.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..legless.flight_path import rounded_points
from ..math.filters import envelope, erode, index_at, sample, smooth
from ..math.progress import Task
from ..math.vectors import Array, X, Z, arc_lengths, cross, dot, norm, normalize, project_on_plane
from ..model.anatomy import Medium
from ..path.body_path import PathFitter, travel_cost
from ..path.route import SampledPath
from .agents import Capsule
from .nav_strip import LANE, ROW, NavStrip

GROUND_REACH = 1.0  # L beyond its ride height within which a body still has ground.
MIN_UP_COSINE = 0.6  # Of the angle by which a lane's up may differ from the path's.
BUMP_LENGTH = 2.5  # L each way. Anything shorter is walked over, however steep.
MIN_ROW_FRACTION = 0.4  # Of their spacing, at which the rows of an inner lane have closed up.
CORNER_CUT = 0.5  # The fraction of a bend's hollow that each lane fills.
EDGE_MARGIN = 0.4  # L by which a lane is past an edge before that is detected.
SMOOTHING = 1.0  # L each way over which the grid is smoothed.
MAX_TAPER = 0.4  # L by which a strip may narrow for each L along it, for a round body.
# For `travel_cost`. They are larger than a single walker's: the smoothed strip spreads the pitch
# at a ledge over more travel, and members have no other slowdown for hard steps.
PITCH_RADII = (1.3, 2.2)


class Lane(NamedTuple):
    centers: Array  # (rows, 3)
    ups: Array

    def take(self, rows: Any) -> Lane:
        return Lane(self.centers[rows], self.ups[rows])


@dataclass(frozen=True)
class NavStripBuilder:
    fitter: PathFitter
    capsule: Capsule
    lane: float = LANE

    @property
    def _on_land(self) -> bool:
        return self.fitter.anatomy.habitat == Medium.LAND

    @property
    def _height(self) -> float:
        return float(self.fitter.anatomy.center[2])

    def build(self, line: SampledPath, extension: float, half_width: float) -> Task[NavStrip]:
        """Builds the strip, which goes straight on past the line's ends by up to `extension` L."""
        middle, u, arc_length = self._middle(line, extension)
        margin = self.capsule.radius + EDGE_MARGIN
        count = math.ceil((half_width + margin) / self.lane) + 1
        lanes, limits = [middle], []
        for sign in (-1, 1):
            lane, is_open, width = middle, np.ones(len(u), bool), np.zeros(len(u))
            for number in range(1, count + 1):
                lane, is_open = self._beside(lane, is_open, middle, sign * number * self.lane)
                lanes.insert(0 if sign < 0 else len(lanes), lane)
                width += self.lane * is_open
                yield (len(lanes) - 1) / (2 * count)
            limits.append(sign * self._tapered(np.clip(width - margin, 0, half_width)))
        centers, ups = self._smoothed(lanes)
        tangents = np.gradient(centers, ROW, axis=0)
        pitching = envelope(norm(np.gradient(ups, ROW, axis=0)), SMOOTHING / ROW)
        cost = travel_cost(norm(tangents), pitching, ups, PITCH_RADII, self.fitter.settings)
        cost = np.maximum(cost, MIN_ROW_FRACTION)
        grid = np.concatenate([centers, ups, tangents], axis=-1)
        return NavStrip(grid, cost, np.column_stack(limits), u, arc_length, count, self.lane)

    def _middle(self, line: SampledPath, extension: float) -> tuple[Lane, Array, Array]:
        """The middle lane, with the u of each row and its arc length on the line."""
        lane, arc_length = self._on_ground(line) if self._on_land else _in_open(line)
        start, end = line.ends
        # Down a cliff arc length hardly changes, so only the nearest past each end is taken.
        first = max(int(np.searchsorted(arc_length, start, side="right")) - 1, 0)
        within = slice(first, max(int(np.searchsorted(arc_length, end)), first + 1) + 1)
        lane, arc_length = lane.take(within), arc_length[within]
        before = self._extension(lane.take(np.s_[::-1]), extension * (start > line.arc_length[0]))
        after = self._extension(lane, extension * (end <= arc_length[-1]))
        centers, ups = map(np.vstack, zip(before.take(np.s_[::-1]), lane, after, strict=True))
        behind, beyond = (ROW * np.arange(1, len(each.centers) + 1) for each in (before, after))
        arc_length = np.hstack([arc_length[0] - behind[::-1], arc_length, arc_length[-1] + beyond])
        lengths = arc_lengths(centers) + 1e-9 * np.arange(len(centers))
        lengths -= np.interp(0, arc_length, lengths)
        u = ROW * np.arange(math.floor(lengths[0] / ROW), math.ceil(lengths[-1] / ROW) + 1)
        index = index_at(lengths, u)
        middle = Lane(sample(centers, index), normalize(sample(ups, index)))
        return middle, u, sample(arc_length, index)

    def _on_ground(self, line: SampledPath) -> tuple[Lane, Array]:
        rows = []
        for each in self.fitter.fit(line):
            bodies = each.transforms
            own = (each.arc_length >= each.ledges[0]) & (each.arc_length <= each.ledges[1])
            center = bodies.apply(self.fitter.anatomy.center)
            rows.append(np.column_stack([center, bodies.rotate(Z), each.arc_length])[own])
        table = np.vstack(rows)
        return Lane(table[:, :3], table[:, 3:6]), np.maximum.accumulate(table[:, 6])

    def _extension(self, lane: Lane, length: float) -> Lane:
        """The rows that go straight on from a lane's end, for as long as the ground is alike."""
        heading = normalize(lane.centers[-1:] - lane.centers[-3:][:1] + 1e-9 * X)
        here, unlike = lane.take([-1]), 0
        rows: list[Array] = []
        while len(rows) * ROW < length and unlike * ROW < BUMP_LENGTH / 2:
            onward = normalize(project_on_plane(heading, here.ups) + 1e-3 * lane.ups[-1])
            ahead, free = self._stepped(here, onward, ROW)
            here, held = self._settled(ahead)
            rows.append(np.hstack(here))
            unlike = 0 if dot(here.ups[0], lane.ups[-1]) > MIN_UP_COSINE else unlike + 1
            if not (free & held).all():
                break
        cut = len(rows) * ROW < length
        spare = unlike + math.ceil(self.capsule.length / 2 / ROW) if cut else 0
        table = np.reshape(rows[: max(len(rows) - spare, 0)], (-1, 6))
        return Lane(table[:, :3], table[:, 3:])

    def _beside(self, lane: Lane, is_open: Array, middle: Lane, v: float) -> tuple[Lane, Array]:
        """The next lane out, and its rows that are still open. The others go on through the air."""
        lane, directions, steps = _outward(lane, v, self.lane)
        centers, ups = lane.centers + steps * directions, lane.ups.copy()
        stepped, free = self._stepped(lane.take(is_open), directions[is_open], steps[is_open])
        centers[is_open] = stepped.centers
        centers = smooth(centers, 2, "continue")
        (centers[is_open], ups[is_open]), held = self._settled(Lane(centers[is_open], ups[is_open]))
        is_open = is_open.copy()
        is_open[is_open] = free & held

        # Where the path meets a corner at a slant, a lane meets it earlier or later.
        rows = np.arange(len(ups)) + np.linspace(-1, 1, 5)[:, None] * v / ROW
        own, usual = (normalize(smooth(each, BUMP_LENGTH / ROW)) for each in (ups, middle.ups))
        is_open &= dot(sample(usual, rows), own).max(axis=0) > MIN_UP_COSINE
        spacing = smooth(norm(np.gradient(centers, axis=0)), BUMP_LENGTH / ROW)
        is_open &= spacing > MIN_ROW_FRACTION * ROW
        return Lane(centers, normalize(smooth(ups, 2))), is_open

    def _stepped(self, lane: Lane, directions: Array, step: Array | float) -> tuple[Lane, Array]:
        """The lane moved `step` L on, and up what is in the way; and whether that is climbable."""
        starts, gap = lane.centers, self._height if self._on_land else 0
        ends = starts + (step + gap) * directions
        hits = self.fitter.terrain.solid.cast(starts, ends, _at_start(starts))
        level = np.maximum(norm(hits.point - starts) - gap, 0)[:, None]
        level = np.where(hits.found[:, None], level, step)
        centers = starts + level * directions + (step - level) * lane.ups
        return Lane(centers, lane.ups), ~hits.found | (hits.supported & self._on_land)

    def _settled(self, lane: Lane) -> tuple[Lane, Array]:
        """The lane at ride height from the nearest ground, and whether each row has any."""
        if not self._on_land:
            return lane, np.ones(len(lane.centers), bool)
        ground = self.fitter.terrain.walkable
        near = ground.nearest(lane.centers, self._height + GROUND_REACH, _at_start(lane.centers))
        found = near.found[:, None]
        ups = np.where(found, normalize(lane.centers - near.point + 1e-6 * lane.ups), lane.ups)
        return Lane(np.where(found, near.point + self._height * ups, lane.centers), ups), near.found

    def _smoothed(self, lanes: list[Lane]) -> tuple[Array, Array]:
        """(rows, lanes, 3) centers and ups, smoothed over bumps and kept off the ground."""

        def blurred(values: Array, radius: float) -> Array:
            values = smooth(values, radius / ROW, "continue").swapaxes(0, 1)
            return smooth(values, radius / self.lane, "continue").swapaxes(0, 1)

        centers, ups = np.stack(lanes, axis=2)
        centers, ups = blurred(centers, SMOOTHING), normalize(blurred(ups, 1.5 * SMOOTHING))
        if self._on_land:
            flat = centers.reshape(-1, 3)
            near = self.fitter.terrain.walkable.nearest(flat, self._height, _at_start(flat))
            height = dot(flat - near.point, ups.reshape(-1, 3))
            lacking = (near.found * (self._height - height)).reshape(*ups.shape[:2], 1)
            centers = centers + ups * blurred(lacking, SMOOTHING / 1.5)
        return centers, ups

    def _tapered(self, width: Array) -> Array:
        """Narrows (rows,) widths in L so gently that a body can steer along the edge."""
        width = erode(width, self.capsule.length / 2 / ROW)
        roundness = 2 * self.capsule.radius / self.capsule.length
        ramp = MAX_TAPER * roundness * ROW * np.arange(len(width))
        width = np.minimum.accumulate(width - ramp) + ramp
        return np.maximum(np.minimum.accumulate((width + ramp)[::-1])[::-1] - ramp, 0)


def _outward(lane: Lane, v: float, step: float) -> tuple[Lane, Array, Array]:
    """The lane with its rows evened out, and the direction and (rows, 1) distance to the next.

    The further out, the less of the path's bends a lane takes: it cuts across their insides.
    """
    reach = (BUMP_LENGTH + abs(v)) / ROW
    lengths = arc_lengths(lane.centers) + 1e-9 * np.arange(len(lane.centers))
    even = index_at(lengths, smooth(lengths, 2 * reach, "continue"))
    centers, ups = sample(lane.centers, even), normalize(sample(lane.ups, even))
    outward = np.sign(v) * normalize(cross(ups, np.gradient(centers, axis=0)))
    directions = normalize(project_on_plane(smooth(outward, reach), ups) + 0.1 * outward)
    hollow = dot(smooth(centers, reach, "continue") - centers, directions)
    return Lane(centers, ups), directions, step + np.clip(CORNER_CUT * hollow, 0, step)[:, None]


def _in_open(line: SampledPath) -> tuple[Lane, Array]:
    centers = rounded_points(line)
    ups = normalize(project_on_plane(Z + 1e-3 * X, normalize(np.gradient(centers, axis=0))))
    return Lane(centers, ups), line.arc_length


def _at_start(points: Array) -> Array:
    """(points,) times of zero: a strip lies on the ground as that is when the shot begins."""
    return np.zeros(len(points))
