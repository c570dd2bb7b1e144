"""Finds the controls that work a rig's legs and body, by trying them."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...creatures.detection.bone_tree import BoneTree
from ...creatures.detection.spine import BodyBone
from ...creatures.detection.tiptoe import Tiptoe
from ...motion.math.rotations import Transform, angle_of
from ...motion.math.vectors import Array, Y, dot, norm
from ..common.problems import SkitterError
from ..rig.control_probe import NUDGE_RADIANS, ControlProbe

LEG_NUDGE = 0.08  # How far a foot control is shifted to test it, as a fraction of its leg's span.
BODY_NUDGE = 0.008  # How far a body control is shifted along each axis, as a fraction of rig size.
FOLLOWS, STAYS = 0.9, 0.1  # The fractions of a shift made by bones that follow, and that stay.
ROTATES = 0.7  # The least fraction of a control's rotation made by a bone that it rotates.
AT_PIVOT = 0.01  # How far a control may be from a joint, as a fraction of rig size.
COINCIDENT = 1e-4  # Controls that are nearer to each other, as such a fraction, share a joint.
STILL_RADIANS = 0.01  # A bone that rotates less has not rotated.


@dataclass(frozen=True)
class LegControls:
    """The bones of one leg, and the IK controls that move them."""

    bones: list[int]  # Those that move the skin, from the hip.
    control: int | None = None  # Its IK control, if it has one.
    ankle: int | None = None  # Into `bones`: the first that moves rigidly with that control.
    pole: int | None = None
    toe: int | None = None  # Into `bones`: the one that bends at the ball of a person's foot.
    foot: int | None = None  # A foot that does not descend from `bones`, and moves with `control`.
    tiptoe: Tiptoe | None = None
    # If IK shapes only part of the leg: its controls, each with the index of the bone that it goes
    # with, and the (3,) shift in armature space that puts its target on that bone's joint.
    followers: tuple[tuple[int, int, Array], ...] = ()

    @property
    def skin_bones(self) -> list[int]:
        """`bones`, and then a loose foot."""
        return self.bones + ([] if self.foot is None else [self.foot])


def find_leg_controls(probe: ControlProbe, tree: BoneTree, leg: list[int]) -> LegControls:
    upstream = probe.upstream(leg[-1:])
    solvers = [c for bone in upstream for c in probe.constraints(bone) if c.type == "IK"]
    for each in (c for c in solvers if c.target and probe.own_bone(c.target, c.subtarget) is None):
        raise SkitterError(
            f'The leg at "{tree.names[leg[0]]}" reaches for the object "{each.target.name}", and '
            "Skitter moves only bones. Aim its IK at a bone of the rig, or switch the IK off."
        )
    if not solvers:
        return LegControls(leg)
    own = [(k, c) for k, bone in enumerate(leg) for c in probe.constraints(bone) if c.type == "IK"]
    own = own if probe.is_fk(leg[-1]) else []
    if any(place + solver.use_tail < len(leg) for place, solver in own):
        return _with_followers(probe, leg, own)

    hip = probe.neutral.position[leg[0]]
    tip = probe.neutral[leg[-1]].apply(probe.bones[leg[-1]].bone.length * Y)
    shift, best, most = LEG_NUDGE * (hip - tip), LegControls(leg), 0
    targets = (probe.own_bone(each.target, each.subtarget) for each in solvers)
    controls = probe.controls(target for target in targets if target is not None)
    above_hip = probe.upstream(tree.path_to_root(leg[0])[1:2])
    # Trying a control is slow, and one at the hip itself cannot be the foot's.
    apart = (c for c in controls if norm(probe.neutral.position[c] - hip) > norm(shift))
    for control in filter(probe.can_move, sorted(set(apart).difference(above_hip))):
        motion = probe.shifted(control, shift)
        turns = angle_of(motion.rotation[leg]) > STILL_RADIANS
        foot_follows = followed_fraction(motion[leg[-1]], tip, shift) > FOLLOWS
        hip_stays = followed_fraction(motion[leg[0]], hip, shift) < STAYS
        if foot_follows and hip_stays and turns.sum() > max(most, 1):
            first, last = np.flatnonzero(turns)[[0, -1]].tolist()
            ankle = last + 1 - first if last + 1 < len(leg) else None
            best, most = LegControls(leg[first:], control, ankle), turns.sum()
    poles = [probe.own_bone(each.pole_target, each.pole_subtarget) for each in solvers]
    for pole in (pole for pole in poles if pole is not None and best.control is not None):
        free = [bone for bone in tree.path_to_root(pole) if probe.can_move(bone)][:1]
        if free and best.control not in tree.path_to_root(pole):
            return replace(best, pole=free[0])
    return _with_followers(probe, leg, own) if best.control is None else best


def _with_followers(
    probe: ControlProbe, leg: list[int], solvers: Sequence[tuple[int, Any]]
) -> LegControls:
    """A leg that is posed as if it had no IK. The targets go with its bones, so that the IK is met.

    `solvers` are its IK constraints, each with the index of its bone in `leg`.
    """
    followers = {}
    for place, solver in solvers:
        owner = probe.bones[leg[place]].bone
        joint = np.array(owner.tail_local if solver.use_tail else owner.head_local)
        target = probe.own_bone(solver.target, solver.subtarget)
        pole = probe.own_bone(solver.pole_target, solver.pole_subtarget)
        if (control := _mover_of(probe, pole)) is not None:
            followers[control] = (control, 0, np.zeros(3))
        if target is not None and (control := _mover_of(probe, target)) is not None:
            segment = min(place + solver.use_tail, len(leg) - 1)
            followers[control] = (control, segment, joint - probe.neutral.position[target])
    above = probe.upstream(
        probe.index_of(bone.name) for bone in probe.bones[leg[0]].parent_recursive
    )
    return LegControls(
        leg, followers=tuple(f for f in followers.values() if f[0] not in {*above, *leg})
    )


def _mover_of(probe: ControlProbe, bone: int | None) -> int | None:
    """A bone if its location is free, or else the nearest ancestor whose location is."""
    line = [] if bone is None else [probe.bones[bone], *probe.bones[bone].parent_recursive]
    return next(filter(probe.can_move, (probe.index_of(each.name) for each in line)), None)


def with_loose_foot(probe: ControlProbe, tree: BoneTree, leg: LegControls) -> LegControls:
    """Adds to a leg the foot that does not descend from it, if one control can move that."""
    foot = tree.loose_ends.get(leg.bones[-1])
    if leg.control is not None and leg.control in tree.skinned_at(tree.tails[leg.bones[-1]]):
        foot = leg.control
    if foot is None or leg.ankle is not None or len(leg.bones) < 2:
        return leg
    if leg.control is None:
        others = tuple(each for each in leg.followers if each[0] != foot)
        free = probe.can_move(foot)
        return replace(leg, control=foot, foot=foot, followers=others) if free else leg
    return replace(leg, foot=foot) if leg.control in probe.upstream([foot]) else leg


def followed_fraction(motion: Transform, points: Array, shift: Array) -> Array:
    """The fraction of a shift by which a motion moves these points."""
    return dot(motion.apply(points) - points, shift) / dot(shift, shift)


def rotation_control(probe: ControlProbe, tree: BoneTree, bone: int, pivot: Array) -> int | None:
    """The control that rotates a bone about a point in the space of the tree, if any."""
    if probe.is_fk(bone):
        return bone if norm(tree.heads[bone] - pivot) < AT_PIVOT * tree.size else None
    return _widest_turning(probe, controls_at(probe, tree, bone, pivot), bone)


def turned_by(probe: ControlProbe, control: int) -> Array:
    """(bones,) whether each rotates with a control."""
    return angle_of(probe.turned(control).rotation) > NUDGE_RADIANS / 2


def whole_body_controls(
    probe: ControlProbe,
    tree: BoneTree,
    hips: list[int],
    body: list[int],
    feet: Collection[int | None] = (),
) -> list[int]:
    """The controls that move the whole body, those that move the most bones first.

    `feet` are controls that are known to move only a leg.
    """
    shift, heads = np.full(3, BODY_NUDGE * tree.size), probe.neutral.position
    reach = {}
    # Controls with fewer inputs move more. Stop at the first that moves only part of the body.
    controls = (c for c in probe.controls(hips) if probe.can_move(c) and c not in feet)
    for control in sorted(controls, key=lambda control: len(probe.upstream([control]))):
        fractions = followed_fraction(probe.shifted(control, shift), heads, shift)
        if (fractions[hips + body] > FOLLOWS).all():
            reach[control] = np.count_nonzero(fractions > FOLLOWS)
        elif reach and probe.inputs(control) and (fractions[hips + body] > STAYS).any():
            break
    if not reach:
        raise SkitterError(
            "No one control moves the whole body of this rig. Unlock the location of its torso, "
            "or bind its bare deforming skeleton."
        )
    return sorted(reach, key=lambda control: -reach[control])


def controls_at(probe: ControlProbe, tree: BoneTree, bone: int, pivot: Array) -> list[int]:
    """The controls that a bone may depend on, and that lie at a point in the space of the tree."""
    return [c for c in probe.controls([bone]) if norm(tree.heads[c] - pivot) < AT_PIVOT * tree.size]


def nearest_control(probe: ControlProbe, tree: BoneTree, bone: int) -> int | None:
    """The control at a bone's head that it depends on most directly, if any. Nothing is tried."""
    near = controls_at(probe, tree, bone, tree.heads[bone])
    gaps = norm(tree.heads[near] - tree.heads[bone]) / tree.size
    nearest = (c for c, gap in zip(near, gaps, strict=True) if gap < gaps.min() + COINCIDENT)
    return max(nearest, key=lambda control: len(probe.upstream([control])), default=None)


