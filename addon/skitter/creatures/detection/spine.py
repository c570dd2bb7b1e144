"""Finds the spine, torso, neck and tail of a rig that faces -Y, with x = 0 down its middle."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...motion.math.rotations import Transform, axis_angle, rotate
from ...motion.math.vectors import Array, X, Y, Z, cross, dot, lerp, norm, normalize
from ...motion.model.anatomy import Role
from .bone_tree import NO_BONE, BoneTree
from .legs import midline_bones

LOOSENESS, FIDGET = 0.9, 0.2  # For a whole tail, to be divided among its bones.
LIFT_RADIANS = np.radians(np.arange(0, 121, 5))  # Tried in turn, to raise a tail off the floor.
CLEARANCE = 0.1  # The gap kept under a raised tail, as a fraction of hip height.
SHOWN_SHARES = np.linspace(1, 0, 11)  # Of a tail's curl on screen: tried until it is clear.
# The gap that such a curl must leave: as a fraction of hip height, and of the tail's length.
HANGING_CLEARANCE, SWAY = 0.25, 0.2
MIN_CURL = np.radians(12)  # A tail whose bones are all nearer to rest stands as at rest.
MIN_NECK = 0.05  # How far a head is ahead of plus above the hips, as a fraction of rig size.
MIN_TAIL = 0.08  # The shortest tail, as a fraction of rig size.
# The highest that a chest begins: as a fraction of the way from hips to head, and to shoulders.
CHEST, UNDER_SHOULDERS = 0.65, 0.9


@dataclass(frozen=True)
class BodyBone:
    """A bone of the body, or of an arm, that follows a part of its own."""

    bone: int
    role: Role
    parent: int | None  # The index of an earlier `BodyBone`.
    head: Array
    tail: Array
    depth: float  # How far its skin hangs under the line from head to tail.
    looseness: float = 0.0
    fidget: float = 0.0
    lift: float = 0.0  # Radians that it is raised by, with all that hangs from it.
    clearance: float = 0.0  # How far the end of a tail's link is kept off the ground in a walk.


def body_of(tree: BoneTree, legs: Sequence[list[int]]) -> int:
    """The legs' nearest common ancestor; failing that, the largest top bone of the midline."""
    lines = [tree.path_to_root(leg[0])[1:] for leg in legs]
    shared = [bone for bone in lines[0] if all(bone in line for line in lines)]
    midline = [bone for bone in midline_bones(tree) if not any(bone in leg for leg in legs)]
    sizes = {bone: (len(tree.skins[bone]), tree.chain_length(bone)) for bone in midline}
    largest = max(midline, key=sizes.__getitem__, default=NO_BONE)
    above_largest = shared if largest == NO_BONE else tree.path_to_root(largest)
    if shared and (tree.moves_skin[shared[0]] or shared[0] in above_largest):
        return shared[0]
    tops = [bone for bone in midline if tree.skin_parent(bone) == NO_BONE]
    return max(tops, key=lambda bone: _size_of(tree, bone), default=NO_BONE)


def underside(tree: BoneTree, legs: Sequence[list[int]]) -> float:
    """The height of the lowest skin on the bones that the legs hang from."""
    parents = {body_of(tree, legs), *(tree.skin_parent(leg[0]) for leg in legs)} - {NO_BONE}
    hips = tree.heads[[leg[0] for leg in legs]]
    return float(np.vstack([hips, *(tree.skins[bone] for bone in parents)])[:, 2].min())


