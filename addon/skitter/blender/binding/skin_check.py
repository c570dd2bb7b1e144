"""Walks a copy of a bound rig through one stride, and names what its skin does wrong."""

from __future__ import annotations

from typing import Any

import numpy as np
from bpy.types import Object

from ...creatures.detection.bone_tree import BoneTree
from ...creatures.detection.skin_weights import SkinWeights
from ...motion import game_loops
from ...motion.math.rotations import Transform
from ...motion.math.vectors import Array, norm
from ..common.problems import SkitterError
from ..rig.bone_map import BoneMap
from ..rig.bones import skin_chain
from ..rig.control_probe import temporary_copy
from ..rig.read_rig import read_bone_map
from ..rig.skin_meshes import bone_above, bound_meshes, pivot_bones
from ..rig.write_pose import PoseWriter
from ..settings.creature import motion_settings_of, settings_of
from .read_armature import deform_matrices

POSES = 8  # Of one stride.
SAMPLES = 3000  # About the most vertices that are followed.
MOST_CHECKED = 20_000  # About the most vertices of a mesh that are checked for weights.
STRAY_WEIGHT = 0.2  # The fraction of a vertex's weight from which a bone pulls it visibly.
# L.
MAX_LAG = 0.07  # How much further from its contact point than at rest a foot's skin may get.
MAX_LEG_DEPTH, MAX_DEPTH = 0.035, 0.005  # How far a leg's skin may sink, and any other.


def skin_warnings(rig: Object, tree: BoneTree, speed: float) -> list[str]:
    """What will look wrong on a rig that walks at `speed`, in L a second, however its bones do."""
    if not tree.skinned or not settings_of(rig).legs:
        return []
    try:
        bone_map = read_bone_map(rig)
    except SkitterError as error:
        return [str(error)]
    chains = [skin_chain(rig, leg) for leg in settings_of(rig).legs]
    whole, tips = tree.weights, np.array([joints[-1] for _, joints in chains])
    spread = np.arange(0, len(whole.points), len(whole.points) // SAMPLES + 1)
    skin = whole.only(np.concatenate([spread, [whole.nearest(tip) for tip in tips]]))
    points, contacts = _test_stride(rig, bone_map, skin, speed)

    toes = [skin.nearest(tip) for tip in tips]
    at_rest = norm(skin.points[toes] - tips) / bone_map.leg_length
    lags = (norm(points[:, toes] - contacts) - at_rest).max(axis=0)
    # A rigid leg rocks on its heel, which takes its toe off the planned foot.
    lags[np.isin(skin.owners[toes], [tree.names.index(b.name) for b in pivot_bones(rig)])] = 0
    found, in_legs = [], set()
    for leg, (chain, _), toe, lag in zip(settings_of(rig).legs, chains, toes, lags, strict=True):
        own = {each.name for bone in chain for each in (bone, *bone.children_recursive)}
        own |= {tree.names[end] for last, end in tree.loose_ends.items() if tree.names[last] in own}
        in_legs |= own
        if lag > MAX_LAG:
            pulls = {tree.names[bone]: weight for bone, weight in skin.weights_of(toe).items()}
            strays = [n for n, weight in pulls.items() if n not in own and weight > STRAY_WEIGHT]
            found.append(_lagging(leg.name, strays))
    if found:  # A foot that lags also sinks, for the same cause.
        return list(dict.fromkeys(found))
    allowed = np.where([name in in_legs for name in tree.names], MAX_LEG_DEPTH, MAX_DEPTH)
    depths = -points[..., 2].min(axis=0)
    if (over := depths - allowed[skin.owners]).max() > 0:
        name = tree.names[skin.owners[over.argmax()]]
        found.append(_sinking(name, name in in_legs, depths[over.argmax()]))
    return found


def weight_warnings(rig: Object) -> list[str]:
    """Names each mesh with vertices that no bone moves. A very dense one is only sampled."""
    deforming, found = {bone.name for bone in rig.data.bones if bone.use_deform}, []
    for obj in bound_meshes(rig):
        modifiers: Any = obj.modifiers
        own = [each for each in modifiers if each.type == "ARMATURE" and each.object == rig]
        if not own or any(each.use_bone_envelopes for each in own) or bone_above(obj, rig):
            continue
        groups = {group.index for group in obj.vertex_groups if group.name in deforming}
        for vertex in obj.data.vertices[:][:: len(obj.data.vertices) // MOST_CHECKED + 1]:
            if not any(each.weight and each.group in groups for each in vertex.groups):
                found.append(
                    f'Vertex {vertex.index} of "{obj.name}" has no weight on any bone, so it will '
                    "stay behind. In Edit Mode, use Select All by Trait > Ungrouped Vertices, and "
                    "assign those to a bone."
                )
                break
    return found


def _test_stride(
    rig: Object, bone_map: BoneMap, skin: SkinWeights, speed: float
) -> tuple[Array, Array]:
    """(poses, vertices, 3) of the skin and (poses, legs, 3) planned contacts, in rest space."""
    size, to_rest = bone_map.leg_length, bone_map.to_armature.inverse()
    pose = game_loops.sample_stride(bone_map.anatomy, motion_settings_of(rig), speed, POSES)
    from_root = pose.root[:, None].inverse()
    slots = from_root @ BoneMap.slots(pose)
    slots = bone_map.to_armature @ Transform(slots.position * size, slots.rotation)
    channels, points = bone_map.channels(slots, np.zeros(POSES)), []
    with temporary_copy(rig, posed=True) as (copy, scratch):
        writer = PoseWriter.of(copy, bone_map)
        for index in range(POSES):
            writer.write(copy, [values[index] for values in channels])
            points.append(skin.deformed(deform_matrices(copy.evaluated_get(scratch.at(1)))))
    return to_rest.apply(np.array(points)) / size, from_root.apply(pose.joints[:, :, -1])


def _lagging(leg: str, strays: list[str]) -> str:
    if strays:
        return (
            f'The skin of some feet is also weighted to "{strays[0]}", so it will slide and lag '
            "behind its bones. Remove that weight from the feet."
        )
    return (
        f"The foot of leg {leg} does not follow its steps. Switch off any constraint or driver "
        "that holds that leg's bones, and bind again."
    )


def _sinking(bone: str, in_leg: bool, depth: float) -> str:
    cure = (
        "Lower Stride, or weight all of the sole to the foot."
        if in_leg
        else "Pose that bone higher, or raise Ride Offset."
    )
    return f'The skin of "{bone}" sinks {depth:.0%} of a leg length into the ground. {cure}'
