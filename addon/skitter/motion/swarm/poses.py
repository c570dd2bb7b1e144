"""Turns the trails of a swarm into the poses of its members."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..ground.composite import Terrain
from ..ground.stuck_ground import PosedGround
from ..math.rotations import Transform, invert, multiply
from ..math.vectors import Array, Z, norm
from ..swarming.trails import LONG_OUT, Trails
from .bodies import SwarmBodies
from .burrowing import burrowed, presence
from .footing import Footing
from .riding import carried_pieces
from .rigid_model import RigidModel
from .snaps import ease_snaps
from .steps import SwarmStepper

TORN = 1.6  # Multiple of its length, to which moving ground must pull a leg to be reported.


class SwarmPoses(NamedTuple):
    pieces: Transform  # (times, members, pieces)
    feet: Array  # (times, members, legs, 3)
    presence: Array  # (times, members) the fraction of its size that each has.
    unsupported: Array  # (times,) how many members have no ground under most of their feet.
    torn: Array  # (times,) under how many the ground parts.


@dataclass(frozen=True)
class SwarmPoser:
    """Poses members of one kind."""

    bodies: SwarmBodies
    terrain: Terrain  # In the pose that was steered on.
    moving_ground: PosedGround | None
    model: RigidModel

    def pose(self, trails: Trails, sizes: Array, numbers: Array, seed: int) -> SwarmPoses:
        """The poses on these trails, of members that have these (members,) sizes and numbers."""
        kind, times = self.bodies.kind, self.bodies.times
        bodies = self.bodies.place(trails, sizes, numbers)
        pieces, feet = bodies.pieces, np.zeros((len(times), len(sizes), 0, 3))
        clear = np.minimum(bodies.since, bodies.until).min(axis=-1) > kind.capsule.length * sizes
        unsupported, torn, steps = np.zeros_like(clear), np.zeros_like(clear), None
        if kind.pattern:
            stepper = SwarmStepper(
                kind.anatomy, self.terrain, kind.pattern, kind.settings, self.model.reaches
            )
            steps = stepper.walk(pieces, bodies.piled, sizes, 1 / times[1], [seed, numbers[0]])
            pieces, feet, unsupported = steps.pieces, steps.feet, steps.unsupported
        elif not kind.afloat:
            raised = pieces.position + pieces.rotate(Z) * bodies.piled[..., None]
            pieces = Transform(raised, pieces.rotation)
        if min(bodies.since.min(), bodies.until.min()) < LONG_OUT / 2:
            pieces, feet = burrowed(kind, bodies, pieces, feet, sizes)
        shown = presence(kind, bodies, sizes)
        footing = steps and Footing(
            self.terrain.solid, steps.grips, feet, pieces[:, :, 0].rotate(Z)
        )
        if (ground := self.moving_ground) and not kind.afloat:
            before, pieces = pieces, carried_pieces(ground, pieces, bodies.pieces.position, times)
            if footing:
                turns = multiply(pieces.rotation, invert(before.rotation))
                footing = footing._replace(turns=turns.take(kind.anatomy.mounts, axis=2))
                feet = footing.grips.carry(ground, feet[..., None, :], times)[..., 0, :]
                torn = (self._spans(pieces, feet, sizes) > TORN * self.model.reaches).any(axis=-1)
        if footing:
            ease_snaps(self.model, pieces, feet, footing, sizes * (shown > 0.9), 1 / times[1])
        troubles = ((each & clear).sum(axis=1) for each in (unsupported, torn))
        return SwarmPoses(pieces, feet, shown, *troubles)

    def _spans(self, pieces: Transform, feet: Array, sizes: Array) -> Array:
        """(times, members, legs) L from each hip to its foot."""
        mounts, size = pieces[:, :, self.model.anatomy.mounts], sizes[:, None]
        return norm(feet - mounts.apply(self.model.hips * size[..., None])) / size
