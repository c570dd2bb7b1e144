"""Finds the spine, the neck and the tail of a figure that faces -Y, with x = 0 down its middle."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...motion.math.rotations import axis_angle, rotate
from ...motion.math.vectors import Array, X, Y, Z, dot, norm, normalize
from ...motion.model.anatomy import Role
from .bone_tree import NO_BONE, BoneTree
from .legs import trunk_of

LOOSENESS, FIDGET = 0.9, 0.2  # Of a whole tail. Its bones share them.
LIFTS = np.radians(np.arange(0, 121, 5))  # Tried in turn, for a tail that hangs through the floor.
CLEARANCE = 0.1  # Of the hips' height: kept under such a tail.


@dataclass(frozen=True)
class BodyBone:
    """A bone of the trunk that Skitter moves."""

    bone: int
    role: Role
    parent: int | None  # An earlier piece.
    head: Array
    tail: Array
    depth: float  # How far its skin hangs under the line between those.
    looseness: float = 0.0
    fidget: float = 0.0
    lift: float = 0.0  # Radians that it is raised by, with all that hangs from it.


def body_of(tree: BoneTree, legs: Sequence[list[int]]) -> int:
    """The last bone that all the legs hang from; failing that, the biggest of the trunk."""
    lines = [tree.lineage(leg[0])[1:] for leg in legs]
    shared = [bone for bone in lines[0] if all(bone in line for line in lines)]
    trunk = [bone for bone in trunk_of(tree) if not any(bone in leg for leg in legs)]
    capsule = max(
        trunk, key=lambda bone: (len(tree.skins[bone]), tree.reach(bone)), default=NO_BONE
    )
    if shared and (
        capsule == NO_BONE or tree.flesh[shared[0]] or shared[0] in tree.lineage(capsule)
    ):
        return shared[0]
    tops = [bone for bone in trunk if tree.bearer(bone) == NO_BONE]
    return max(tops, key=lambda bone: _bulk(tree, bone), default=NO_BONE)


def underside(tree: BoneTree, legs: Sequence[list[int]]) -> float:
    """The height of the lowest skin on the bones that bear the legs."""
    bearers = {body_of(tree, legs), *(tree.bearer(leg[0]) for leg in legs)} - {NO_BONE}
    hips = tree.heads[[leg[0] for leg in legs]]
    return float(np.vstack([hips, *(tree.skins[bone] for bone in bearers)])[:, 2].min())


def find_body_bones(tree: BoneTree, legs: Sequence[list[int]], floor: float) -> list[BodyBone]:
    """The spine first, and parents before their children."""
    body, trunk = body_of(tree, legs), set(trunk_of(tree)).difference(*legs)
    hips = tree.heads[[leg[0] for leg in legs]]
    lines = [line for leg in legs if body in (line := tree.lineage(leg[0]))]
    spine = sorted({body}.union(*(trunk.intersection(line[: line.index(body)]) for line in lines)))
    # A leg that hangs from nothing is borne by the trunk that is nearest to it.
    for leg in (leg for leg in legs if body not in tree.lineage(leg[0]) and tree.flesh[body]):
        own = [bone for bone in tree.family(body) if bone in trunk] or [body]
        middles = [tree.heads[[bone, *tree.longest(bone)[1:2]]].mean(axis=0) for bone in own]
        nearest = own[norm(middles - tree.heads[leg[0]]).argmin()]
        spine = sorted({*spine, *tree.chain(body, nearest)})

    pieces: list[BodyBone] = []

    def add(bone: int, role: Role, head: Array, tail: Array, parent: int | None = None) -> None:
        known = [piece.bone for piece in pieces]
        above = [known.index(each) for each in tree.lineage(bone) if each in known]
        if pieces and parent is None:
            parent = above[0] if above else int(np.argmin([norm(p.head - head) for p in pieces]))
        lowest = np.vstack([tree.skins[bone], head, tail])[:, 2].min()
        pieces.append(
            BodyBone(bone, role, parent, head, tail, float(min(head[2], tail[2]) - lowest))
        )

    for bone in spine:
        onward = [each for each in spine if tree.bearer(each) == bone]
        borne = hips[[tree.bearer(leg[0]) == bone for leg in legs]]
        add(
            bone,
            Role.SPINE,
            tree.heads[bone],
            tree.heads[onward[0]] if onward else (borne if len(borne) else hips).mean(axis=0),
        )

    free = trunk.difference(*map(tree.lineage, spine))
    tips = [bone for bone in sorted(free) if not free.intersection(tree.branches[bone])]
    runs = [[each for each in tree.lineage(tip)[::-1] if each in free] for tip in tips]
    center, ride = hips.mean(axis=0), hips[:, 2].mean() - floor
    neck = _neck(tree, runs, center)
    tails = [run for run in runs if run[-1] not in neck and _is_tail(tree, run, hips, neck)]
    tail = max(tails, key=lambda run: _joints(tree, run)[:, 1].max(), default=[])
    for run, others in ((neck, tail), (tail, neck)):
        if not (own := [bone for bone in run if bone not in others]):
            continue
        joints = _joints(tree, own)
        if run is tail and norm(joints[0] - center) > norm(joints[-1] - center):
            own, joints = own[::-1], joints[::-1]  # It was built from its tip.
        for k, bone in enumerate(own):
            role = Role.LOOSE if run is tail else Role.HEAD if bone == own[-1] else Role.NECK
            add(bone, role, joints[k], joints[k + 1], len(pieces) - 1 if k else None)
    return _with_tail_set(tree, pieces, floor + CLEARANCE * ride)


def _joints(tree: BoneTree, run: list[int]) -> Array:
    return np.vstack([tree.heads[run], tree.tip(run[-1])])


def _bulk(tree: BoneTree, bone: int) -> tuple[int, float]:
    return sum(len(tree.skins[each]) for each in tree.family(bone)), tree.reach(bone)


def _neck(tree: BoneTree, runs: list[list[int]], center: Array) -> list[int]:
    """The run that leads furthest ahead and up, as far as its head."""

    def lead(run: list[int]) -> float:
        named = any("head" in tree.words(bone) for bone in run)
        length = norm(np.diff(tree.heads[run], axis=0)).sum()
        return float(dot(tree.tip(run[-1]) - center, normalize(Z - Y)) + length) / tree.size + named

    runs = [run for run in runs if len(run) > 1 or len(tree.skins[run[0]])]
    run = max(runs, key=lead, default=[])
    if not run or dot(tree.tip(run[-1]) - center, Z - Y) < 0.05 * tree.size:
        return []
    named = [bone for bone in run if "head" in tree.words(bone)]
    head = (
        named[0]
        if named
        else max(run[::-1][: max(len(run) // 2, 1)], key=lambda bone: len(tree.skins[bone]))
    )
    return run[: run.index(head) + 1]


def _is_tail(tree: BoneTree, run: list[int], hips: Array, neck: list[int]) -> bool:
    """Whether it leads back past the hips, or hangs down behind their middle, and is no jaw."""
    behind = _joints(tree, run)[:, 1].max() > hips[:, 1].max()
    long = tree.reach(run[0]) > 0.08 * tree.size
    return bool(behind and long and not (neck and neck[-1] in run))


def _with_tail_set(tree: BoneTree, pieces: list[BodyBone], lowest: float) -> list[BodyBone]:
    """Shares looseness out along the tail, and raises it clear of the floor."""
    tail = [piece for piece in pieces if piece.role == Role.LOOSE]
    if not tail:
        return pieces
    points = np.vstack(
        [*(tree.skins[piece.bone] for piece in tail), *(piece.tail for piece in tail)]
    )
    heights = rotate(axis_angle(X, LIFTS[:, None]), points - tail[0].head)[..., 2].min(axis=1)
    clear = heights + tail[0].head[2] >= lowest
    lift = float(LIFTS[clear.argmax() if clear.any() else heights.argmax()])
    fraction = 1 / np.sqrt(len(tail) + 1)
    return pieces[: -len(tail)] + [
        replace(
            piece, looseness=LOOSENESS * fraction, fidget=FIDGET * fraction, lift=lift * (k == 0)
        )
        for k, piece in enumerate(tail)
    ]
