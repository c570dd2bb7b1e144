"""Folds a wing against the body, or spreads it. Everything faces -Y, with the midline at x = 0."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ...motion.math.rotations import (
    IDENTITY,
    Transform,
    axis_angle,
    look_rotation,
    multiply,
    rotate,
    shortest_arc,
)
from ...motion.math.vectors import (
    Array,
    X,
    Y,
    Z,
    arc_lengths,
    cross,
    dot,
    norm,
    normalize,
    project_on_plane,
)
from .side_limbs import SideLimb, points_of
from .wings import body_bones

Stances = dict[int, Transform]  # By bone: from its rest pose to the pose that it is held in.

FOLDED_LENGTH = 0.55  # The fraction of its length that a jointed wing folds to.
UPPER_SPLAYS = np.radians([-8, 20])  # The range of the upper arm's angle away from the body.
SPLAYS = np.radians([7, -6])  # That angle for the forearm, and for the hand.
ROOF = np.radians(62)  # How steeply a folded wing slopes down from the back.
STIFF_ROOF, STIFF_SPLAY, STIFF_RAISE = np.radians([20, 10, 14])  # For a wing with no joints.
FAN = 0.25  # The fraction of its angle to the wing that a feather keeps when folded.
RAISES = np.radians(np.arange(4, 77, 4))  # Those that are tried, to clear the floor.
WORTH_RAISING = 0.08  # A smaller gain in height, for the wing's length, is not worth a raise.
SPREAD_COSINE = np.cos(np.radians(35))  # A wing this near to straight out is spread already.
SPREAD = normalize(np.array([1, 0.25, 0.2]))  # Where any other left wing is turned to.
CRUMPLED = 0.7  # A wing that spans less of its length is straightened.


def fold(wings: Sequence[SideLimb], erect: bool, lowest: float) -> Stances:
    """Lays wings back along the body, and raises them until they are above the height `lowest`.

    Each folds like a fan, about hinges that lie across it, since that stretches no skin.
    """
    axes = np.array((-Z, Y) if erect else (Y, Z))
    layouts = [(wing, _hinges(wing, wings), _splay(wing, wings)) for wing in wings]
    tries: list[Stances] = []
    heights = []
    for angle in RAISES if wings else ():
        own = (_folded(*each, *rotate(axis_angle(X, angle), axes)) for each in layouts)
        tries.append({bone: stance for each in own for bone, stance in each.items()})
        skin = (stance.apply(points_of(wings[0].tree, [b])) for b, stance in tries[-1].items())
        heights.append(min(points[:, 2].min() for points in skin))
        if heights[-1] > lowest:
            return tries[-1]
    # What is near the shoulder stays low however far they are raised, so small gains are let go.
    enough = max(heights, default=0) - WORTH_RAISING * max((w.length for w in wings), default=0)
    return next((own for own, height in zip(tries, heights, strict=True) if height >= enough), {})


def _splay(wing: SideLimb, wings: Sequence[SideLimb]) -> float:
    """How far a wing's elbow must move outward, to lie on the flank."""
    tree, shoulder = wing.tree, wing.joints[0]
    spine = [
        bone for bone in body_bones(tree, wings) if abs(tree.heads[bone, 0]) < abs(shoulder[0]) / 2
    ]
    if not spine:
        return 0.0
    points = points_of(tree, spine)
    near = points[norm(points - shoulder) < FOLDED_LENGTH * wing.length]
    return float(np.abs(near[:, 0]).max(initial=0) - abs(shoulder[0]))


