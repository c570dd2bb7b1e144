"""Records what a creature's deforming bones do, constraints and the animator's keys included."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from bpy.types import Bone, Object, Scene

from ...motion.math.rotations import Transform, from_matrices
from ...motion.math.vectors import Array, norm
from ..common.arrays import read
from ..common.problems import SkitterError
from ..common.scratch_scene import ScratchScene, scratch_scene
from ..live import plan_cache
from ..output.clips import SampledClip
from ..rig import write_bake
from ..rig.control_probe import temporary_copy
from ..rig.read_rig import read_bone_map
from ..rig.skin_meshes import bone_above, bound_meshes
from ..rig.write_pose import PoseWriter
from ..settings.creature import settings_of
from ..settings.timeline import Timeline

ROOT = "root"
MAX_STRETCH = 0.03  # The fraction by which a bone that is stretched may swell too.


@dataclass(frozen=True)
class Animation:
    """One animation of the exported bones, in the engine's units."""

    name: str
    frames: Array
    matrices: Array  # (frames, bones, 4, 4)


@dataclass(frozen=True)
class ExportBones:
    """The bones that are exported: a root, and under it those that move the skin."""

    names: tuple[str, ...]
    parents: Array  # (bones,) the root's is -1.
    rest: Array  # (bones, 4, 4) facing -Y over the origin, in the engine's units.
    lengths: Array  # (bones,)
    # Each leg's last bone, and the contact point in its space. With no legs, every bone's tail.
    feet: tuple[tuple[int, Array], ...]
    leg_length: float
    to_export: Array  # (4, 4) from armature space.
    units: float  # The engine's, for each of the scene's.

    @classmethod
    def of(cls, rig: Object, units: float) -> ExportBones:
        bone_map, legs = read_bone_map(rig), settings_of(rig).legs
        needed = {bone_above(obj, rig) for obj in bound_meshes(rig)}
        needed |= {leg.tip_bone for leg in legs}
        bones = [bone for bone in rig.data.bones if bone.use_deform or bone.name in needed]
        names = [bone.name for bone in bones]
        root_names = (ROOT, *(f"{ROOT}_{k}" for k in range(len(names) + 1)))
        root = next(name for name in root_names if name not in names)
        tips = [(leg.tip_bone, leg.tip_offset[:]) for leg in legs]
        tips = tips or [(bone.name, (0, bone.length, 0)) for bone in bones]
        size = abs(np.linalg.det(np.array(rig.matrix_world)[:3, :3])) ** (1 / 3) * units
        to_export = np.diag([size, size, size, 1]) @ bone_map.to_armature.inverse().matrices()
        rest = [np.eye(4), *_rigid(to_export @ np.array([bone.matrix_local for bone in bones]))]
        return cls(
            names=(root, *names),
            parents=np.array([-1, *(_parent(bone, names[:k]) for k, bone in enumerate(bones))]),
            rest=np.array(rest),
            lengths=size * np.array([bone_map.leg_length, *(bone.length for bone in bones)]),
            feet=tuple((1 + names.index(name), size * np.array(tip)) for name, tip in tips),
            leg_length=size * bone_map.leg_length,
            to_export=to_export,
            units=units,
        )

    def animation(
        self, name: str, frames: Array, travel: Array, poses: Array, to_world: Array | None
    ) -> Animation:
        """Converts (frames, bones, 4, 4) matrices from armature space to the engine's.

        `travel` is the root motion, from rest space into armature space. `to_world` leads on into
        the world; without it, the creature stays over the origin.
        """
        size = norm(self.to_export[:3, 0])
        if to_world is None:
            to_world = np.diag([size, size, size, 1]) @ np.linalg.inv(travel)
        else:
            to_world = np.diag([self.units] * 3 + [1]) @ to_world
        matrices = to_world[:, None] @ np.concatenate([travel[:, None], poses], axis=1)
        scales = norm(matrices[..., :3, :3].swapaxes(-1, -2)) / size
        # An engine passes scale on to children as shear. So only an even one is passed on.
        even = np.ptp(scales, axis=-1, keepdims=True) < 1e-4
        kept = even | ~np.isin(np.arange(len(self.names)), self.parents)[:, None]
        # An importer may pin a child to its parent's tail, and then only scale can stretch a limb.
        parents = self.parents[1:]
        spans, at_rest = (
            norm(each[..., 1:, :3, 3] - each[..., :3, 3][..., parents, :])
            for each in (matrices, self.rest)
        )
        only_child = (np.bincount(parents)[parents] == 1) & (at_rest > 0) & (parents > 0)
        ratios = spans[:, only_child] / at_rest[only_child]
        stretch = np.ones((*matrices.shape[:2], 1))
        stretch[:, parents[only_child], 0] = np.clip(ratios, 1 - MAX_STRETCH, 1 + MAX_STRETCH)
        matrices = _rigid(matrices)
        matrices[..., :3, :3] *= np.where(kept, np.maximum(scales, 1e-4), stretch)[..., None, :]
        return Animation(name, frames, matrices)


