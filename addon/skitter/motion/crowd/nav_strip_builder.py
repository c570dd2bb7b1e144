"""Lays a band: the middle lane as one creature would walk it, and the rest lane by lane from there.

A lane lies over whatever it meets. It ends at an edge, an obstacle or a wall beside the way, and
on the inside of a bend before it would fold over.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..math.filters import envelope, erode, index_at, sample, smooth
from ..math.progress import Task
from ..math.vectors import Array, X, Z, arc_lengths, cross, dot, norm, normalize, project_on_plane
from ..model.anatomy import Medium
from ..path.body_path import PathFitter, travel_cost
from ..path.route import SPACING, SampledPath
from .agents import Capsule
from .nav_strip import LANE, ROW, NavStrip

GRASP = 1.0  # L beyond its height within which a body still has ground.
ALIKE = 0.6  # Cosine of the angle by which a lane's up may differ from the way's.
LUMP = 2.5  # L each way. What is shorter along the way is walked over, however steep.
FOLDING = 0.4  # The share of their spacing at which the rows of an inner lane have closed up.
CUTTING = 0.5  # The share of a bend's hollow that each lane fills.
VERGE = 0.4  # L by which a lane is past an edge before it is seen to be.
ROUNDING = 1.0  # L each way over which the sheet is smoothed.
FUNNEL = 0.4  # L by which a band may narrow for each L along, for a round body.
# For `travel_cost`. They are larger than a single walker's: the smoothed strip spreads the pitch
# at a ledge over more travel, and members have no other slowdown for hard steps.
PITCH_RADII = (1.3, 2.2)
AIR_CORNER = 0.8  # L each way over which a corner of a way through the air is rounded.


class Lane(NamedTuple):
    centers: Array  # (rows, 3)
    ups: Array


@dataclass(frozen=True)
class NavStripBuilder:
    fitter: PathFitter
    capsule: Capsule

    @property
    def _grounded(self) -> bool:
        return self.fitter.anatomy.habitat == Medium.LAND

    @property
    def _ride(self) -> float:
        return float(self.fitter.anatomy.center[2])

    def pave(self, line: SampledPath, run_out: float, half_width: float) -> Task[NavStrip]:
        """The band goes straight on past the ends of the line, by up to `run_out`."""
        middle, along, arc_length = self._middle(line, run_out)
        verge = self.capsule.radius + VERGE
        count = math.ceil((half_width + verge) / LANE) + 1
        lanes, rooms = [middle], []
        for way in (-1, 1):
            lane, is_open, room = middle, np.ones(len(along), bool), np.zeros(len(along))
            for number in range(1, count + 1):
                lane, is_open = self._beside(lane, is_open, middle, way * number * LANE)
                lanes.insert(0 if way < 0 else len(lanes), lane)
                room += LANE * is_open
                yield (len(lanes) - 1) / (2 * count)
            rooms.append(way * self._funneled(np.clip(room - verge, 0, half_width)))
        centers, ups = self._rounded(*(np.stack(each, axis=1) for each in zip(*lanes, strict=True)))
        course = np.gradient(centers, ROW, axis=0)
        pitching = envelope(norm(np.gradient(ups, ROW, axis=0)), ROUNDING / ROW)
        toil = travel_cost(norm(course), pitching, ups, PITCH_RADII, self.fitter.settings)
        sheet = np.concatenate([centers, ups, course], axis=-1)
        return NavStrip(
            sheet, np.maximum(toil, FOLDING), np.column_stack(rooms), along, arc_length, count
        )

    def _middle(self, line: SampledPath, run_out: float) -> tuple[Lane, Array, Array]:
        """And how far along each row is, and its mark."""
        centers, ups, arc_length = self._seated(line) if self._grounded else _aloft(line)
        # Down a cliff the marks hardly change, so only the nearest past each end is taken.
        first = max(int(np.searchsorted(arc_length, line.ends[0], side="right")) - 1, 0)
        within = slice(first, max(int(np.searchsorted(arc_length, line.ends[1])), first + 1) + 1)
        lane, arc_length = Lane(centers[within], ups[within]), arc_length[within]
        before, after = (
            self._run_out(Lane(*(each[::way] for each in lane)), run_out if is_end else 0)
            for way, is_end in (
                (-1, line.ends[0] > line.arc_length[0]),
                (1, line.ends[1] <= arc_length[-1]),
            )
        )
        centers, ups = (
            np.vstack([a[::-1], b, c]) for a, b, c in zip(before, lane, after, strict=True)
        )
        behind, beyond = (ROW * np.arange(1, len(each.centers) + 1) for each in (before, after))
        arc_length = np.hstack([arc_length[0] - behind[::-1], arc_length, arc_length[-1] + beyond])
        lengths = arc_lengths(centers) + 1e-9 * np.arange(len(centers))
        lengths -= np.interp(0, arc_length, lengths)
        along = ROW * np.arange(math.floor(lengths[0] / ROW), math.ceil(lengths[-1] / ROW) + 1)
        index = index_at(lengths, along)
        return (
            Lane(sample(centers, index), normalize(sample(ups, index))),
            along,
            sample(arc_length, index),
        )

    def _seated(self, line: SampledPath) -> tuple[Array, Array, Array]:
        rows = []
        for each in self.fitter.survey(line):
            seats = each.transforms
            own = (each.arc_length >= each.ledges[0]) & (each.arc_length <= each.ledges[1])
            center = seats.apply(self.fitter.anatomy.center)
            rows.append(np.column_stack([center, seats.rotate(Z), each.arc_length])[own])
        table = np.vstack(rows)
        return table[:, :3], table[:, 3:6], np.maximum.accumulate(table[:, 6])

    def _run_out(self, lane: Lane, length: float) -> Lane:
        """The rows that go straight on from a lane's end, for as long as the ground is alike."""
        way = normalize(lane.centers[-1:] - lane.centers[-3:][:1] + 1e-9 * X)
        here, unlike = Lane(lane.centers[-1:], lane.ups[-1:]), 0
        rows: list[Array] = []
        while len(rows) * ROW < length and unlike * ROW < LUMP / 2:
            ahead, free = self._stepped(
                here, normalize(project_on_plane(way, here.ups) + 1e-3 * lane.ups[-1]), ROW
            )
            here, held = self._settled(ahead)
            rows.append(np.hstack(here))
            unlike = 0 if dot(here.ups[0], lane.ups[-1]) > ALIKE else unlike + 1
            if not (free & held).all():
                break
        cut = len(rows) * ROW < length
        spare = unlike + math.ceil(self.capsule.length / 2 / ROW) if cut else 0
        table = np.reshape(rows[: max(len(rows) - spare, 0)], (-1, 6))
        return Lane(table[:, :3], table[:, 3:])

    def _beside(self, lane: Lane, is_open: Array, middle: Lane, aside: float) -> tuple[Lane, Array]:
        """The next lane out, and its rows that are still open. The others go on through the air."""
        lane, ways, steps = _outward(lane, aside)
        centers, ups, still_open = lane.centers + steps * ways, lane.ups.copy(), is_open.copy()
        within = Lane(*(each[is_open] for each in lane))
        stepped, free = self._stepped(within, ways[is_open], steps[is_open])
        centers[is_open] = stepped.centers
        centers = smooth(centers, 2, "continue")
        (centers[is_open], ups[is_open]), held = self._settled(Lane(centers[is_open], ups[is_open]))
        still_open[is_open] = free & held

        # Where the way meets a corner at a slant, a lane meets it earlier or later.
        rows = np.arange(len(ups)) + np.linspace(-1, 1, 5)[:, None] * aside / ROW
        own, usual = (normalize(smooth(each, LUMP / ROW)) for each in (ups, middle.ups))
        still_open &= dot(sample(usual, rows), own).max(axis=0) > ALIKE
        still_open &= smooth(norm(np.gradient(centers, axis=0)), LUMP / ROW) > FOLDING * ROW
        return Lane(centers, normalize(smooth(ups, 2))), still_open

    def _stepped(self, lane: Lane, ways: Array, step: Array | float) -> tuple[Lane, Array]:
        """So much further on, and up what is in the way; and whether that may be climbed."""
        starts, gap = lane.centers, self._ride if self._grounded else 0
        hits = self.fitter.terrain.solid.cast(starts, starts + (step + gap) * ways, _never(starts))
        level = np.maximum(norm(hits.point - starts) - gap, 0)[:, None]
        level = np.where(hits.found[:, None], level, step)
        centers = starts + level * ways + (step - level) * lane.ups
        return Lane(centers, lane.ups), ~hits.found | (hits.supported & self._grounded)

    def _settled(self, lane: Lane) -> tuple[Lane, Array]:
        """At ride height from the nearest ground, and whether there is any."""
        if not self._grounded:
            return lane, np.ones(len(lane.centers), bool)
        ground = self.fitter.terrain.walkable
        near = ground.nearest(lane.centers, self._ride + GRASP, _never(lane.centers))
        found = near.found[:, None]
        ups = np.where(found, normalize(lane.centers - near.point + 1e-6 * lane.ups), lane.ups)
        return Lane(np.where(found, near.point + self._ride * ups, lane.centers), ups), near.found

    def _rounded(self, centers: Array, ups: Array) -> tuple[Array, Array]:
        """Smooths (rows, lanes, 3) over lumps and into corners, and keeps it off the ground."""

        def blurred(values: Array, radius: float) -> Array:
            values = smooth(values, radius / ROW, "continue").swapaxes(0, 1)
            return smooth(values, radius / LANE, "continue").swapaxes(0, 1)

        centers, ups = blurred(centers, ROUNDING), normalize(blurred(ups, 1.5 * ROUNDING))
        if self._grounded:
            flat = centers.reshape(-1, 3)
            near = self.fitter.terrain.walkable.nearest(flat, self._ride, _never(flat))
            height = dot(flat - near.point, ups.reshape(-1, 3))
            lacking = (near.found * (self._ride - height)).reshape(*ups.shape[:2], 1)
            centers = centers + ups * blurred(lacking, ROUNDING / 1.5)
        return centers, ups

    def _funneled(self, room: Array) -> Array:
        """Narrows (rows,) of room so gently that a body can steer along its edge."""
        room = erode(room, self.capsule.length / 2 / ROW)
        ramp = FUNNEL * ROW * np.arange(len(room)) * 2 * self.capsule.radius / self.capsule.length
        room = np.minimum.accumulate(room - ramp) + ramp
        return np.maximum(np.minimum.accumulate((room + ramp)[::-1])[::-1] - ramp, 0)


