"""Finds the arms of an erect rig by their shape. Names only break ties. Everything faces -Y."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...motion.math.vectors import Array, arc_lengths, dot, norm, normalize, project_on_plane
from .bone_tree import BoneTree
from .legs import NOT_LEGS, side_limbs

# L.
ARM_LENGTHS = (0.4, 1.9)  # A shorter limb is a stub or a strap, and a longer one is a wing.
MIN_SHOULDER_HEIGHT = 0.2  # Above the hips.
# Fractions of an arm's length, from the shoulder to the fingertips. They are a person's.
ELBOW, WRIST, HANDLESS_ELBOW = 0.4, 0.77, 0.45  # How far along it each lies.
SHOULDER_OUT = 0.26  # How far the shoulder is from the midline.
CLAVICLE_GAP = 0.12  # How far from the shoulder a clavicle may end.
BROAD = 0.3  # Skin that spreads this far from the bones is a wing's or a cloak's.
# Added to the misfit of a choice of joints, which is the sum of its errors in those fractions.
PASSED_JOINT, NO_HAND, FINGERS, NAMED_HAND = 0.07, 0.2, -0.15, -0.03
# Multiples of a limb's longest other bone: a last bone that holds something, and the hand there.
HELD, FIST = 1.6, 0.4
STOUT = 0.1  # Of such a bone's length: skin this far from it is flesh or armor, not a blade.
IN_LINE = 0.9  # The cosine of the most that it then turns from the bone before it.
PALM = 0.38  # A bone that begins within this fraction of a hand's length is part of the palm.
MAX_MISFIT = 0.75
MAX_BONES = 12  # Of a limb's bones, only so many are tried as its joints.


@dataclass(frozen=True)
class Arm:
    """The skin bones of one arm."""

    clavicles: list[int]  # Those between the chest and the shoulder, if any.
    links: list[list[int]]  # Of the upper arm, the forearm and any hand, each with its twist bones.
    joints: Array  # (links + 1, 3) at rest, from the shoulder to the fingertips.
    misfit: float  # How unlike a person's its proportions are, from about 0.

    @property
    def bones(self) -> list[int]:
        """Those of `links`, from the shoulder."""
        return [bone for link in self.links for bone in link]

    @property
    def side(self) -> float:
        """1 on the left, and -1 on the right."""
        return float(np.sign(self.joints[0, 0]))


def find_arms(
    tree: BoneTree, legs: Sequence[list[int]], head: int | None, size: float
) -> list[Arm]:
    """The likeliest arm of each side, and any others with fingers. `size` is L."""
    hips = tree.heads[[leg[0] for leg in legs], 2].mean()
    others = {head, *(bone for leg in legs for bone in leg)}
    found = []
    for limb in side_limbs(tree):
        fits = ARM_LENGTHS[0] < arc_lengths(_joints(tree, limb))[-1] / size < ARM_LENGTHS[1]
        high = tree.heads[limb[0], 2] - hips > MIN_SHOULDER_HEIGHT * size
        named = any(tree.name_words(bone) & NOT_LEGS for bone in limb[:2])
        free = others.isdisjoint([*limb, *tree.path_to_root(limb[0])])
        if len(limb) > 1 and fits and high and free and not named:
            found.append(_as_arm(tree, limb))
    found = [arm for arm in found if arm.misfit < MAX_MISFIT and not _is_broad(tree, arm)]
    found.sort(key=lambda arm: arm.misfit)
    best = [next((arm for arm in found if arm.side == side), None) for side in (1, -1)]
    kept = (a for a in found if any(a is each for each in best) or len(fingers_of(tree, a)) > 2)
    return sorted(kept, key=lambda arm: -arm.side)


def fingers_of(tree: BoneTree, arm: Arm) -> list[list[int]]:
    """The chains that fan out from an arm's last link; none, if fewer than two do."""
    palm = next((b for b in tree.subtree(arm.bones[-1]) if len(tree.skin_children[b]) > 1), None)
    if palm is None:
        return []
    ends = (bone for bone in tree.subtree(palm)[1:] if not tree.skin_children[bone])
    chains = [[b for b in tree.chain(palm, end)[1:] if tree.moves_skin[b]] for end in ends]
    # Beside jointed fingers, a single bone is more likely to hold something.
    jointed = [chain for chain in chains if len(chain) > 1]
    return jointed if len(jointed) > 1 else chains if jointed else []


