"""Finds a symmetric skeleton in a model, by its shape alone."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....motion.math.vectors import Array, Y, Z, normalize
from ..model import Model, NoLimbs, Skeleton
from .appendages import as_appendage, as_arm, choose_arm, stick_out
from .backbone import find_backbone, is_erect, lay_trunk
from .facing import clues, tally
from .far_side import with_far_side, without_resting_claws
from .half_body import HalfBody, Limb, find_limbs, solid_of
from .legs import (
    are_sprawled,
    choose_legs,
    hip_of,
    reach_floor,
    sprawled_joints,
    top_of,
    under_shoulder,
    upright_joints,
)
from .mirror import Mirror, mirror_planes
from .naming import Paired, assemble
from .serpent import legless_line, serpent_line, serpent_skeleton
from .voxels import areas, voxel_size

MIRROR_VOXELS = 1.3  # The mirror plane is sought on a grid that is so many times as coarse.
MIRRORED = 0.9  # A model that fits its mirror plane less has the limbs of each side traced.
RIVAL = 0.8  # A plane that fits this well against the best is tried if that shows no legs.
MARKS = 4000  # The most triangles that are counted to tell a head from a tail.


def find_skeleton(
    model: Model, leg_pairs: int | None = None, forward: Array | None = None
) -> Skeleton:
    """The skeleton of a model, in world space. Raises `NoLimbs` if it is no creature.

    `leg_pairs` and a rough `forward` (3,) overrule what is found. With 0 pairs it is a serpent,
    and it gets fewer pairs than were asked for if it has too few limbs.
    """
    corners = np.asarray(model.vertices, float)[model.triangles].reshape(-1, 3, 3)
    corners = corners[np.isfinite(corners).all(axis=(1, 2))]
    if not areas(corners).sum() > 0:
        raise NoLimbs
    if forward is not None:
        forward = normalize(np.asarray(forward, float) * (1 - Z))
        forward = forward if forward.any() else None
    size, marks = voxel_size(corners), corners[:: len(corners) // MARKS + 1].mean(axis=1)
    mirrors = mirror_planes(corners, MIRROR_VOXELS * size, forward)

    def as_serpent(smooth: bool) -> Skeleton | None:
        if leg_pairs:
            return None
        whole = solid_of(corners, mirrors[0], size, whole=True)
        line = legless_line(whole) if leg_pairs == 0 else serpent_line(whole, smooth)
        return serpent_skeleton(whole, line, marks, forward) if line else None

    # Half of a coiled serpent may look like anything.
    if mirrors[0].fit < MIRRORED and (serpent := as_serpent(smooth=True)):
        return serpent
    if not (found := _best_side(corners, mirrors, size, leg_pairs)):
        if serpent := as_serpent(smooth=False):
            return serpent
        raise NoLimbs
    mirror, body, limbs, legs = found
    far = (
        find_limbs(solid_of(mirror.reflect(corners), mirror, size)) if mirror.fit < MIRRORED else []
    )
    if leg_pairs is None:
        legs = without_resting_claws(legs, far)
    return _walker(body, legs, limbs, far, marks, forward)


class _Side(NamedTuple):
    mirror: Mirror
    body: HalfBody
    limbs: list[Limb]
    legs: list[Limb]


def _best_side(
    corners: Array, mirrors: list[Mirror], size: float, pairs: int | None
) -> _Side | None:
    """The side of the best mirror plane that shows legs on the floor, or else any legs."""
    fallback = None
    for mirror in mirrors:
        if mirror.fit < RIVAL * mirrors[0].fit or pairs == 0:
            break
        body = solid_of(corners, mirror, size)
        limbs = find_limbs(body)
        if legs := choose_legs(limbs, pairs):
            side = _Side(mirror, body, limbs, legs)
            if reach_floor(legs):
                return side
            fallback = fallback or side
    return fallback


def _walker(
    body: HalfBody,
    legs: list[Limb],
    limbs: list[Limb],
    far: list[Limb],
    marks: Array,
    forward: Array | None,
) -> Skeleton:
    """The skeleton of a body whose legs are known. `far` has the other side's limbs, if any."""
    line, sprawled, pairs = find_backbone(body), are_sprawled(legs), len(legs)
    erect = pairs == 1 and is_erect(line, legs[0].curve.points[top_of(legs[0])])
    length = float(np.mean([leg.curve.length for leg in legs]))
    others = stick_out(body, [limb for limb in limbs if limb not in legs], legs, length)

    along = normalize(body.axes[1])
    if forward is None:
        votes = clues(line, legs, others, body.from_world(marks), sprawled, erect)
        ahead = tally(votes | {"-Y": float(along @ -Y)})
    else:
        ahead = 1 if along @ forward > 0 else -1
    if (line.points[-1] - line.points[0]) @ (Z if erect else ahead * Y) < 0:
        line = line[::-1]
    legs = sorted(legs, key=lambda leg: -ahead * leg.curve.points[:, 1].mean())

    hips = np.array([leg.curve.points[0] if sprawled else hip_of(leg, line, erect) for leg in legs])
    arm = choose_arm(others, line, hips[0], ahead) if pairs == 1 else None
    fitted = {arm: as_arm(body, arm, legs[0], ahead, erect)} if arm else {}
    shoulder = fitted[arm].joints[1] if arm else None
    if erect and shoulder is not None:
        hips[0] = under_shoulder(hips[0], shoulder, line)
    trunk = lay_trunk(line, hips, shoulder, ahead, erect)
    for k, (leg, hip) in enumerate(zip(legs, hips, strict=True)):
        is_front = k < pairs // 2
        joints = (
            sprawled_joints(leg) if sprawled else upright_joints(leg, hip, ahead, is_front, erect)
        )
        fitted[leg] = Paired("leg", joints, joints)
    for limb in others:
        if limb is not arm and (paired := as_appendage(body, limb, trunk, length, ahead, pairs)):
            fitted[limb] = paired

    fitted = with_far_side(fitted, far, sprawled)
    return assemble(
        body,
        ahead,
        trunk,
        [fitted[leg] for leg in legs],
        [each for each in fitted.values() if each.kind != "leg"],
    )