def _folded(
    wing: SideLimb, hinges: list[int], outward: float, back: Array, dorsal: Array
) -> Stances:
    if not hinges:
        back, dorsal = rotate(axis_angle(X, STIFF_RAISE), np.array([back, dorsal]))
    out, starts = _side(wing) * X, [0, *hinges]
    joints, normal = wing.joints[[*starts, -1]], upper_side(wing)
    upper = np.clip(np.arctan2(outward, norm(joints[1] - joints[0])), *UPPER_SPLAYS)
    roof, splays = (ROOF, [upper, *SPLAYS]) if hinges else (STIFF_ROOF, [STIFF_SPLAY])
    facing = np.cos(roof) * dorsal + np.sin(roof) * out
    turns = {}
    for k, (start, splay) in enumerate(zip(starts, splays, strict=False)):
        along, way = normalize(joints[k + 1] - joints[k]), (-1) ** k
        aim = way * np.cos(splay) * back + np.sin(splay) * out
        turn = look_rotation(along, normalize(project_on_plane(normal, along)), aim, way * facing)
        turns[wing.chain[start]] = turn
    # Feathers close up along the link that they grow from.
    for place, bone in enumerate(wing.chain):
        k = int(np.searchsorted(starts, place, side="right")) - 1
        turn, along = turns[wing.chain[starts[k]]], normalize(joints[k + 1] - joints[k])
        for feather in set(wing.tree.skin_children[bone]).difference(wing.chain):
            ray = normalize(wing.tree.tip(feather) - wing.tree.heads[feather])
            closed = normalize(FAN * ray + (1 - FAN) * (-1) ** k * along)
            turns[feather] = multiply(turn, shortest_arc(ray, closed))
    return posed(wing, turns)


def _hinges(wing: SideLimb, wings: Sequence[SideLimb]) -> list[int]:
    """The elbow and the wrist, as places in the chain; none if it has under three bones."""
    joints, wanted = wing.joints, FOLDED_LENGTH * wing.length

    def misfit(places: tuple[int, int]) -> float:
        upper, fore, hand = norm(np.diff(joints[[0, *places, -1]], axis=0))
        return float(abs(max(upper, upper - fore + hand) - wanted) + 2 * abs(upper - fore))

    # One side may have a last bone that the other lacks, and both must fold alike.
    count = min(len(each.chain) for each in wings if len(each.chain) >= len(wing.chain) - 1)
    return list(min(combinations(range(1, count), 2), key=misfit, default=()))


def spread(wing: SideLimb) -> Stances:
    """Holds a wing out to the side, unless it was modeled so."""
    aim, normal = SPREAD * (_side(wing), 1, 1), upper_side(wing)
    if norm(wing.joints[-1] - wing.joints[0]) < CRUMPLED * wing.length:
        rays = dict(zip(wing.chain, normalize(np.diff(wing.joints, axis=0)), strict=True))
    elif abs(wing.direction[0]) < SPREAD_COSINE or normal[2] < SPREAD_COSINE:
        rays = {wing.chain[0]: wing.direction}
    else:
        rays = {}
    turns = {
        bone: look_rotation(ray, normalize(project_on_plane(normal, ray)), aim, Z)
        for bone, ray in rays.items()
    }
    return posed(wing, turns)


def link_starts(wing: SideLimb, count: int) -> list[int]:
    """The places in a chain at which up to `count` links of about equal length begin."""
    along = arc_lengths(wing.joints)[:-1] / wing.length
    return sorted({int(np.abs(along - k / (count + 0.4)).argmin()) for k in range(count)})


def upper_side(wing: SideLimb) -> Array:
    """(3,) the unit normal of a wing, on the side that is up in flight."""
    along, across = wing.direction, wing.offsets[1]
    flat = project_on_plane(across, along)
    sizes, axes = np.linalg.eigh(flat.T @ flat)
    chord = axes[:, -1] if sizes[-1] > 4 * sizes[-2] + 1e-12 else project_on_plane(Y - Z / 9, along)
    # Most of a wing trails behind its bones. One with its bones down the middle has no such clue.
    trailing = dot(flat.mean(axis=0), chord) / max(float(np.sqrt(sizes[-1] / len(flat))), 1e-12)
    chord = chord * np.sign(trailing + dot(chord, Y - Z) / 2 + 1e-9)
    return normalize(_side(wing) * cross(along, chord))


def posed(limb: SideLimb, turns: dict[int, Array]) -> Stances:
    """Gives some bones of a limb these rotations from rest. The others go with their parents."""
    stances: Stances = {}
    for bone in limb.bones:
        above = stances.get(limb.tree.skin_parent(bone), Transform(np.zeros(3), IDENTITY))
        head = limb.tree.heads[bone]
        turn = turns.get(bone, above.rotation)
        stances[bone] = Transform.from_pivot(head, above.apply(head), turn)
    return stances


def _side(wing: SideLimb) -> float:
    """1 on the left, and -1 on the right."""
    return 1.0 if wing.joints[:, 0].mean() > 0 else -1.0
