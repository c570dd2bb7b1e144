"""What the overlay shows of a walk, as plain points in world space."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from mathutils.geometry import convex_hull_2d

from ...blender.live.playback import Walk
from ...motion.math.clock import RATE, placed_at
from ...motion.math.filters import sample
from ...motion.math.vectors import Array, X, Y, Z, arc_lengths, cross, norm, pack, transform
from ...motion.result.plan import Plan

PRINT = 0.045  # L of radius.
HOVER = 0.008  # L that a footprint is drawn above its surface, so as not to flicker in it.
MOST_PRINTS = 4000  # The nearest to the start. More would only be a smear.
ARC_POINTS = 9
SPOKES = 8
BESIDE = 0.35  # L from the outermost foot to the wheel.
RAY_SPAN = 0.6  # Seconds each way from the frame, whose steps show their rays.


def circle(count: int) -> Array:
    """(count + 1, 2), closed."""
    angles = np.linspace(0, 2 * np.pi, count + 1)
    return pack(np.cos(angles), np.sin(angles))


def segments(lines: Array) -> Array:
    """(pairs * 2, 3) from (..., points, 3) polylines."""
    return np.stack([lines[..., :-1, :], lines[..., 1:, :]], axis=-2).reshape(-1, 3)


def crosses(points: Array, size: float) -> Array:
    """As `segments`: a star of three lines at each point."""
    return segments(points[:, None, None] + size * np.stack([-np.eye(3), np.eye(3)], axis=1))


@dataclass(frozen=True)
class Prints:
    leg: Array
    side: Array
    frame: Array  # The first on which the foot is down.
    point: Array
    rings: Array  # (prints, points, 3)
    firm: Array
    pinned: Array


@dataclass(frozen=True)
class Sketch:
    """What lasts through the shot is worked out once, when it is first asked for."""

    walk: Walk

    @property
    def plan(self) -> Plan:
        assert isinstance(self.walk.plan, Plan)
        return self.walk.plan

    @property
    def has_legs(self) -> bool:
        return isinstance(self.walk.plan, Plan)

    @cached_property
    def shown(self) -> Array:
        """The stances that begin within the shot."""
        land = self.plan.stances.land
        within = np.flatnonzero(land <= self.walk.timeline.seconds(self.walk.horizon))
        return np.sort(within[np.argsort(land[within], kind="stable")][:MOST_PRINTS])

    @cached_property
    def prints(self) -> Prints:
        plan, stance = self.plan, self.shown
        times, leg = plan.stances.land[stance], plan.stances.leg[stance]
        feet = plan.footholds.at(stance, times)
        axes = np.stack([feet.hinge, cross(feet.normal, feet.hinge)], axis=1)
        rings = (feet.point + HOVER * feet.normal)[:, None] + PRINT * circle(10) @ axes
        return Prints(
            leg,
            plan.anatomy.sides[leg],
            self.walk.timeline.frames_from(times),
            self._placed(feet.point, times),
            self._placed(rings, times[:, None]),
            plan.footholds.firm[stance],
            np.isin(stance, plan.footholds.pinning.stances),
        )

    @cached_property
    def arcs(self) -> tuple[Array, Array]:
        """(swings, points, 3), and the side of each."""
        plan, done = self.plan, np.linspace(0, 1, ARC_POINTS)
        stance = np.intersect1d(self.shown, plan.stances.swung_to)[:, None]
        times = plan.stances.swing_times(stance, done)
        points = plan.swings.feet(stance, done, times).point
        return self._placed(points, times), plan.anatomy.sides[plan.stances.leg[stance[:, 0]]]

    @cached_property
    def bars(self) -> tuple[Array, Array]:
        """(stances, 2) the frames between which each foot is down, and its row: left legs first."""
        plan, timeline = self.plan, self.walk.timeline
        stance = self.shown[plan.footholds.firm[self.shown]]
        spans = pack(plan.stances.land[stance], plan.stances.lift[stance])
        rows = np.argsort(self.row_legs)[plan.stances.leg[stance]]
        return np.minimum(timeline.frames(spans), self.walk.horizon), rows

    @cached_property
    def row_legs(self) -> Array:
        return np.lexsort((-self.plan.anatomy.ranks, self.plan.anatomy.sides))

    @cached_property
    def troubles(self) -> Array:
        """As `segments`: the body's way through each trouble, and a star at any leg's."""
        plan, end = self.walk.plan, float(self.walk.timeline.seconds(self.walk.horizon))
        found = [each for each in plan.troubles if each.start <= end][:MOST_PRINTS]
        if not found:
            return np.zeros((0, 3))
        spans = np.clip([(each.start, each.end) for each in found], 0, end)
        pose = plan.pose(spans[:, 0])
        points = pose.body.carry(plan.anatomy.center)
        for row, trouble in enumerate(found):
            if trouble.leg is not None:
                points[row] = pose.joints[row, trouble.leg, -1]
        long = spans[[each.leg is None for each in found]]
        times = np.linspace(long[:, 0], long[:, 1], 33, axis=1).ravel()
        way = plan.pose(times).body.carry(plan.anatomy.center) if len(times) else points[:0]
        stars = crosses(self._placed(points, spans[:, 0]), 2 * PRINT * self.walk.space.world_length)
        return np.concatenate([stars, segments(self._placed(way, times).reshape(-1, 33, 3))])

    def homes(self, time: Array) -> Array:
        """As `segments`, at one time."""
        homes = self._placed(sample(self.plan.track.homes, time * RATE), time)
        return crosses(homes, PRINT * self.walk.space.world_length)

    def support(self, time: Array) -> Array:
        """As `segments`: around the planted feet, and a plumb line from the body's center."""
        plan, stance = self.plan, self.plan.stances.at(time[None])
        down = stance[0][(stance[1] == 1) & plan.footholds.firm[stance[0]]]
        feet, root = plan.footholds.at(down, time).point, placed_at(plan.track.root, time)
        flat = root.inverse().carry(feet)[:, :2].tolist()
        hull = feet[convex_hull_2d(flat)] if len(feet) > 2 else feet
        center = placed_at(plan.body, time).carry(plan.anatomy.center)
        plumb = np.array([center, center - plan.anatomy.center[2] * Z])
        return self._placed(np.vstack([segments(np.vstack([hull, hull[:1]])), plumb]), time)

    def rays(self, time: Array) -> tuple[Array, Array]:
        """As `segments`: those of the steps around a time, and stars where they were rejected."""
        plan, probes = self.plan, self.plan.footholds.probes
        middles = plan.stances.middle[probes.stance]
        near = np.abs(middles - time) < RAY_SPAN
        ends, times = probes.end[near], middles[near]
        lost = norm(ends - plan.footholds.feet.point[probes.stance[near]]) > 1e-6
        lines = self._placed(np.stack([probes.start[near], ends], axis=1), times[:, None])
        size = PRINT / 2 * self.walk.space.world_length
        return segments(lines), crosses(lines[lost & probes.found[near], 1], size)

    def wheel(self, time: Array) -> tuple[Array, Array]:
        """As `segments`: a wheel whose rim is one stride long, and its marked spoke.

        That points down whenever the first leg lifts.
        """
        plan, (distances, lifts) = self.plan, self._odometer
        if len(lifts) < 2:
            return np.zeros((0, 3)), np.zeros((0, 3))
        gone, strides = sample(distances, time * RATE), np.diff(lifts)
        radius = np.interp(gone, lifts[:-1] + strides / 2, strides) / (2 * np.pi)
        within = np.clip(gone, lifts[0], lifts[-1])
        angle = 2 * np.pi * np.interp(gone, lifts, np.arange(len(lifts))) + (gone - within) / radius
        cos, sin = np.cos(angle), np.sin(angle)
        axes = radius * np.array([sin * Y - cos * Z, cos * Y + sin * Z])
        hub = plan.anatomy.center * Y + (plan.anatomy.homes[:, 0].max() + BESIDE) * X + radius * Z
        spokes = hub + np.array([0, 1])[:, None] * (circle(SPOKES)[:-1] @ axes)[:, None]
        lines = np.vstack([segments(spokes), segments(hub + circle(24) @ axes)])
        lines = self._placed(placed_at(plan.track.root, time).carry(lines), time)
        return lines[2:], lines[:2]

    @cached_property
    def _odometer(self) -> tuple[Array, Array]:
        """(ticks,) L that the first leg's home has gone, and how far that is when it lifts."""
        stances = self.plan.stances
        distances = arc_lengths(self.plan.track.treads[:, 0])
        lifts = sample(distances, stances.lift[stances.of_leg(0)][:-1] * RATE)
        return distances, lifts[np.diff(lifts, prepend=-1) > PRINT]

    def _placed(self, points: Array, times: Array) -> Array:
        return transform(self.walk.to_world(times), points)
