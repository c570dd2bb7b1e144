"""One skin from the tip of the tail to the top of the neck, and the bones that are fitted to it.

A *place* runs from -1 at the tail's tip, by 0 at the rump and 1 at the shoulders, to 2 at the head.
An *angle* goes around the body in degrees: 0 is the left flank, and 90 the back.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....motion.math.filters import index_at, sample, smooth, smoothstep
from ....motion.math.vectors import Array, X, arc_lengths, norm, normalize, stack
from ....motion.model.anatomy import Role
from ...blueprint import BodyPart
from .assembly import blended_weights

BLEND = 0.3  # The length over which a tail or a neck takes on its own girth.
UNCURL = 0.12  # Radians by which a tail that would drag is raised, until it does not.


@dataclass(frozen=True)
class Stalk:
    """A tail or a neck."""

    length: float
    bend: float  # Radians upward, over its whole length.
    girth: tuple[float, float]  # Its radius once it has left the trunk, and at its end.
    bones: int
    flat: float = 1.0  # Its width, as a fraction of its depth.
    bend_from: float = 1.0  # 1 bends it evenly, and less does so more at its root.


@dataclass(frozen=True)
class Torso:
    places: Array  # (rings,)
    rings: Array  # (rings, around, 3)
    parts: tuple[BodyPart, ...]  # From the tail's tip to the head.
    middles: Array  # (parts,) their places.

    @classmethod
    def of(
        cls, trunk: Array, tilt: float, count: int, tail: Stalk, neck: Stalk, floor: float
    ) -> Torso:
        """From the rings of a level trunk, whose front is to rise by `tilt` radians.

        The trunk gets `count` bones. The tail is kept above `floor`.
        """
        centers = _centers(trunk)
        outlines = (trunk - centers[:, None])[..., [0, 2]]
        # In the side view, a point is a complex number: how far forward, and how high.
        line = -centers[:, 1] + 1j * centers[:, 2]
        line = (line - line.real.mean()) * np.exp(1j * tilt)
        step = float(np.abs(np.diff(line)).mean())
        bend = tail.bend
        while True:
            behind = _stalk(replace(tail, bend=-bend), line[0], tilt + np.pi, outlines[0], step)
            lowest = (behind.line.imag - np.abs(behind.outlines[..., 1]).max(axis=1)).min()
            if lowest >= floor or bend > np.pi + tilt:
                break
            bend += UNCURL
        ahead = _stalk(neck, line[-1], tilt, outlines[-1], step)

        along = np.linspace(0, 1, len(line))
        places = np.concatenate([-behind.fractions[::-1], along, 1 + ahead.fractions])
        aims = np.concatenate([behind.aims[::-1] - np.pi, np.full(len(line), tilt), ahead.aims])
        line = np.concatenate([behind.line[::-1], line, ahead.line])
        outlines = np.concatenate([behind.outlines[::-1], outlines, ahead.outlines])
        outlines = smooth(outlines, 2, "continue")
        from_tip = arc_lengths(stack(line.real, line.imag))
        cap = np.minimum((from_tip + 0.1 * from_tip[1]) / np.abs(outlines[0]).max(), 1)
        outlines = outlines * np.sqrt(cap * (2 - cap))[:, None, None]
        side_view = line[:, None] + outlines[..., 1] * 1j * np.exp(1j * aims[:, None])
        rings = stack(outlines[..., 0], -side_view.real, side_view.imag)

        cuts = [
            np.linspace(k - 1, k, n + 1)[:-1] for k, n in enumerate((tail.bones, count, neck.bones))
        ]
        joints = np.concatenate([*cuts, [2 if neck.bones else 1]])
        parts = _bones(places, rings, joints, tail.bones, count)
        return cls(places, rings, parts, (joints[1:] + joints[:-1]) / 2)

    def all_spine(self) -> Torso:
        """This torso with its tail's bones made part of the spine, for swimming or slithering."""
        links = [part for part in self.parts if part.role != Role.NECK]
        spine = []
        for number, part in enumerate(links, start=1):
            rear, front = part.ends if part.role == Role.SPINE else part.ends[::-1]
            spine.append(BodyPart(f"spine.{number}", rear, front, part.radii))
        neck = list(self.parts[len(links) :])
        neck[:1] = [replace(part, parent=spine[-1].name) for part in neck[:1]]
        return replace(self, parts=(*spine, *neck))

    def ring(self, place: Array | float) -> Array:
        return sample(self.rings, index_at(self.places, place))

    def center(self, place: Array | float) -> Array:
        return _centers(self.ring(place))

    def girth(self, place: float) -> tuple[float, float]:
        """Half the width, and half the depth."""
        ring = self.ring(place)
        return float(ring[:, 0].max()), float(norm((ring - _centers(ring))[:, 1:]).max())

    def skin(self, place: Array | float, angle: Array | float) -> Array:
        """(..., 3) points on the surface, at places and angles."""
        rows, columns = np.broadcast_arrays(index_at(self.places, place), np.mod(angle, 360))
        columns = columns * self.rings.shape[1] / 360
        left, fraction = columns.astype(int), (columns % 1)[..., None]
        before, after = (
            sample(self.rings, rows, each % self.rings.shape[1]) for each in (left, left + 1)
        )
        return before + (after - before) * fraction

    def outward(self, place: Array | float, angle: Array | float) -> Array:
        return normalize(self.skin(place, angle) - self.center(place))

    def forward(self, place: float) -> Array:
        return normalize(self.center(place + 0.03) - self.center(place - 0.03))

    def spaced(self, first: float, last: float, gap: float) -> Array:
        """Places between two, about this far apart along the body."""
        lengths = arc_lengths(_centers(self.rings))
        start, end = np.interp([first, last], self.places, lengths)
        count = max(round((end - start) / gap), 2) + 1
        return np.interp(np.linspace(start, end, count), lengths, self.places)

    def weights(self, places: Array) -> dict[str, Array]:
        return blended_weights([part.name for part in self.parts], self.middles, places)

    def bone(self, place: float) -> str:
        return self.parts[int(np.abs(self.middles - place).argmin())].name


