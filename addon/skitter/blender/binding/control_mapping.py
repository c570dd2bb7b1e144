"""Decides which bones Skitter must move, for the skin to follow: its own, or the rig's controls."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...creatures.detection.bone_tree import BoneTree
from ...creatures.detection.spine import BodyBone
from ...motion.math.rotations import Transform, angle_of
from ...motion.math.vectors import Array, dot, norm
from ...motion.model.anatomy import Role
from ..common.problems import SkitterError
from ..rig.bone_map import Source
from ..rig.control_probe import TURN, ControlProbe

NUDGE = 0.08  # Of a leg's span.
FOLLOWS, STAYS = 0.9, 0.1  # Shares of a nudge.
NEAR = 0.01  # Of the figure's size.
STILL = 0.01  # Radians.


@dataclass(frozen=True)
class LegControls:
    """How one leg is worked."""

    bones: list[int]  # Those that move the skin, from the hip.
    control: int | None = None  # Its IK control, if it has one.
    ankle: int | None = None  # Into `bones`: the first that only goes along with that.
    pole: int | None = None


@dataclass(frozen=True)
class BoneMapping:
    """A driven bone. As in `BoneMap`."""

    bone: int
    source: Source
    index: int = 0  # The part or the leg.
    segment: int = 0  # Into the leg's bones.
    moved: bool = True
    carrier: int | None = None
    turner: int | None = None


def find_leg_controls(probe: ControlProbe, tree: BoneTree, leg: list[int]) -> LegControls:
    solvers = [
        c for bone in probe.upstream(leg[-1:]) for c in probe.constraints(bone) if c.type == "IK"
    ]
    for each in (
        each
        for each in solvers
        if each.target and probe.own_bone(each.target, each.subtarget) is None
    ):
        raise SkitterError(
            f'The leg at "{tree.names[leg[0]]}" reaches for the object "{each.target.name}", and '
            "Skitter moves only bones. Aim its IK at a bone of the rig, or switch the IK off."
        )
    if not solvers:
        return LegControls(leg)

    hip, tip = (
        probe.neutral.position[leg[0]],
        probe.neutral[leg[-1]].apply(_tail(probe, leg[-1])),
    )
    shift, best, most = NUDGE * (hip - tip), LegControls(leg), 0
    targets = (probe.own_bone(each.target, each.subtarget) for each in solvers)
    controls = probe.controls(target for target in targets if target is not None)
    for control in filter(
        probe.can_move, sorted(set(controls) - set(probe.upstream(tree.lineage(leg[0])[1:2])))
    ):
        motion = probe.shifted(control, shift)
        turns = angle_of(motion.rotation[leg]) > STILL
        follows = (
            _share(motion[leg[-1]], tip, shift)
            > FOLLOWS
            > STAYS
            > _share(motion[leg[0]], hip, shift)
        )
        if follows and turns.sum() > max(most, 1):
            first, last = np.flatnonzero(turns)[[0, -1]].tolist()
            ankle = last + 1 - first if last + 1 < len(leg) else None
            best, most = LegControls(leg[first:], control, ankle), turns.sum()
    poles = [probe.own_bone(each.pole_target, each.pole_subtarget) for each in solvers]
    for pole in (pole for pole in poles if pole is not None and best.control is not None):
        free = [bone for bone in tree.lineage(pole) if probe.can_move(bone)][:1]
        if free and best.control not in tree.lineage(pole):
            return replace(best, pole=free[0])
    return best


def _tail(probe: ControlProbe, bone: int) -> Array:
    return np.array([0, probe.bones[bone].bone.length, 0])


def _share(motion: Transform, points: Array, shift: Array) -> Array:
    """How much of a shift these points have made."""
    return dot(motion.apply(points) - points, shift) / dot(shift, shift)


def turner_of(probe: ControlProbe, tree: BoneTree, bone: int, pivot: Array) -> int | None:
    """The control that turns a bone about a point of the figure."""
    near = [c for c in probe.controls([bone]) if norm(tree.heads[c] - pivot) < NEAR * tree.size]
    if probe.is_plain(bone):
        return bone if norm(tree.heads[bone] - pivot) < NEAR * tree.size else None
    turning = [c for c in near if angle_of(probe.turned(c).rotation[bone]) > 0.7 * TURN]
    # A tweak turns one bone alone. The control that is wanted takes the rest along.
    return max(turning, key=lambda c: _turned_by(probe, c).sum(), default=None)


def _turned_by(probe: ControlProbe, control: int) -> Array:
    return angle_of(probe.turned(control).rotation) > TURN / 2


def map_bones(
    probe: ControlProbe, tree: BoneTree, all_controls: Sequence[LegControls], pieces: list[BodyBone]
) -> tuple[list[BodyBone], list[BoneMapping]]:
    """The pieces that can be worked, each on the bone that works it; and all that is driven."""
    hips = [leg_controls.bones[0] for leg_controls in all_controls]
    roots: list[int] = []
    if not all(probe.is_plain(piece.bone) for piece in pieces if piece.role == Role.SPINE):
        *roots, torso = _carriers_of(probe, tree, hips, [piece.bone for piece in pieces])
        pieces = _on_one_control(pieces, torso)
    pieces = _on_controls(probe, tree, pieces, hips)

    wires = {bone: BoneMapping(bone, Source.ROOT) for bone in roots}
    for index, piece in enumerate(pieces):
        moved = not probe.bones[piece.bone].bone.use_connect and (
            index == 0 or probe.is_plain(piece.bone)
        )
        wires[piece.bone] = BoneMapping(piece.bone, Source.PART, index, moved=moved)
    shared = Counter(leg_controls.pole for leg_controls in all_controls)
    for index, leg_controls in enumerate(all_controls):
        wires |= {wire.bone: wire for wire in _leg_wires(probe, tree, leg_controls, index)}
        if leg_controls.pole is not None:
            alone = shared[leg_controls.pole] == 1
            wires[leg_controls.pole] = BoneMapping(
                leg_controls.pole, Source.SEGMENT if alone else Source.PART, index * alone
            )
    wires |= _held(probe, tree, wires)
    wires |= {
        bone: BoneMapping(bone, Source.PART)
        for bone in _left_behind(probe, tree, wires, pieces[0].bone)
    }
    return pieces, [_carried(probe, tree, wires, wires[bone]) for bone in sorted(wires)]


def _carriers_of(
    probe: ControlProbe, tree: BoneTree, hips: list[int], trunk: list[int]
) -> list[int]:
    """The controls that move the whole body, those that move the most bones first."""
    shift, heads = NUDGE * tree.size * np.ones(3) / 10, probe.neutral.position
    reach = {}
    # The more that a control moves, the less it depends on. The first that moves part ends it.
    controls = filter(probe.can_move, probe.controls(hips))
    for control in sorted(controls, key=lambda control: len(probe.upstream([control]))):
        fractions = _share(probe.shifted(control, shift), heads, shift)
        if (fractions[hips + trunk] > FOLLOWS).all():
            reach[control] = np.count_nonzero(fractions > FOLLOWS)
        elif reach and probe.inputs(control) and (fractions[hips + trunk] > STAYS).any():
            break
    if not reach:
        raise SkitterError(
            "No one control moves the whole body of this rig. Unlock the location of its torso, "
            "or bind its bare deforming skeleton."
        )
    return sorted(reach, key=lambda control: -reach[control])


def _on_one_control(pieces: list[BodyBone], torso: int) -> list[BodyBone]:
    """Makes the spine one stiff piece."""
    spine = [piece for piece in pieces if piece.role == Role.SPINE]
    whole = replace(spine[0], bone=torso, tail=spine[-1].tail, depth=max(p.depth for p in spine))
    return [whole] + [
        replace(piece, parent=max((piece.parent or 0) + 1 - len(spine), 0))
        for piece in pieces[len(spine) :]
    ]


def _on_controls(
    probe: ControlProbe, tree: BoneTree, pieces: list[BodyBone], hips: list[int]
) -> list[BodyBone]:
    """Leaves out the necks and tails that have no control, or whose control would move a hip."""
    kept: list[BodyBone] = []
    numbers: list[int | None] = []  # For each piece: its own place in `kept`, or its parent's.
    for piece in pieces:
        parent = None if piece.parent is None else numbers[piece.parent]
        bone = (
            piece.bone
            if piece.role == Role.SPINE
            else turner_of(probe, tree, piece.bone, piece.head)
        )
        if (
            bone is None
            or any(each.bone == bone for each in kept)
            or (bone != piece.bone and _turned_by(probe, bone)[hips].any())
        ):
            numbers.append(parent)
        else:
            numbers.append(len(kept))
            kept.append(replace(piece, bone=bone, parent=parent))
    return kept


def _leg_wires(
    probe: ControlProbe, tree: BoneTree, leg_controls: LegControls, leg: int
) -> list[BoneMapping]:
    """Its control, and those of its bones that heed their channels: an IK starts from them."""
    if leg_controls.control is not None:
        own = [
            (k, bone)
            for k, bone in enumerate(leg_controls.bones[: leg_controls.ankle])
            if probe.is_plain(bone)
        ]
        wires = [BoneMapping(leg_controls.control, Source.FOOT, leg)]
    else:
        turners = [turner_of(probe, tree, bone, tree.heads[bone]) for bone in leg_controls.bones]
        own, wires = [(k, bone) for k, bone in enumerate(turners) if bone is not None], []
        if len(own) < 2 or turners[0] is None:
            raise SkitterError(
                f'No control seems to work the leg at "{tree.names[leg_controls.bones[0]]}". '
                "Switch that leg to IK, or unlock the location of its foot control."
            )
    return wires + [
        BoneMapping(
            bone, Source.SEGMENT, leg, k, moved=k == 0 and not probe.bones[bone].bone.use_connect
        )
        for k, bone in own
    ]


def _held(
    probe: ControlProbe, tree: BoneTree, wires: dict[int, BoneMapping]
) -> dict[int, BoneMapping]:
    """The bones above driven ones, since a key on them would upset the feet. Each is held still."""
    held = {}
    for bone in wires:
        line = tree.lineage(bone)
        for place, each in enumerate(line):
            if each not in wires and probe.is_plain(each):
                above = next(
                    (wires[up] for up in line[place:] if up in wires),
                    BoneMapping(each, Source.ROOT),
                )
                held[each] = replace(above, bone=each, moved=place == len(line) - 1)
    return held


def _left_behind(
    probe: ControlProbe, tree: BoneTree, wires: dict[int, BoneMapping], body: int
) -> list[int]:
    """Controls and flesh that the body does not take along, such as the hands of IK arms."""
    shift = NUDGE * tree.size * np.ones(3) / 10
    stays = _share(probe.shifted(body, shift), probe.neutral.position, shift) < STAYS
    used = set(probe.upstream(np.flatnonzero(tree.flesh).tolist())).difference(
        probe.upstream(wires)
    )
    found: list[int] = []
    for bone in sorted(used):
        above = [wires[up].source for up in tree.lineage(bone) if up in wires]
        loose = set(above) <= {Source.ROOT} and not set(probe.upstream([bone])).intersection(found)
        if stays[bone] and loose and probe.can_move(bone):
            found.append(bone)
    return found


def _carried(
    probe: ControlProbe, tree: BoneTree, wires: dict[int, BoneMapping], wire: BoneMapping
) -> BoneMapping:
    """Adds the driven bones that this one's location and rotation are measured from."""
    line = tree.lineage(wire.bone)
    if probe.is_plain(wire.bone):
        parent = line[1] if len(line) > 1 else None
        inherits = probe.bones[wire.bone].bone.use_inherit_rotation
        return replace(wire, carrier=parent, turner=parent if inherits else None)
    others = [bone for bone in probe.upstream([wire.bone]) if bone in wires and bone != wire.bone]
    turning = [bone for bone in others if _turned_by(probe, bone)[wire.bone]]
    nearest = min(turning, key=lambda bone: _turned_by(probe, bone).sum(), default=None)
    return replace(wire, carrier=nearest, turner=nearest)