def find_body_bones(tree: BoneTree, legs: Sequence[list[int]], floor: float) -> list[BodyBone]:
    """The bones of the spine, and then of the neck and tail. Parents precede their children."""
    body, midline = body_of(tree, legs), set(midline_bones(tree)).difference(*legs)
    hips = tree.heads[[leg[0] for leg in legs]]
    lines = [line for leg in legs if body in (line := tree.path_to_root(leg[0]))]
    between = (midline.intersection(line[: line.index(body)]) for line in lines)
    spine = sorted({body}.union(*between))
    # A leg that does not descend from the body is mounted on the nearest midline bone.
    for leg in (g for g in legs if body not in tree.path_to_root(g[0]) and tree.moves_skin[body]):
        own = [bone for bone in tree.subtree(body) if bone in midline] or [body]
        middles = [tree.heads[[bone, *tree.longest_chain(bone)[1:2]]].mean(axis=0) for bone in own]
        nearest = own[norm(middles - tree.heads[leg[0]]).argmin()]
        spine = sorted({*spine, *tree.chain(body, nearest)})

    found: list[BodyBone] = []

    def add(bone: int, role: Role, head: Array, tail: Array, parent: int | None = None) -> None:
        known = [each.bone for each in found]
        above = [known.index(each) for each in tree.path_to_root(bone) if each in known]
        if found and parent is None:
            parent = above[0] if above else int(np.argmin([norm(p.head - head) for p in found]))
        lowest = np.vstack([tree.skins[bone], head, tail])[:, 2].min()
        depth = float(min(head[2], tail[2]) - lowest)
        found.append(BodyBone(bone, role, parent, head, tail, depth))

    for bone in spine:
        onward = [each for each in spine if tree.skin_parent(each) == bone]
        own_hips = hips[[tree.skin_parent(leg[0]) == bone for leg in legs]]
        middle = (own_hips if len(own_hips) else hips).mean(axis=0)
        add(bone, Role.SPINE, tree.heads[bone], tree.heads[onward[0]] if onward else middle)

    free = midline.difference(*map(tree.path_to_root, spine))
    tips = [bone for bone in sorted(free) if not free.intersection(tree.skin_children[bone])]
    chains = [[each for each in tree.path_to_root(tip)[::-1] if each in free] for tip in tips]
    center, hip_height = hips.mean(axis=0), hips[:, 2].mean() - floor
    # A tail may curl forward over the back, but a neck never leads behind the hind legs.
    rear = hips[:, 1].max() + MIN_TAIL * tree.size if len(legs) > 2 else np.inf
    neck = _neck(tree, [c for c in chains if tree.heads[c, 1].max() < rear], center)
    tails = [c for c in chains if c[-1] not in neck and _is_tail(tree, c, hips, neck)]
    tail = max(tails, key=lambda chain: tree.joints(chain)[:, 1].max(), default=[])
    for chain, others in ((neck, tail), (tail, neck)):
        if not (own := [bone for bone in chain if bone not in others]):
            continue
        joints = tree.joints(own)
        if chain is tail and norm(joints - center).argmax() == 0:
            own, joints = own[::-1], joints[::-1]  # It was built from its tip.
        for k, bone in enumerate(own):
            role = Role.LOOSE if chain is tail else Role.HEAD if bone == own[-1] else Role.NECK
            add(bone, role, joints[k], joints[k + 1], len(found) - 1 if k else None)
    return _with_loose_tail(tree, found, floor, hip_height)


def with_torso(
    tree: BoneTree, body: list[BodyBone], legs: Sequence[list[int]], shoulders: Sequence[int]
) -> list[BodyBone]:
    """Divides what rises from an erect rig's pelvis into torso and neck.

    `shoulders` are the first bones of its arms. The torso ends with the link that bears them.
    """
    links = [k for k, each in enumerate(body) if each.role == Role.NECK]
    if not links:
        return body
    hips = tree.heads[[leg[0] for leg in legs], 2].mean()
    above = {bone for shoulder in shoulders for bone in tree.path_to_root(shoulder)}
    top = lerp(hips, body[links[-1]].tail[2], np.array(CHEST))
    if shoulders:
        top = lerp(hips, tree.heads[list(shoulders), 2].max(), np.array(UNDER_SHOULDERS))
    bearing = [k for k in links if body[k].bone in above]
    chest = max(bearing or [k for k in links if body[k].head[2] < top], default=-1)
    return [
        replace(each, role=Role.TORSO) if k in links and k <= chest else each
        for k, each in enumerate(body)
    ]


def _size_of(tree: BoneTree, bone: int) -> tuple[int, float]:
    return sum(len(tree.skins[each]) for each in tree.subtree(bone)), tree.chain_length(bone)


