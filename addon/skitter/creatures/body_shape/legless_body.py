"""Lays out a rig that flies, swims or slithers as the planner expects: straight, and facing -Y.

Each bone gets a stance that takes it there from its rest pose, so the planner never sees how the
rig was modeled or which way its bones run.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from ...motion.math.rotations import (
    IDENTITY,
    Transform,
    angle_of,
    axis_angle,
    invert,
    look_rotation,
    multiply,
    rotate,
    shortest_arc,
)
from ...motion.math.vectors import Array, X, Y, Z, norm, normalize, project_on_plane
from ...motion.model.anatomy import Role
from ..detection.bone_tree import BoneTree
from ..detection.spine import BodyBone
from . import wing_poses
from .backbone import Backbone
from .locomotion import BodyShape, Locomotion
from .side_limbs import SideLimb, points_of
from .wing_poses import Stances

# How many L long a wing or a backbone is. They are those of generated creatures.
LENGTHS = {Locomotion.FLY: 1.75, Locomotion.SWIM: 3.5, Locomotion.SLITHER: 5.0}
MAX_FLIER = 4.5  # L of backbone. A long body on short wings makes L longer.
STEEP = 0.7  # The sine of the slope from which a link has no sure heading.
MAX_ROLL = np.radians(60)  # How far a link is rolled against its neighbor, to keep its back up.
CURVED = 0.03  # A swimmer that strays this far to the side, for its length, is straightened.
BROAD_WING = 0.55  # A stiff wing that is broader, for its length, flutters and does not buzz.
WING_LINKS, FIN_LINKS = 3, 2
LOOSENESS, FIDGET = 0.5, 0.05  # Of a flier's whole tail; the second is in radians.
FIN_LOOSENESS = 0.35
TUCKED = np.radians([35, 8])  # Below the line of flight: a tucked leg's first bone, and its last.
MIN_LEG = 0.4  # A limb under this fraction of the longest leg is a feather or a horn.
MAX_TUCKED = 4  # More legs than these dangle, as an insect's do.
BELLY_SLOPE = 0.2  # The steepest that a serpent's backbone rises, to hold its jaw off the ground.
NECK_ROLES = (Role.NECK, Role.HEAD)


@dataclass
class LeglessBody:
    """The parts in their standing pose, and the bones that follow each. All is in rest space."""

    length: float  # L.
    parts: list[BodyBone] = field(default_factory=list)
    owners: dict[int, int] = field(default_factory=dict)  # For each bone, the index of its part.
    stances: Stances = field(default_factory=dict)
    limbs: list[SideLimb] = field(default_factory=list)  # Those that are posed.

    def add(self, role: Role, parent: int | None, ends: Array, stances: Stances) -> int:
        """Adds a part from its (2, 3) ends, for these bones to follow. Returns its index."""
        self.parts.append(BodyBone(next(iter(stances)), role, parent, ends[0], ends[1], 0))
        self.follow(len(self.parts) - 1, stances)
        return len(self.parts) - 1

    def follow(self, part: int, stances: Stances) -> None:
        self.owners |= dict.fromkeys(stances, part)
        self.stances |= stances


def lay_out(shape: BodyShape, locomotion: Locomotion) -> tuple[LeglessBody, Transform]:
    """The body of a rig that `can` travel so, and the transform from its tree to rest space."""
    assert shape.backbone is not None
    roots = [wing.joints[0] for wing in shape.wings] if locomotion == Locomotion.FLY else []
    middle = np.mean(roots or shape.backbone.joints, axis=0)
    turn = Transform.from_pivot(middle, np.zeros(3), look_rotation(Z, shape.forward, Z, -Y))
    tree = shape.tree.transformed(turn)
    backbone = replace(shape.backbone, joints=turn.apply(shape.backbone.joints))
    wings, limbs = ([limb.on(tree) for limb in each] for each in (shape.wings, shape.limbs))
    if locomotion == Locomotion.FLY:
        return _flier(tree, backbone, wings, limbs), turn

    slithers = locomotion == Locomotion.SLITHER
    body = LeglessBody(backbone.length / LENGTHS[locomotion])
    joints, stances = _straightened(backbone, slithers)
    if slithers:
        joints, stances = _on_belly(tree, backbone, joints, stances)
    folded = wing_poses.fold(wings, False, -np.inf)
    for k, link in enumerate(backbone.links):
        is_head = slithers and k == len(backbone.links) - 1
        role, parent = (Role.HEAD, k - 1) if is_head else (Role.SPINE, None)
        body.add(role, parent, joints[k : k + 2], dict.fromkeys(link, stances[k]))
    for limb in (*limbs, *wings):
        k = backbone.link_of(tree, limb.bones[0])
        if limb in wings:
            own = {bone: folded[bone] for bone in limb.bones}
        else:
            own = wing_poses.posed(limb, {}) if slithers or len(limb.chain) < 4 else _tucked(limb)
        own = {bone: stances[k] @ stance for bone, stance in own.items()}
        _add_limb(body, limb, k, own, None if slithers or limb in wings else Role.FIN, FIN_LINKS)
    return body, turn


def _straightened(backbone: Backbone, level: bool) -> tuple[Array, list[Transform]]:
    """(links + 1, 3) the joints on a line along -Y, and each link's stance.

    A `level` backbone is laid flat at z = 0, but for its head. Any other keeps its rise and fall.
    """
    joints, links = backbone.joints, np.diff(backbone.joints, axis=0)
    if not level and np.ptp(joints[:, 0]) < CURVED * backbone.length:
        return joints, [Transform.identity()] * len(links)
    rays, turns = normalize(links), np.tile(IDENTITY, (len(links), 1))
    flat = np.flatnonzero(np.abs(rays[:, 2]) < STEEP)
    first = int(flat[len(flat) // 2]) if len(flat) else 0
    order = [(k, k - 1) for k in range(first + 1, len(rays))] + [(k, k + 1) for k in range(first)][
        ::-1
    ]
    for k, before in [(first, first), *order]:
        ray, keeps_pitch = rays[k], not level or k == len(rays) - 1
        aim = normalize(ray[2] * Z - np.hypot(*ray[:2]) * Y) if keeps_pitch else -Y
        turns[k] = multiply(shortest_arc(rotate(turns[before], ray), aim), turns[before])
        if abs(ray[2]) < STEEP:
            back_up = look_rotation(ray, normalize(project_on_plane(Z, ray)), aim, Z)
            if k == first or angle_of(multiply(back_up, invert(turns[k]))) < MAX_ROLL:
                turns[k] = back_up
    line = np.cumsum(np.vstack([np.zeros(3), rotate(turns, links)]), axis=0)
    line -= line[:-1].mean(axis=0)
    return line, [Transform.from_pivot(*each) for each in zip(joints, line, turns, strict=False)]


def _on_belly(
    tree: BoneTree, backbone: Backbone, joints: Array, stances: list[Transform]
) -> tuple[Array, list[Transform]]:
    """Raises each of a straightened serpent's joints, and pitches its links, to lie on z = 0."""
    behind = {bone for link in backbone.links[:-1] for bone in link}
    for bone in (head := list(backbone.links[-1])):
        head += (each for each in tree.skin_children[bone] if each not in behind | set(head))
    links = zip([*backbone.links[:-1], head], stances, strict=True)
    depths = np.array([-stance.apply(points_of(tree, link))[:, 2].min() for link, stance in links])
    depths, along = np.maximum(depths, np.append(0, depths[:-1])), joints[:-1, 1]
    heights = (depths - BELLY_SLOPE * np.abs(along[:, None] - along)).max(axis=1)
    spans = np.diff(joints, axis=0)
    turns = axis_angle(
        -X, np.arcsin(np.append(np.diff(heights), 0) / np.maximum(norm(spans), 1e-9))
    )
    line = np.cumsum(np.vstack([joints[0] + heights[0] * Z, rotate(turns, spans)]), axis=0)
    raised = Transform.from_pivot(joints[:-1], line[:-1], turns)
    return line, [raised[k] @ stance for k, stance in enumerate(stances)]


