"""Some of a creature: bones, and the skin that goes with them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....motion.math.filters import smoothstep
from ....motion.math.vectors import Array, arc_lengths, dot, normalize
from ...blueprint import MIRROR, MeshPiece, Part, other_side

WEIGHT_STEPS = 16  # Blender sets each distinct weight by a call of its own.


@dataclass(frozen=True)
class Piece:
    parts: Sequence[Part] = ()
    patches: Sequence[MeshPiece] = ()

    def __add__(self, other: Piece) -> Piece:
        return Piece((*self.parts, *other.parts), (*self.patches, *other.patches))

    def paired(self) -> Piece:
        """With its mirror image."""
        patches = [
            replace(
                patch,
                vertices=patch.vertices * MIRROR,
                faces=[face[::-1] for face in patch.faces],
                weights={other_side(bone): each for bone, each in patch.weights.items()},
            )
            for patch in self.patches
        ]
        return self + Piece([part.mirrored() for part in self.parts], patches)

    def moved(self, shift: Array) -> Piece:
        return Piece(
            [replace(each, head=each.head + shift, tail=each.tail + shift) for each in self.parts],
            [replace(each, vertices=each.vertices + shift) for each in self.patches],
        )


def shared_out(bones: Sequence[str], middles: Array, places: Array) -> dict[str, Array]:
    """Weights for points at these places, which pass from each bone's middle to the next one's."""
    index = np.interp(places, middles, np.arange(len(bones)))
    index = np.floor(index) + np.round(smoothstep(index % 1) * WEIGHT_STEPS) / WEIGHT_STEPS
    weights = np.maximum(1 - np.abs(index - np.arange(len(bones))[:, None]), 0)
    return {bone: each for bone, each in zip(bones, weights, strict=True) if each.any()}


def hung(patch: MeshPiece, parts: Sequence[Part]) -> MeshPiece:
    """Weights a patch along a chain of parts that is nearly straight."""
    joints = np.array([*(part.head for part in parts), parts[-1].tail])
    lengths, names = arc_lengths(joints), [part.name for part in parts]
    places = dot(patch.vertices - joints[0], normalize(joints[-1] - joints[0]))
    return replace(patch, weights=shared_out(names, (lengths[1:] + lengths[:-1]) / 2, places))


def mass_of(patches: Iterable[MeshPiece]) -> tuple[float, Array]:
    """The volume that they hold, and its center. Where two overlap, that counts twice."""
    volume, moment = 0.0, np.zeros(3)
    for patch in patches:
        quads = np.array([(face[0], face[1], face[2], face[-1]) for face in patch.faces])
        corners = patch.vertices[np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]])]
        volumes = np.linalg.det(corners) / 6
        volume, moment = volume + volumes.sum(), moment + volumes @ corners.sum(axis=1) / 4
    return volume, moment / volume
