"""Finds the spine, the neck and the tail of a figure that faces -Y, with x = 0 down its middle."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...motion.math.rotations import about, rotate
from ...motion.math.vectors import Array, X, Y, Z, dot, norm, unit
from ...motion.model.anatomy import Role
from .bone_tree import NO_BONE, Figure
from .legs import trunk_of

LOOSENESS, FIDGET = 0.9, 0.2  # Of a whole tail. Its bones share them.
LIFTS = np.radians(np.arange(0, 121, 5))  # Tried in turn, for a tail that hangs through the floor.
CLEARANCE = 0.1  # Of the hips' height: kept under such a tail.


@dataclass(frozen=True)
class Piece:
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


def body_of(figure: Figure, legs: Sequence[list[int]]) -> int:
    """The last bone that all the legs hang from; failing that, the biggest of the trunk."""
    lines = [figure.lineage(leg[0])[1:] for leg in legs]
    shared = [bone for bone in lines[0] if all(bone in line for line in lines)]
    trunk = [bone for bone in trunk_of(figure) if not any(bone in leg for leg in legs)]
    bulk = max(
        trunk, key=lambda bone: (len(figure.skins[bone]), figure.reach(bone)), default=NO_BONE
    )
    if shared and (bulk == NO_BONE or figure.flesh[shared[0]] or shared[0] in figure.lineage(bulk)):
        return shared[0]
    tops = [bone for bone in trunk if figure.bearer(bone) == NO_BONE]
    return max(tops, key=lambda bone: _bulk(figure, bone), default=NO_BONE)


def underside(figure: Figure, legs: Sequence[list[int]]) -> float:
    """The height of the lowest skin on the bones that bear the legs."""
    bearers = {body_of(figure, legs), *(figure.bearer(leg[0]) for leg in legs)} - {NO_BONE}
    hips = figure.heads[[leg[0] for leg in legs]]
    return float(np.vstack([hips, *(figure.skins[bone] for bone in bearers)])[:, 2].min())


def pieces_of(figure: Figure, legs: Sequence[list[int]], floor: float) -> list[Piece]:
    """The spine first, and parents before their children."""
    body, trunk = body_of(figure, legs), set(trunk_of(figure)).difference(*legs)
    hips = figure.heads[[leg[0] for leg in legs]]
    lines = [line for leg in legs if body in (line := figure.lineage(leg[0]))]
    spine = sorted({body}.union(*(trunk.intersection(line[: line.index(body)]) for line in lines)))
    # A leg that hangs from nothing is borne by the trunk that is nearest to it.
    for leg in (leg for leg in legs if body not in figure.lineage(leg[0]) and figure.flesh[body]):
        own = [bone for bone in figure.family(body) if bone in trunk] or [body]
        middles = [figure.heads[[bone, *figure.longest(bone)[1:2]]].mean(axis=0) for bone in own]
        nearest = own[norm(middles - figure.heads[leg[0]]).argmin()]
        spine = sorted({*spine, *figure.chain(body, nearest)})

    pieces: list[Piece] = []

    def add(bone: int, role: Role, head: Array, tail: Array, parent: int | None = None) -> None:
        known = [piece.bone for piece in pieces]
        above = [known.index(each) for each in figure.lineage(bone) if each in known]
        if pieces and parent is None:
            parent = above[0] if above else int(np.argmin([norm(p.head - head) for p in pieces]))
        lowest = np.vstack([figure.skins[bone], head, tail])[:, 2].min()
        pieces.append(Piece(bone, role, parent, head, tail, float(min(head[2], tail[2]) - lowest)))

    for bone in spine:
        onward = [each for each in spine if figure.bearer(each) == bone]
        borne = hips[[figure.bearer(leg[0]) == bone for leg in legs]]
        add(
            bone,
            Role.SPINE,
            figure.heads[bone],
            figure.heads[onward[0]] if onward else (borne if len(borne) else hips).mean(axis=0),
        )

    free = trunk.difference(*map(figure.lineage, spine))
    tips = [bone for bone in sorted(free) if not free.intersection(figure.branches[bone])]
    runs = [[each for each in figure.lineage(tip)[::-1] if each in free] for tip in tips]
    center, ride = hips.mean(axis=0), hips[:, 2].mean() - floor
    neck = _neck(figure, runs, center)
    tails = [run for run in runs if run[-1] not in neck and _is_tail(figure, run, hips, neck)]
    tail = max(tails, key=lambda run: _joints(figure, run)[:, 1].max(), default=[])
    for run, others in ((neck, tail), (tail, neck)):
        if not (own := [bone for bone in run if bone not in others]):
            continue
        joints = _joints(figure, own)
        if run is tail and norm(joints[0] - center) > norm(joints[-1] - center):
            own, joints = own[::-1], joints[::-1]  # It was built from its tip.
        for k, bone in enumerate(own):
            role = Role.LOOSE if run is tail else Role.HEAD if bone == own[-1] else Role.NECK
            add(bone, role, joints[k], joints[k + 1], len(pieces) - 1 if k else None)
    return _with_tail_set(figure, pieces, floor + CLEARANCE * ride)


def _joints(figure: Figure, run: list[int]) -> Array:
    return np.vstack([figure.heads[run], figure.tip(run[-1])])


def _bulk(figure: Figure, bone: int) -> tuple[int, float]:
    return sum(len(figure.skins[each]) for each in figure.family(bone)), figure.reach(bone)


def _neck(figure: Figure, runs: list[list[int]], center: Array) -> list[int]:
    """The run that leads furthest ahead and up, as far as its head."""

    def lead(run: list[int]) -> float:
        named = any("head" in figure.words(bone) for bone in run)
        length = norm(np.diff(figure.heads[run], axis=0)).sum()
        return float(dot(figure.tip(run[-1]) - center, unit(Z - Y)) + length) / figure.size + named

    runs = [run for run in runs if len(run) > 1 or len(figure.skins[run[0]])]
    run = max(runs, key=lead, default=[])
    if not run or dot(figure.tip(run[-1]) - center, Z - Y) < 0.05 * figure.size:
        return []
    named = [bone for bone in run if "head" in figure.words(bone)]
    head = (
        named[0]
        if named
        else max(run[::-1][: max(len(run) // 2, 1)], key=lambda bone: len(figure.skins[bone]))
    )
    return run[: run.index(head) + 1]


def _is_tail(figure: Figure, run: list[int], hips: Array, neck: list[int]) -> bool:
    """Whether it leads back past the hips, or hangs down behind their middle, and is no jaw."""
    behind = _joints(figure, run)[:, 1].max() > hips[:, 1].max()
    long = figure.reach(run[0]) > 0.08 * figure.size
    return bool(behind and long and not (neck and neck[-1] in run))


def _with_tail_set(figure: Figure, pieces: list[Piece], lowest: float) -> list[Piece]:
    """Shares looseness out along the tail, and raises it clear of the floor."""
    tail = [piece for piece in pieces if piece.role == Role.LOOSE]
    if not tail:
        return pieces
    points = np.vstack(
        [*(figure.skins[piece.bone] for piece in tail), *(piece.tail for piece in tail)]
    )
    heights = rotate(about(X, LIFTS[:, None]), points - tail[0].head)[..., 2].min(axis=1)
    clear = heights + tail[0].head[2] >= lowest
    lift = float(LIFTS[clear.argmax() if clear.any() else heights.argmax()])
    share = 1 / np.sqrt(len(tail) + 1)
    return pieces[: -len(tail)] + [
        replace(piece, looseness=LOOSENESS * share, fidget=FIDGET * share, lift=lift * (k == 0))
        for k, piece in enumerate(tail)
    ]
