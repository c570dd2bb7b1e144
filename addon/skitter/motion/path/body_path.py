"""How a body would sit at each point along its route."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..ground.composite import Terrain
from ..math.filters import index_at, sample, sample_placements
from ..math.rotations import Placement, angle_of, between
from ..math.vectors import Array, X, Z, dot, norm, unit
from ..model.anatomy import Anatomy
from ..model.settings import Cues, Style
from . import project_down, smooth_path
from .body_fit import MIN_EXTENT, Build
from .ground_trace import SPAN, Footing, stretches
from .project_nearest import cling
from .route import MARGIN, SPACING, Follow, Line

FACING_STEP = np.pi / 4  # The ground is surveyed for each facing, to the nearest of these.
SETTLE = 0.6  # L each way over which the body answers to the ground under its legs.
# L of travel that pitching by a radian counts as, which slows it at a ledge: by caution.
PITCH_RADII = (0.7, 1.1)
TOIL = 1.5  # How much longer a wall or a ceiling takes, at full effort.


@dataclass(frozen=True)
class Stations:
    """One unbroken stretch of the route. Each placement faces along it, square to the ground."""

    placements: Placement  # (stations,)
    headings: Array  # (stations,) radians from -Y, with no jumps.
    marks: Array  # (stations,) the line's mark under the body's center.
    distances: Array  # (stations,) what the creature's speed is measured along.
    unsupported: Array  # (stations,) the line means no ground here.
    blocked: Array  # (stations,) the body's center passes through a surface.
    brinks: tuple[float, float]  # The marks at which it must leap to go on; else infinite.

    def at_marks(self, marks: Array) -> Placement:
        return sample_placements(self.placements, index_at(self.marks, marks))


@dataclass(frozen=True)
class Surveyor:
    anatomy: Anatomy
    build: Build
    terrain: Terrain
    style: Style
    leaping: bool  # Gravity would bring it down from a leap.
    _surveys: dict[Line, list[Stations]] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, anatomy: Anatomy, terrain: Terrain, cues: Cues, style: Style) -> Surveyor:
        if not anatomy.leg_count:  # Only its belly feels the ground, and it never leaps.
            build = Build(anatomy.center, np.full(2, MIN_EXTENT), anatomy.center[None])
            return cls(anatomy, build, terrain, style, leaping=False)
        any_way = cues.heading is not None or cues.focus is not None
        turns = np.arange(8) if any_way else np.round(cues.facing / FACING_STEP) % 8
        build = Build.of(anatomy, np.unique(turns) * FACING_STEP, style.spine_bend)
        build = replace(build, crouch=float(-anatomy.lift_for(cues.ride).min(initial=0)))
        return cls(anatomy, build, terrain, style, bool(cues.gravity.any()))

    def survey(self, line: Line) -> list[Stations]:
        """The stretches of a line, in order."""
        if line not in self._surveys:
            self._surveys[line] = self._survey(line)
        return self._surveys[line]

    def _survey(self, line: Line) -> list[Stations]:
        ground, ride = self.terrain.footing, self.anatomy.center[2]
        if line.follow is Follow.GROUND:
            footing, adrift = project_down.footing(ground, line, self.build.headroom), np.zeros(0)
        else:
            footing, adrift = cling(ground, line, ride, self.build.headroom)
        if not len(footing.marks):
            start = sample(line.points, index_at(line.marks, np.zeros(1)))
            footing, adrift = Footing(start, Z[None], np.zeros(1), np.zeros(1)), line.marks
        pieces = stretches(footing, ground, line.ends) if self.leaping else [footing]
        brinks = [(piece.marks[0], piece.marks[-1]) for piece in pieces]
        brinks[0] = -math.inf, brinks[0][1]
        brinks[-1] = brinks[-1][0], math.inf
        return [self._stretch(line, *each, adrift) for each in zip(pieces, brinks, strict=True)]

    def _stretch(
        self, line: Line, footing: Footing, brinks: tuple[float, float], adrift: Array
    ) -> Stations:
        anatomy, top_view = self.anatomy, line.follow is Follow.GROUND
        margin = MARGIN + np.abs(anatomy.spine).max()
        line = line[(line.marks > brinks[0] - margin) & (line.marks < brinks[1] + margin)]
        if top_view:
            draped = smooth_path.over_floor(anatomy, line, footing)
        else:
            draped = smooth_path.over_surface(anatomy, line, footing, self.terrain.footing)
        times = np.interp(draped.marks, line.marks, line.times)
        placements = self.build.seat(draped.placements, self.terrain, times, SETTLE / SPACING)

        centers = placements.carry(anatomy.center)
        marks = smooth_path.marks_under(line, draped.marks, centers) if top_view else draped.marks
        unsupported = (_apart(marks, footing.marks) > SPAN / 2) | (_apart(marks, adrift) < SPAN / 2)
        blocked = self.terrain.solid.cast(centers[:-1], centers[1:], times[1:]).found
        distances = _distances(centers, placements.turn(Z), placements.turn(X), self.style)
        return Stations(
            placements,
            draped.headings,
            marks,
            distances,
            unsupported,
            np.append(blocked, False),
            brinks,
        )


def _apart(marks: Array, others: Array) -> Array:
    """How far each mark is from the nearest of some ascending others."""
    others = np.concatenate([[-np.inf], others, [np.inf]])
    after = np.searchsorted(others, marks)
    return np.minimum(others[after] - marks, marks - others[after - 1])


def _distances(centers: Array, ups: Array, sides: Array, style: Style) -> Array:
    """(stations,) the distance that the creature's speed is measured along."""
    tilts = between(ups[:-1], ups[1:])
    pitches = angle_of(tilts) * np.abs(dot(unit(tilts[:, 1:]), sides[1:]))
    radius = np.interp(style.caution, (0, 1), PITCH_RADII)
    steps = np.maximum(norm(np.diff(centers, axis=0)), radius * pitches)
    steps *= 1 + TOIL * style.effort * np.minimum(1 - ups[1:, 2], 1)
    return np.concatenate([[0], np.cumsum(np.maximum(steps, 1e-6))])