def _flier(
    tree: BoneTree, backbone: Backbone, wings: list[SideLimb], limbs: list[SideLimb]
) -> LeglessBody:
    """A rigid trunk that bears the wings and the legs, with a neck before it and a tail behind."""
    span = float(np.mean([wing.length for wing in wings]))
    body = LeglessBody(max(span / LENGTHS[Locomotion.FLY], backbone.length / MAX_FLIER))
    links, joints, still = backbone.links, backbone.joints, Transform.identity()
    longest = max((limb.length for limb in limbs), default=0)
    limbs = [limb for limb in limbs if limb.length > MIN_LEG * longest]
    bearers = {limb: backbone.link_of(tree, limb.bones[0]) for limb in (*wings, *limbs)}
    last = max(bearers[wing] for wing in wings)
    legs = [limb for limb in limbs if bearers[limb] <= last or limb.direction[2] < -STEEP]
    first, last = min(bearers.values()), max(bearers[limb] for limb in (*wings, *legs))
    trunk = {bone: still for link in links[first : last + 1] for bone in link}
    body.add(Role.SPINE, None, joints[[first, last + 1]], trunk)
    for k in range(last + 1, len(links)):
        role = NECK_ROLES[k == len(links) - 1]
        body.add(role, len(body.parts) - 1, joints[k : k + 2], dict.fromkeys(links[k], still))
    for k in range(first)[::-1]:
        parent = 0 if k == first - 1 else len(body.parts) - 1
        body.add(Role.LOOSE, parent, joints[[k + 1, k]], dict.fromkeys(links[k], still))
        share = 1 / np.sqrt(first + 1)
        body.parts[-1] = replace(body.parts[-1], looseness=LOOSENESS * share, fidget=FIDGET * share)
    for wing in wings:
        stiff = Role.FLUTTER if wing.section[0] > BROAD_WING else Role.BUZZ
        role = Role.WING if len(wing.chain) > 1 else stiff
        _add_limb(body, wing, 0, wing_poses.spread(wing), role, WING_LINKS)
    for leg in legs:
        if len(legs) > MAX_TUCKED:
            _add_limb(body, leg, 0, wing_poses.posed(leg, {}), Role.DANGLING, 1)
        else:
            _add_limb(body, leg, 0, _tucked(leg), None, 0)
    return body