def _neck(tree: BoneTree, chains: list[list[int]], center: Array) -> list[int]:
    """The chain that leads furthest ahead and up, ending at the head bone."""

    def score(chain: list[int]) -> float:
        named = any("head" in tree.name_words(bone) for bone in chain)
        length = norm(np.diff(tree.heads[chain], axis=0)).sum()
        lead = dot(tree.tip(chain[-1]) - center, normalize(Z - Y))
        return float(lead + length) / tree.size + named

    chains = [chain for chain in chains if len(chain) > 1 or len(tree.skins[chain[0]])]
    chain = max(chains, key=score, default=[])
    if not chain or dot(tree.tip(chain[-1]) - center, Z - Y) < MIN_NECK * tree.size:
        return []
    named = [bone for bone in chain if "head" in tree.name_words(bone)]
    outer_half = chain[::-1][: max(len(chain) // 2, 1)]
    head = named[0] if named else max(outer_half, key=lambda bone: len(tree.skins[bone]))
    return chain[: chain.index(head) + 1]


def _is_tail(tree: BoneTree, chain: list[int], hips: Array, neck: list[int]) -> bool:
    """Whether a chain is long, leads back past the hips, and does not hang from the head."""
    behind = tree.joints(chain)[:, 1].max() > hips[:, 1].max()
    long = tree.chain_length(chain[0]) > MIN_TAIL * tree.size
    return bool(behind and long and not (neck and neck[-1] in chain))


def _with_loose_tail(
    tree: BoneTree, found: list[BodyBone], floor: float, hip_height: float
) -> list[BodyBone]:
    """Divides looseness among the tail's bones, and curls it as shown, but clear of the floor."""
    tail = [each for each in found if each.role == Role.LOOSE]
    if not tail:
        return found
    curls = _shown_curls(tree, found[tail[0].parent or 0].bone, tail)
    lowest, length = floor + CLEARANCE * hip_height, sum(norm(b.tail - b.head) for b in tail)
    roomy = floor + max(HANGING_CLEARANCE * hip_height, SWAY * length)
    lows = [min(_curled(tree, tail, each * curls)[:, 2].min(), roomy) for each in SHOWN_SHARES]
    share = SHOWN_SHARES[(np.array(lows) > max(lows) - CLEARANCE * hip_height).argmax()]
    points = _curled(tree, tail, share * curls)
    turned = rotate(axis_angle(X, LIFT_RADIANS[:, None]), points - tail[0].head)
    heights = turned[..., 2].min(axis=1) + tail[0].head[2]
    clear, lifts = heights >= lowest, share * curls
    lifts[0] += LIFT_RADIANS[clear.argmax() if clear.any() else heights.argmax()]
    fraction = 1 / np.sqrt(len(tail) + 1)
    gaps = [_thickness(tree, each) + CLEARANCE / 2 * hip_height for each in tail]
    return found[: -len(tail)] + [
        replace(
            each, looseness=LOOSENESS * fraction, fidget=FIDGET * fraction, lift=lift, clearance=gap
        )
        for each, lift, gap in zip(tail, lifts.tolist(), gaps, strict=True)
    ]


def _thickness(tree: BoneTree, link: BodyBone) -> float:
    """How far the skin of a tail's link reaches from it, on the side of its underside."""
    under = cross(normalize(link.tail - link.head), X)
    return float(dot(tree.skins[link.bone] - link.head, under).max(initial=0))


def _shown_curls(tree: BoneTree, base: int, tail: list[BodyBone]) -> Array:
    """(bones,) radians about X by which each is turned on screen, beyond the one before."""
    rest = np.array([each.tail - each.head for each in tail])
    shown = (tree.shown[base].inverse() @ tree.shown[[each.bone for each in tail]]).rotate(rest)
    turns = np.angle((shown[:, 1] + 1j * shown[:, 2]) * (rest[:, 1] - 1j * rest[:, 2]))
    curls = np.angle(np.exp(1j * np.diff(turns, prepend=0)))
    return curls * (np.abs(turns).max() > MIN_CURL)


def _curled(tree: BoneTree, tail: list[BodyBone], curls: Array) -> Array:
    """(points, 3) of a tail's skin and joints, with each bone turned about X by so many radians."""
    points, motion = [], Transform.identity()
    for each, curl in zip(tail, curls, strict=True):
        motion = motion @ Transform.from_pivot(each.head, each.head, axis_angle(X, curl))
        points.append(motion.apply(np.vstack([tree.skins[each.bone], each.tail])))
    return np.vstack(points)