def _outward(lane: Lane, aside: float) -> tuple[Lane, Array, Array]:
    """The lane with its rows evened out, and the way and the (rows, 1) distance to the next.

    The further out, the less of the way's bends a lane takes: it cuts across their insides.
    """
    reach = (LUMP + abs(aside)) / ROW
    lengths = arc_lengths(lane.centers) + 1e-9 * np.arange(len(lane.centers))
    even = index_at(lengths, smooth(lengths, 2 * reach, "continue"))
    centers, ups = sample(lane.centers, even), normalize(sample(lane.ups, even))
    outward = np.sign(aside) * normalize(cross(ups, np.gradient(centers, axis=0)))
    ways = normalize(project_on_plane(smooth(outward, reach), ups) + 0.1 * outward)
    hollow = dot(smooth(centers, reach, "continue") - centers, ways)
    return Lane(centers, ups), ways, LANE + np.clip(CUTTING * hollow, 0, LANE)[:, None]


def _aloft(line: SampledPath) -> tuple[Array, Array, Array]:
    centers = smooth(line.points, AIR_CORNER / SPACING, "continue")
    ups = normalize(project_on_plane(Z + 1e-3 * X, normalize(np.gradient(centers, axis=0))))
    return centers, ups, line.arc_length


def _never(points: Array) -> Array:
    """A band is laid on the ground as that is when the shot begins."""
    return np.zeros(len(points))
