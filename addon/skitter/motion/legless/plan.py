"""A planned shot of a creature that takes no steps."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..body.secondary_motion import Carriage, carry_parts
from ..ground.composite import Terrain
from ..ground.queries import Ground
from ..math.clock import RATE, placed_at
from ..math.filters import runs, sample, smooth
from ..math.rotations import Placement
from ..math.vectors import Array
from ..model.anatomy import Anatomy, Habitat
from ..model.issues import Kind, Trouble
from ..model.settings import Cues, Style
from ..path.route import Route
from ..result.plan import HANDOVER, Pose, let_go
from .body_motion import Strokes
from .flight_path import Course
from .flying import fly
from .slithering import slither
from .swimming import swim

CHECK_EVERY = 4  # Ticks between the points at which the body's way is checked for surfaces.
STILL = 1e-3  # L.


@dataclass(frozen=True)
class Passage:
    anatomy: Anatomy
    strokes: Strokes
    parts: Placement  # (ticks, parts)
    influence: Array  # (ticks,)
    troubles: tuple[Trouble, ...]

    @property
    def marks(self) -> Array:
        return self.strokes.marks

    def pose(self, times: Array) -> Pose:
        """As `Plan.pose`."""
        strokes, count = self.strokes, len(times)
        root, body, parts = (
            placed_at(each, times) for each in (strokes.root, strokes.body, self.parts)
        )
        body, parts = let_go(self.anatomy, root, body, parts, sample(self.influence, times * RATE))
        feet, joints = parts[:, :0], np.zeros((count, *self.anatomy.joints.shape))
        planted = np.zeros((count, 0), bool)
        return Pose(root, body, parts, joints, feet[:, :, None], feet, planted, np.zeros(count))


def plan_passage(
    anatomy: Anatomy, route: Route, terrain: Terrain, cues: Cues, style: Style
) -> Passage:
    if anatomy.habitat == Habitat.LAND:
        strokes = slither(anatomy, route, terrain, cues, style)
    else:
        move = fly if anatomy.habitat == Habitat.AIR else swim
        strokes = move(anatomy, Course.along(anatomy, route, cues), cues, style)
    course = strokes.body[:, None][:, [0] * len(anatomy.spine)]
    carriage = Carriage(strokes.spine, course, strokes.speed)
    parts = carry_parts(anatomy, carriage, strokes.gestures, cues, style)
    troubles = sorted(_troubles(anatomy, strokes, terrain.solid, cues), key=lambda each: each.start)
    return Passage(anatomy, strokes, parts, smooth(cues.influence, HANDOVER * RATE), (*troubles,))


def _troubles(anatomy: Anatomy, strokes: Strokes, ground: Ground, cues: Cues) -> Iterator[Trouble]:
    front = anatomy.spine_ends[-1, 1]
    way = strokes.spine[::CHECK_EVERY, -1].carry(front)
    hits = ground.cast(way[:-1], way[1:], np.arange(len(way) - 1) * CHECK_EVERY / RATE)
    # In air or water, to stay in one place is to hover.
    stuck = anatomy.habitat == Habitat.LAND and np.ptp(strokes.marks) < STILL
    for kind, mask in (
        (Kind.STANDSTILL, np.full(len(strokes.marks), stuck)),
        (Kind.TOO_FAST, strokes.held_back),
        (Kind.NO_FLOOR, strokes.unsupported),
        (Kind.BODY_BLOCKED, np.repeat(hits.found, CHECK_EVERY)),
    ):
        yield from (Trouble(kind, first / RATE, last / RATE) for first, last in runs(mask))
    yield from (Trouble(Kind.NO_LEAP, leap.time, leap.time) for leap in cues.leaps)