def toe_control(probe: ControlProbe, tree: BoneTree, toe: int, foot: int) -> int | None:
    """The control that bends a toe bone, and leaves the foot bone as it is, if any."""
    if probe.is_fk(toe):
        return toe
    near = controls_at(probe, tree, toe, tree.heads[toe])
    bends = (c for c in near if _rotates(probe, c, toe) and not turned_by(probe, c)[foot])
    return next(bends, None)


def spine_controls(
    probe: ControlProbe, tree: BoneTree, spine: Sequence[BodyBone], whole: Sequence[int]
) -> list[int] | None:
    """For each link of a spine, the control that bends it at one end. None if one has none.

    `whole` are the controls that move the whole body. A control that spreads its rotation over
    several links is passed over, since it would not put the hips where they were planned.
    """
    found: list[int] = []
    for link in spine:
        ends = link.head, tree.tails[link.bone]
        near = {c for end in ends for c in controls_at(probe, tree, link.bone, end)}
        control = _widest_turning(probe, sorted(near.difference(whole, found)), link.bone)
        if control is None:
            return None
        found.append(control)
    return found


def blade_control(
    probe: ControlProbe, tree: BoneTree, hip: int, others: Sequence[int]
) -> int | None:
    """The bone that can slide one leg's `hip` bone along, and none of the `others`, if any."""
    above = tree.path_to_root(hip)[1:2]
    shared = probe.upstream(others)
    shift, place = np.full(3, BODY_NUDGE * tree.size), probe.neutral.position[hip]
    own = (c for c in probe.controls(above) if c not in shared and probe.can_move(c))
    for control in sorted(own, key=lambda control: len(probe.upstream([control]))):
        if followed_fraction(probe.shifted(control, shift)[hip], place, shift) > FOLLOWS:
            return control
    return None


def _widest_turning(probe: ControlProbe, controls: Sequence[int], bone: int) -> int | None:
    """Of the controls that rotate a bone, the one that takes the most other bones along, if any.

    A tweak turns one bone alone. It depends on the control that is wanted, and so is tried last.
    """
    by_depth = sorted(controls, key=lambda control: len(probe.upstream([control])))
    return next((control for control in by_depth if _rotates(probe, control, bone)), None)


def _rotates(probe: ControlProbe, control: int, bone: int) -> bool:
    return bool(angle_of(probe.turned(control).rotation[bone]) > ROTATES * NUDGE_RADIANS)