def sample_walk(
    rig: Object, scene: Scene, bones: ExportBones, frames: Array, in_place: bool
) -> Animation:
    """Samples the creature as it plays in its scene, live or baked."""
    settings, baked = settings_of(rig), write_bake.is_baked(rig)
    stretch, bone_map = Timeline.of(scene, settings).stretch, read_bone_map(rig)
    root = settings.root_bone or settings.body_bone
    from_rest = np.array(rig.data.bones[root].matrix_local.inverted())
    from_rest = from_rest @ bone_map.to_armature.matrices()
    results = [plan_cache.result_for(rig, scene, frame) for frame in frames.tolist()]
    if not baked and results[-1].walk is None:
        advice = (
            f'"{rig.name}" has nowhere to go. Give it a path or a target, or export its clip set.'
        )
        raise SkitterError(next((each.message for each in results[-1].problems), advice))
    poses, to_world, travel = [], [], []
    with plan_cache.planning(), scratch_scene(scene, [rig]) as scratch:
        for frame, result in zip(frames.tolist(), results, strict=True):
            if not baked:
                result.show(rig, frame)
            posed = rig.evaluated_get(scratch.at(frame * stretch))
            poses.append(_posed(posed, bones.names[1:]))
            to_world.append(np.array(posed.matrix_world))
            travel.append(np.array(posed.pose.bones[root].matrix) @ from_rest)
    if not settings.root_bone and (walk := results[-1].walk):  # The body bone would bob.
        travel = list(walk.travel(frames).matrices())
    world = None if in_place else np.array(to_world)
    return bones.animation(f"{rig.name} Walk", frames, np.array(travel), np.array(poses), world)


def sample_clips(
    rig: Object, bones: ExportBones, clips: Iterable[SampledClip], suffix: str
) -> list[Animation]:
    """Samples each clip, played on a temporary copy of the rig so that its constraints act."""
    animations = []
    with temporary_copy(rig, posed=True) as (copy, scratch):
        for clip in clips:
            poses = _play_clip(copy, scratch, clip, bones)
            to_world = np.tile(bones.to_export, (len(poses), 1, 1))
            to_world[:, :3] /= bones.units
            frames, travel = clip.sampled.key_frames, clip.travel.matrices()
            animations.append(bones.animation(clip.name + suffix, frames, travel, poses, to_world))
    return animations


def _play_clip(copy: Object, scratch: ScratchScene, clip: SampledClip, bones: ExportBones) -> Array:
    writer, frames = PoseWriter.of(copy, clip.sampled.bone_map), []
    for row in range(len(clip.sampled.key_frames)):
        writer.write(copy, [each[row] for each in clip.sampled.channels])
        frames.append(_posed(copy.evaluated_get(scratch.at(1)), bones.names[1:]))
    return np.array(frames)


def _posed(evaluated: Object, names: Iterable[str]) -> Array:
    bones = evaluated.pose.bones
    rows = {name: row for row, name in enumerate(bones.keys())}
    matrices = read(bones, "matrix", 16)[[rows[name] for name in names]]
    return matrices.reshape(-1, 4, 4).transpose(0, 2, 1).astype(float)


def _parent(bone: Bone, earlier: list[str]) -> int:
    """The index of a bone's nearest exported ancestor, or of one's DEF- twin; else the root's."""
    for ancestor in bone.parent_recursive:
        for name in (ancestor.name, "DEF-" + ancestor.name.removeprefix("ORG-")):
            if name in earlier:
                return 1 + earlier.index(name)
    return 0


def _rigid(matrices: Array) -> Array:
    """The (..., 4, 4) matrices without their scale and shear."""
    return Transform(matrices[..., :3, 3], from_matrices(matrices[..., :3, :3])).matrices()