def _centers(rings: Array) -> Array:
    return rings.mean(axis=-2) * (1 - X)


class _Rings(NamedTuple):
    """The rings of a tail or a neck, from the trunk outward."""

    fractions: Array  # (rings,) of its length.
    line: Array  # (rings,) their centers in the side view, as complex numbers.
    aims: Array  # (rings,) radians above straight ahead.
    outlines: Array  # (rings, around, 2) across and up from each center.


def _stalk(stalk: Stalk, start: complex, aim: float, outline: Array, step: float) -> _Rings:
    count = max(round(stalk.length / step), 4)
    fractions = np.arange(1, count + 1) / count
    aims = aim + stalk.bend * fractions**stalk.bend_from
    line = start + np.cumsum(np.exp(1j * aims)) * stalk.length / count
    angles = np.linspace(0, 2 * np.pi, len(outline), endpoint=False)
    own = np.interp(fractions, (0, 1), stalk.girth)[:, None, None] * stack(
        stalk.flat * np.cos(angles), np.sin(angles)
    )
    left = np.minimum(fractions * max(stalk.length / BLEND, 1), 1)[:, None, None]
    outlines = outline + (own - outline) * (smoothstep(left) + left * (2 - left)) / 2
    return _Rings(fractions, line, aims, outlines)


def _bones(
    places: Array, rings: Array, joints: Array, tail: int, count: int
) -> tuple[BodyPart, ...]:
    """The torso's bones. Spine bones point forward; the tail and neck hang from the ends."""
    centers = _centers(rings)
    depths = centers[:, 2] - rings[..., 2].min(axis=1)
    parts = []
    for index, (rear, front) in enumerate(pairwise(joints)):
        back, fore = sample(centers, index_at(places, np.array([rear, front])))
        depth = float(np.interp(np.linspace(rear, front, 5), places, depths).max())
        radii, link, vertebra = (depth, depth), tail - index, index - tail - count + 1
        if link > 0:
            parent = f"tail.{link - 1}" if link > 1 else "spine.1"
            slack = min(2.4 / tail, 0.8)
            parts.append(
                BodyPart(f"tail.{link}", fore, back, radii, parent, Role.LOOSE, slack, slack / 4)
            )
        elif vertebra > 0:
            parts.append(BodyPart(f"neck.{vertebra}", back, fore, radii, parts[-1].name, Role.NECK))
        else:
            parts.append(BodyPart(f"spine.{1 - link}", back, fore, radii))
    return tuple(parts)
