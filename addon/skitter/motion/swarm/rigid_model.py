"""A creature as a swarm draws it: rigid pieces of the body, and legs of a thigh and a shin."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..math.rotations import IDENTITY, Transform, look_rotation
from ..math.vectors import Array, X, Y, cross, norm, normalize, project_on_plane
from ..model.anatomy import Anatomy
from .bodies import pivots_of

STRAIGHT = 0.995  # The fraction of its length past which a leg stretches, to stay on its foot.


@dataclass(frozen=True)
class RigidModel:
    """Its parts are the pieces, then the thighs, then the shins. Everything is in rest space."""

    anatomy: Anatomy

    @cached_property
    def pivots(self) -> Array:
        return pivots_of(self.anatomy)

    @property
    def part_count(self) -> int:
        return len(self.pivots) + 2 * self.anatomy.leg_count

    @cached_property
    def _baselines(self) -> Array:
        """(legs, 3) unit vectors from the hips, along the lines that the knees jut out from."""
        anatomy = self.anatomy
        # A person's knee is behind the line to the toes, yet bends forward.
        return normalize(anatomy.spans if anatomy.upright else anatomy.homes - anatomy.hips)

    @cached_property
    def knees(self) -> Array:
        """(legs,) the joint that juts out furthest on the side to which the leg bends."""
        joints, hips = self.anatomy.joints, self.anatomy.hips
        juts = project_on_plane(joints[:, 1:-1] - hips[:, None], self._baselines[:, None])
        return 1 + np.einsum("lji,li->lj", juts, juts[:, 0]).argmax(axis=1)

    @cached_property
    def bones(self) -> Array:
        """(2, legs, 3) the vectors to each knee from its hip, and from its foot."""
        anatomy = self.anatomy
        knees = anatomy.joints[np.arange(anatomy.leg_count), self.knees]
        return knees - np.array([anatomy.hips, anatomy.homes])

    @cached_property
    def poles(self) -> Array:
        """(legs, 3) unit vectors from each leg's chord toward its knee."""
        return normalize(project_on_plane(self.bones[0], self._baselines))

    @cached_property
    def chords(self) -> Array:
        """(legs, 3) unit vectors from each hip to its foot."""
        return normalize(self.anatomy.homes - self.anatomy.hips)

    @cached_property
    def hinges(self) -> Array:
        """(legs, 3) the unit axes of the knees."""
        return normalize(cross(self.chords, self.poles))

    @cached_property
    def hips(self) -> Array:
        """(legs, 3) each from the pivot of its piece."""
        return np.asarray(self.anatomy.hips - self.pivots[self.anatomy.mounts])

    @cached_property
    def reaches(self) -> Array:
        """(legs,) L from each hip to its foot, with the leg straight."""
        return np.asarray(self.lengths.sum(axis=0))

    @cached_property
    def frames(self) -> Transform:
        """(parts,) from each part's space to rest space. Leg parts point along Y to the knee."""
        anatomy = self.anatomy
        turns = look_rotation(Y, X, normalize(self.bones), self.hinges).reshape(-1, 4)
        origins = np.vstack([self.pivots, anatomy.hips, anatomy.homes])
        return Transform(origins, np.vstack([np.tile(IDENTITY, (len(self.pivots), 1)), turns]))

    @cached_property
    def lengths(self) -> Array:
        """(2, legs) L of the thighs, and of the shins."""
        return norm(self.bones)

    @cached_property
    def pieces(self) -> Array:
        """(parts of the anatomy,) the piece that each belongs to."""
        pieces = list(range(len(self.pivots)))
        for part in self.anatomy.parts[len(pieces) :]:
            pieces.append(pieces[part.parent or 0])
        return np.array(pieces)