def is_finger_joint(tree: BoneTree, arm: Arm, bone: int) -> bool:
    """Whether a bone of a hand begins beyond the palm."""
    wrist, tip = arm.joints[-2:]
    return bool(dot(tree.heads[bone] - wrist, tip - wrist) > PALM * dot(tip - wrist, tip - wrist))


def _joints(tree: BoneTree, limb: list[int]) -> Array:
    """(bones + 1, 3) a limb's joints and its tip, without a long thing that its hand holds."""
    joints = tree.joints(limb)
    *lengths, last = norm(np.diff(joints, axis=0))
    if len(lengths) > 1 and last > HELD * max(lengths) and not _is_gauntlet(tree, limb[-1], joints):
        joints[-1] = joints[-2] + FIST * max(lengths) * normalize(joints[-2] - joints[-4:][0])
    return joints


def _is_gauntlet(tree: BoneTree, bone: int, joints: Array) -> bool:
    """Whether a long last bone is a forearm with its fist: stout, and in line with the arm."""
    before, last = np.diff(joints[-3:], axis=0)
    aside = norm(project_on_plane(tree.skins[bone] - joints[-2], normalize(last)))
    is_stout = len(aside) > 0 and np.median(aside) > STOUT * norm(last)
    return bool(is_stout and dot(normalize(before), normalize(last)) > IN_LINE)


def _as_arm(tree: BoneTree, limb: list[int]) -> Arm:
    """Picks the shoulder, the elbow and the wrist that give a limb the most human proportions."""
    joints, count = _joints(tree, limb), len(limb)
    along = arc_lengths(joints)
    # Side branches that are no fingers, such as twist bones, have no children of their own.
    fans = [sum(bool(tree.skin_children[c]) for c in tree.skin_children.get(b, ())) for b in limb]

    def misfit(places: tuple[int, ...]) -> float:
        length = max(float(along[-1] - along[places[0]]), 1e-9)
        fractions = (along[list(places[1:])] - along[places[0]]) / length
        errors = abs(abs(joints[places[0], 0]) / length - SHOULDER_OUT)
        errors += PASSED_JOINT * (places[-1] - places[0] + 1 - len(places))
        if max(fans[places[0] : places[-1]]) > 1:
            return np.inf
        if len(places) == 2:
            return float(errors + abs(fractions[0] - HANDLESS_ELBOW) + NO_HAND)
        errors += FINGERS * (fans[places[2]] > 1)
        errors += NAMED_HAND * ("hand" in tree.name_words(limb[places[2]]))
        return float(errors + np.abs(fractions - (ELBOW, WRIST)).sum())

    tried = [k for k in range(min(count, MAX_BONES)) if tree.moves_skin[limb[k]]]
    places = min([*combinations(tried, 2), *combinations(tried, 3)] or [(0, 1)], key=misfit)
    links = [limb[a:b] for a, b in zip(places, [*places[1:], places[-1] + 1], strict=True)]
    chosen = joints[[*places, count]]
    clavicles = limb[: places[0]] or _loose_clavicle(tree, chosen)
    return Arm(clavicles, links, chosen, misfit(places))


def _loose_clavicle(tree: BoneTree, joints: Array) -> list[int]:
    """A skin bone that runs outward to the shoulder, but is not the arm's parent."""
    reach, out = CLAVICLE_GAP * arc_lengths(joints)[-1], tree.heads[:, 0] / joints[0, 0]
    ends_there = norm(tree.tails - joints[0]) < reach
    childless = np.array([not tree.skin_children.get(bone) for bone in range(len(out))])
    found = tree.moves_skin & childless & ends_there & (out > 0) & (out < 0.5)
    return np.flatnonzero(found)[:1].tolist()


def _is_broad(tree: BoneTree, arm: Arm) -> bool:
    """Whether the skin of the upper arm and of the forearm both spread far from their bones."""
    spreads = []
    for link, start, end in zip(arm.links[:2], arm.joints, arm.joints[1:], strict=False):
        skin = np.vstack([start, *(tree.skins[bone] for bone in link)])
        spreads.append(norm(project_on_plane(skin - start, normalize(end - start))).max())
    return bool(min(spreads) > BROAD * arc_lengths(arm.joints)[-1])