def _tucked(leg: SideLimb) -> Stances:
    """Trails a leg behind its hip. One that points sideways, as an arm may, is swept back too."""
    rays, turns = normalize(np.diff(leg.joints, axis=0)), {}
    sweep = shortest_arc(leg.direction, normalize(leg.direction * (0, 1, 1) - Z / 9))
    for bone, ray, droop in zip(
        leg.chain, rays, np.linspace(TUCKED[0], TUCKED[1], len(rays)), strict=True
    ):
        _, y, z = rotate(sweep, ray)
        turns[bone] = multiply(axis_angle(X, np.pi / 2 - droop - np.arctan2(y, -z)), sweep)
    return wing_poses.posed(leg, turns)


def _add_limb(
    body: LeglessBody, limb: SideLimb, parent: int, stances: Stances, role: Role | None, count: int
) -> None:
    """Adds up to `count` parts for a limb. With no `role`, it is only held on its parent."""
    body.limbs.append(limb)
    body.follow(parent, stances)
    if role is None:
        return
    bones = [*limb.chain, limb.chain[-1]]
    joints = np.array([stances[b].apply(p) for b, p in zip(bones, limb.joints, strict=True)])
    for start, end in pairwise([*wing_poses.link_starts(limb, count), len(limb.chain)]):
        own = {bone: stances[bone] for bone in limb.tree.subtree(limb.chain[start])}
        parent = body.add(role, parent, joints[[start, end]], own)
        if role == Role.FIN:
            body.parts[-1] = replace(body.parts[-1], looseness=FIN_LOOSENESS)
