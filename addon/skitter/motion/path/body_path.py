"""How a body would sit at each point along its route."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..ground.composite import Terrain
from ..math.filters import index_at, sample, sample_transforms
from ..math.rotations import Transform, angle_of, shortest_arc
from ..math.vectors import Array, X, Z, dot, norm, normalize
from ..model.anatomy import Anatomy
from ..model.settings import MotionSettings
from . import project_down, smooth_path
from .body_fit import MIN_EXTENT, BodyShape
from .ground_trace import SPAN, GroundTrace, split_at_gaps
from .plan_inputs import PlanInputs
from .project_nearest import project_nearest
from .route import MARGIN, SPACING, Follow, SampledPath

FACING_STEP = np.pi / 4  # The ground is surveyed for each facing, to the nearest of these.
SETTLE = 0.6  # L each way over which the body answers to the ground under its legs.
# L of travel that pitching by a radian counts as, which slows it at a ledge: by caution.
PITCH_RADII = (0.7, 1.1)
TOIL = 1.5  # How much longer a wall or a ceiling takes, at full effort.


@dataclass(frozen=True)
class BodyPath:
    """One unbroken stretch of the route. Each placement faces along it, square to the ground."""

    transforms: Transform  # (stations,)
    headings: Array  # (stations,) radians from -Y, with no jumps.
    arc_length: Array  # (stations,) the line's mark under the body's center.
    distances: Array  # (stations,) what the creature's speed is measured along.
    unsupported: Array  # (stations,) the line means no ground here.
    blocked: Array  # (stations,) the body's center passes through a surface.
    ledges: tuple[float, float]  # The marks at which it must leap to go on; else infinite.

    def at_marks(self, arc_length: Array) -> Transform:
        return sample_transforms(self.transforms, index_at(self.arc_length, arc_length))


@dataclass(frozen=True)
class PathFitter:
    anatomy: Anatomy
    build: BodyShape
    terrain: Terrain
    settings: MotionSettings
    leaping: bool  # Gravity would bring it down from a leap.
    _surveys: dict[SampledPath, list[BodyPath]] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, inputs: PlanInputs) -> PathFitter:
        anatomy, terrain = inputs.anatomy, inputs.terrain
        animated, settings = inputs.animated, inputs.settings
        if not anatomy.leg_count:  # Only its belly feels the ground, and it never leaps.
            build = BodyShape(anatomy.center, np.full(2, MIN_EXTENT), anatomy.center[None])
            return cls(anatomy, build, terrain, settings, leaping=False)
        any_way = animated.heading is not None or animated.focus is not None
        turns = np.arange(8) if any_way else np.round(animated.facing / FACING_STEP) % 8
        build = BodyShape.of(anatomy, np.unique(turns) * FACING_STEP, settings.spine_bend)
        build = replace(build, crouch=float(-anatomy.lift_for(animated.ride).min(initial=0)))
        return cls(anatomy, build, terrain, settings, bool(animated.gravity.any()))

    def survey(self, line: SampledPath) -> list[BodyPath]:
        """The stretches of a line, in order."""
        if line not in self._surveys:
            self._surveys[line] = self._survey(line)
        return self._surveys[line]

    def _survey(self, line: SampledPath) -> list[BodyPath]:
        ground, ride = self.terrain.walkable, self.anatomy.center[2]
        if line.follow is Follow.GROUND:
            trace, adrift = (
                project_down.project_down(ground, line, self.build.headroom),
                np.zeros(0),
            )
        else:
            trace, adrift = project_nearest(ground, line, ride, self.build.headroom)
        if not len(trace.arc_length):
            start = sample(line.points, index_at(line.arc_length, np.zeros(1)))
            trace, adrift = GroundTrace(start, Z[None], np.zeros(1), np.zeros(1)), line.arc_length
        pieces = split_at_gaps(trace, ground, line.ends) if self.leaping else [trace]
        ledges = [(piece.arc_length[0], piece.arc_length[-1]) for piece in pieces]
        ledges[0] = -math.inf, ledges[0][1]
        ledges[-1] = ledges[-1][0], math.inf
        return [self._stretch(line, *each, adrift) for each in zip(pieces, ledges, strict=True)]

    def _stretch(
        self, line: SampledPath, trace: GroundTrace, ledges: tuple[float, float], adrift: Array
    ) -> BodyPath:
        anatomy, top_view = self.anatomy, line.follow is Follow.GROUND
        margin = MARGIN + np.abs(anatomy.spine).max()
        line = line[(line.arc_length > ledges[0] - margin) & (line.arc_length < ledges[1] + margin)]
        if top_view:
            draped = smooth_path.over_floor(anatomy, line, trace)
        else:
            draped = smooth_path.over_surface(anatomy, line, trace, self.terrain.walkable)
        times = np.interp(draped.arc_length, line.arc_length, line.times)
        transforms = self.build.seat(draped.transforms, self.terrain, times, SETTLE / SPACING)

        centers = transforms.apply(anatomy.center)
        arc_length = (
            smooth_path.marks_under(line, draped.arc_length, centers)
            if top_view
            else draped.arc_length
        )
        unsupported = (_apart(arc_length, trace.arc_length) > SPAN / 2) | (
            _apart(arc_length, adrift) < SPAN / 2
        )
        blocked = self.terrain.solid.cast(centers[:-1], centers[1:], times[1:]).found
        distances = _distances(centers, transforms.rotate(Z), transforms.rotate(X), self.settings)
        return BodyPath(
            transforms,
            draped.headings,
            arc_length,
            distances,
            unsupported,
            np.append(blocked, False),
            ledges,
        )


def _apart(arc_length: Array, others: Array) -> Array:
    """How far each mark is from the nearest of some ascending others."""
    others = np.concatenate([[-np.inf], others, [np.inf]])
    after = np.searchsorted(others, arc_length)
    return np.minimum(others[after] - arc_length, arc_length - others[after - 1])


def _distances(centers: Array, ups: Array, sides: Array, settings: MotionSettings) -> Array:
    """(stations,) the distance that the creature's speed is measured along."""
    tilts = shortest_arc(ups[:-1], ups[1:])
    pitches = angle_of(tilts) * np.abs(dot(normalize(tilts[:, 1:]), sides[1:]))
    steps = travel_cost(norm(np.diff(centers, axis=0)), pitches, ups[1:], PITCH_RADII, settings)
    return np.concatenate([[0], np.cumsum(np.maximum(steps, 1e-6))])


def travel_cost(
    lengths: Array, pitches: Array, ups: Array, radii: tuple[float, float], settings: MotionSettings
) -> Array:
    """(...) the L of level travel that take as long as moves of these lengths in L.

    In each, the body pitches by `pitches` radians and has `ups` (..., 3) as its up. `radii` are
    the L that a radian counts as, at no caution and at full caution.
    """
    cost = np.maximum(lengths, np.interp(settings.caution, (0, 1), radii) * pitches)
    return cost * (1 + TOIL * settings.effort * np.minimum(1 - ups[..., 2], 1))
