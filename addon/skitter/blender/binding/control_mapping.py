"""Decides which bones Skitter must move, for the skin to follow: its own, or the rig's controls."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...creatures.detection.bone_tree import Figure
from ...creatures.detection.spine import Piece
from ...motion.math.rotations import Placement, angle_of
from ...motion.math.vectors import Array, dot, norm
from ...motion.model.anatomy import Role
from ..common.problems import SkitterError
from ..rig.bone_map import Source
from ..rig.control_probe import TURN, Puppet

NUDGE = 0.08  # Of a leg's span.
FOLLOWS, STAYS = 0.9, 0.1  # Shares of a nudge.
NEAR = 0.01  # Of the figure's size.
STILL = 0.01  # Radians.


@dataclass(frozen=True)
class Linkage:
    """How one leg is worked."""

    bones: list[int]  # Those that move the skin, from the hip.
    control: int | None = None  # Its IK control, if it has one.
    ankle: int | None = None  # Into `bones`: the first that only goes along with that.
    pole: int | None = None


@dataclass(frozen=True)
class Wire:
    """A driven bone. As in `Skeleton`."""

    bone: int
    source: Source
    index: int = 0  # The part or the leg.
    segment: int = 0  # Into the leg's bones.
    moved: bool = True
    carrier: int | None = None
    turner: int | None = None


def linkage_of(puppet: Puppet, figure: Figure, leg: list[int]) -> Linkage:
    solvers = [
        c for bone in puppet.upstream(leg[-1:]) for c in puppet.constraints(bone) if c.type == "IK"
    ]
    for each in (
        each
        for each in solvers
        if each.target and puppet.own_bone(each.target, each.subtarget) is None
    ):
        raise SkitterError(
            f'The leg at "{figure.names[leg[0]]}" reaches for the object "{each.target.name}", and '
            "Skitter moves only bones. Aim its IK at a bone of the rig, or switch the IK off."
        )
    if not solvers:
        return Linkage(leg)

    hip, tip = (
        puppet.neutral.position[leg[0]],
        puppet.neutral[leg[-1]].carry(_tail(puppet, leg[-1])),
    )
    shift, best, most = NUDGE * (hip - tip), Linkage(leg), 0
    targets = (puppet.own_bone(each.target, each.subtarget) for each in solvers)
    controls = puppet.controls(target for target in targets if target is not None)
    for control in filter(
        puppet.can_move, sorted(set(controls) - set(puppet.upstream(figure.lineage(leg[0])[1:2])))
    ):
        motion = puppet.shifted(control, shift)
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
            best, most = Linkage(leg[first:], control, ankle), turns.sum()
    poles = [puppet.own_bone(each.pole_target, each.pole_subtarget) for each in solvers]
    for pole in (pole for pole in poles if pole is not None and best.control is not None):
        free = [bone for bone in figure.lineage(pole) if puppet.can_move(bone)][:1]
        if free and best.control not in figure.lineage(pole):
            return replace(best, pole=free[0])
    return best


def _tail(puppet: Puppet, bone: int) -> Array:
    return np.array([0, puppet.bones[bone].bone.length, 0])


def _share(motion: Placement, points: Array, shift: Array) -> Array:
    """How much of a shift these points have made."""
    return dot(motion.carry(points) - points, shift) / dot(shift, shift)


def turner_of(puppet: Puppet, figure: Figure, bone: int, pivot: Array) -> int | None:
    """The control that turns a bone about a point of the figure."""
    near = [
        c for c in puppet.controls([bone]) if norm(figure.heads[c] - pivot) < NEAR * figure.size
    ]
    if puppet.is_plain(bone):
        return bone if norm(figure.heads[bone] - pivot) < NEAR * figure.size else None
    turning = [c for c in near if angle_of(puppet.turned(c).rotation[bone]) > 0.7 * TURN]
    # A tweak turns one bone alone. The control that is wanted takes the rest along.
    return max(turning, key=lambda c: _turned_by(puppet, c).sum(), default=None)


def _turned_by(puppet: Puppet, control: int) -> Array:
    return angle_of(puppet.turned(control).rotation) > TURN / 2


def wire_up(
    puppet: Puppet, figure: Figure, linkages: Sequence[Linkage], pieces: list[Piece]
) -> tuple[list[Piece], list[Wire]]:
    """The pieces that can be worked, each on the bone that works it; and all that is driven."""
    hips = [linkage.bones[0] for linkage in linkages]
    roots: list[int] = []
    if not all(puppet.is_plain(piece.bone) for piece in pieces if piece.role == Role.SPINE):
        *roots, torso = _carriers_of(puppet, figure, hips, [piece.bone for piece in pieces])
        pieces = _on_one_control(pieces, torso)
    pieces = _on_controls(puppet, figure, pieces, hips)

    wires = {bone: Wire(bone, Source.ROOT) for bone in roots}
    for index, piece in enumerate(pieces):
        moved = not puppet.bones[piece.bone].bone.use_connect and (
            index == 0 or puppet.is_plain(piece.bone)
        )
        wires[piece.bone] = Wire(piece.bone, Source.PART, index, moved=moved)
    shared = Counter(linkage.pole for linkage in linkages)
    for index, linkage in enumerate(linkages):
        wires |= {wire.bone: wire for wire in _leg_wires(puppet, figure, linkage, index)}
        if linkage.pole is not None:
            alone = shared[linkage.pole] == 1
            wires[linkage.pole] = Wire(
                linkage.pole, Source.SEGMENT if alone else Source.PART, index * alone
            )
    wires |= _held(puppet, figure, wires)
    wires |= {
        bone: Wire(bone, Source.PART)
        for bone in _left_behind(puppet, figure, wires, pieces[0].bone)
    }
    return pieces, [_carried(puppet, figure, wires, wires[bone]) for bone in sorted(wires)]


def _carriers_of(puppet: Puppet, figure: Figure, hips: list[int], trunk: list[int]) -> list[int]:
    """The controls that move the whole body, those that move the most bones first."""
    shift, heads = NUDGE * figure.size * np.ones(3) / 10, puppet.neutral.position
    reach = {}
    # The more that a control moves, the less it depends on. The first that moves part ends it.
    controls = filter(puppet.can_move, puppet.controls(hips))
    for control in sorted(controls, key=lambda control: len(puppet.upstream([control]))):
        shares = _share(puppet.shifted(control, shift), heads, shift)
        if (shares[hips + trunk] > FOLLOWS).all():
            reach[control] = np.count_nonzero(shares > FOLLOWS)
        elif reach and puppet.inputs(control) and (shares[hips + trunk] > STAYS).any():
            break
    if not reach:
        raise SkitterError(
            "No one control moves the whole body of this rig. Unlock the location of its torso, "
            "or bind its bare deforming skeleton."
        )
    return sorted(reach, key=lambda control: -reach[control])


def _on_one_control(pieces: list[Piece], torso: int) -> list[Piece]:
    """Makes the spine one stiff piece."""
    spine = [piece for piece in pieces if piece.role == Role.SPINE]
    whole = replace(spine[0], bone=torso, tail=spine[-1].tail, depth=max(p.depth for p in spine))
    return [whole] + [
        replace(piece, parent=max((piece.parent or 0) + 1 - len(spine), 0))
        for piece in pieces[len(spine) :]
    ]


def _on_controls(
    puppet: Puppet, figure: Figure, pieces: list[Piece], hips: list[int]
) -> list[Piece]:
    """Leaves out the necks and tails that have no control, or whose control would move a hip."""
    kept: list[Piece] = []
    numbers: list[int | None] = []  # For each piece: its own place in `kept`, or its parent's.
    for piece in pieces:
        parent = None if piece.parent is None else numbers[piece.parent]
        bone = (
            piece.bone
            if piece.role == Role.SPINE
            else turner_of(puppet, figure, piece.bone, piece.head)
        )
        if (
            bone is None
            or any(each.bone == bone for each in kept)
            or (bone != piece.bone and _turned_by(puppet, bone)[hips].any())
        ):
            numbers.append(parent)
        else:
            numbers.append(len(kept))
            kept.append(replace(piece, bone=bone, parent=parent))
    return kept


def _leg_wires(puppet: Puppet, figure: Figure, linkage: Linkage, leg: int) -> list[Wire]:
    """Its control, and those of its bones that heed their channels: an IK starts from them."""
    if linkage.control is not None:
        own = [
            (k, bone)
            for k, bone in enumerate(linkage.bones[: linkage.ankle])
            if puppet.is_plain(bone)
        ]
        wires = [Wire(linkage.control, Source.FOOT, leg)]
    else:
        turners = [turner_of(puppet, figure, bone, figure.heads[bone]) for bone in linkage.bones]
        own, wires = [(k, bone) for k, bone in enumerate(turners) if bone is not None], []
        if len(own) < 2 or turners[0] is None:
            raise SkitterError(
                f'No control seems to work the leg at "{figure.names[linkage.bones[0]]}". '
                "Switch that leg to IK, or unlock the location of its foot control."
            )
    return wires + [
        Wire(bone, Source.SEGMENT, leg, k, moved=k == 0 and not puppet.bones[bone].bone.use_connect)
        for k, bone in own
    ]


def _held(puppet: Puppet, figure: Figure, wires: dict[int, Wire]) -> dict[int, Wire]:
    """The bones above driven ones, since a key on them would upset the feet. Each is held still."""
    held = {}
    for bone in wires:
        line = figure.lineage(bone)
        for place, each in enumerate(line):
            if each not in wires and puppet.is_plain(each):
                above = next(
                    (wires[up] for up in line[place:] if up in wires), Wire(each, Source.ROOT)
                )
                held[each] = replace(above, bone=each, moved=place == len(line) - 1)
    return held


def _left_behind(puppet: Puppet, figure: Figure, wires: dict[int, Wire], body: int) -> list[int]:
    """Controls and flesh that the body does not take along, such as the hands of IK arms."""
    shift = NUDGE * figure.size * np.ones(3) / 10
    stays = _share(puppet.shifted(body, shift), puppet.neutral.position, shift) < STAYS
    used = set(puppet.upstream(np.flatnonzero(figure.flesh).tolist())).difference(
        puppet.upstream(wires)
    )
    found: list[int] = []
    for bone in sorted(used):
        above = [wires[up].source for up in figure.lineage(bone) if up in wires]
        loose = set(above) <= {Source.ROOT} and not set(puppet.upstream([bone])).intersection(found)
        if stays[bone] and loose and puppet.can_move(bone):
            found.append(bone)
    return found


def _carried(puppet: Puppet, figure: Figure, wires: dict[int, Wire], wire: Wire) -> Wire:
    """Adds the driven bones that this one's location and rotation are measured from."""
    line = figure.lineage(wire.bone)
    if puppet.is_plain(wire.bone):
        parent = line[1] if len(line) > 1 else None
        inherits = puppet.bones[wire.bone].bone.use_inherit_rotation
        return replace(wire, carrier=parent, turner=parent if inherits else None)
    others = [bone for bone in puppet.upstream([wire.bone]) if bone in wires and bone != wire.bone]
    turning = [bone for bone in others if _turned_by(puppet, bone)[wire.bone]]
    nearest = min(turning, key=lambda bone: _turned_by(puppet, bone).sum(), default=None)
    return replace(wire, carrier=nearest, turner=nearest)
