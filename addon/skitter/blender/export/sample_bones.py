"""Records what a creature's deforming bones do, constraints and the animator's keys included."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from bpy.types import Object, Scene

from ...motion.math.rotations import Transform, from_matrices, to_matrices
from ...motion.math.vectors import Array, norm
from ..binding.read_armature import bone_above, skins_of
from ..common.arrays import read
from ..common.problems import SkitterError
from ..common.scratch_scene import ScratchScene, scratch_scene
from ..live import plan_cache
from ..output.clips import Clip
from ..rig import write_bake
from ..rig.control_probe import temporary_copy
from ..rig.read_rig import read_bone_map
from ..rig.write_pose import PoseWriter
from ..settings.creature import settings_of
from ..settings.timeline import Timeline

ROOT = "root"
STRETCH = 0.03  # The share by which a bone that is stretched may swell too.


@dataclass(frozen=True)
class Reel:
    """One animation of the cast's bones, in the engine's units."""

    name: str
    frames: Array
    matrices: Array  # (frames, bones, 4, 4)


@dataclass(frozen=True)
class Cast:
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
    def of(cls, rig: Object, units: float) -> Cast:
        bone_map, legs = read_bone_map(rig), settings_of(rig).legs
        needed = {bone_above(obj, rig) for obj in skins_of(rig)} | {leg.tip_bone for leg in legs}
        bones = [bone for bone in rig.data.bones if bone.use_deform or bone.name in needed]
        names = [bone.name for bone in bones]
        root = next(
            name
            for name in (ROOT, *(f"{ROOT}_{k}" for k in range(len(names) + 1)))
            if name not in names
        )
        tips = [(leg.tip_bone, leg.tip_offset[:]) for leg in legs]
        tips = tips or [(bone.name, (0, bone.length, 0)) for bone in bones]
        size = abs(np.linalg.det(np.array(rig.matrix_world)[:3, :3])) ** (1 / 3) * units
        to_export = np.diag([size, size, size, 1]) @ _matrices(bone_map.to_armature.inverse())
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

    def reel(
        self, name: str, frames: Array, travel: Array, bones: Array, places: Array | None
    ) -> Reel:
        """From (frames, ..., 4, 4) in armature space. `travel` leads there from rest space.

        `places` lead on into the world. Without them, the creature stays over the origin.
        """
        size = norm(self.to_export[:3, 0])
        if places is None:
            places = np.diag([size, size, size, 1]) @ np.linalg.inv(travel)
        else:
            places = np.diag([self.units] * 3 + [1]) @ places
        matrices = places[:, None] @ np.concatenate([travel[:, None], bones], axis=1)
        scales = norm(matrices[..., :3, :3].swapaxes(-1, -2)) / size
        # An engine passes scale on to children as shear. So only an even one is passed on.
        even = np.ptp(scales, axis=-1, keepdims=True) < 1e-4
        kept = even | ~np.isin(np.arange(len(self.names)), self.parents)[:, None]
        # An importer may pin a child to its parent's tail, and then only scale can stretch a limb.
        spans, at_rest = (
            norm(each[..., 1:, :3, 3] - each[..., :3, 3][..., self.parents[1:], :])
            for each in (matrices, self.rest)
        )
        only = (
            (np.bincount(self.parents[1:])[self.parents[1:]] == 1)
            & (at_rest > 0)
            & (self.parents[1:] > 0)
        )
        stretch = np.ones((*matrices.shape[:2], 1))
        stretch[:, self.parents[1:][only], 0] = np.clip(
            spans[:, only] / at_rest[only], 1 - STRETCH, 1 + STRETCH
        )
        matrices = _rigid(matrices)
        matrices[..., :3, :3] *= np.where(kept, np.maximum(scales, 1e-4), stretch)[..., None, :]
        return Reel(name, frames, matrices)


def shot(rig: Object, scene: Scene, cast: Cast, frames: Array, in_place: bool) -> Reel:
    """The creature as it plays in its scene, live or baked."""
    settings, baked = settings_of(rig), write_bake.is_baked(rig)
    stretch, bone_map = Timeline.of(scene, settings).stretch, read_bone_map(rig)
    bearer = settings.root_bone or settings.body_bone
    from_rest = np.array(rig.data.bones[bearer].matrix_local.inverted()) @ _matrices(
        bone_map.to_armature
    )
    results = [plan_cache.outcome_for(rig, scene, frame) for frame in frames.tolist()]
    if not baked and results[-1].walk is None:
        advice = (
            f'"{rig.name}" has nowhere to go. Give it a path or a target, or export its clip set.'
        )
        raise SkitterError(next((each.message for each in results[-1].problems), advice))
    bones, places, travel = [], [], []
    with plan_cache.planning(), scratch_scene(scene, [rig]) as scratch:
        for frame, result in zip(frames.tolist(), results, strict=True):
            if not baked:
                result.show(rig, frame)
            posed = rig.evaluated_get(scratch.at(frame * stretch))
            bones.append(_posed(posed, cast.names[1:]))
            places.append(np.array(posed.matrix_world))
            travel.append(np.array(posed.pose.bones[bearer].matrix) @ from_rest)
    if not settings.root_bone and (walk := results[-1].walk):  # Its body would bob the root.
        travel = list(_matrices(walk.travel(frames)))
    return cast.reel(
        f"{rig.name} Walk",
        frames,
        np.array(travel),
        np.array(bones),
        None if in_place else np.array(places),
    )


def loops(rig: Object, cast: Cast, clips: Iterable[Clip], suffix: str) -> list[Reel]:
    reels = []
    with temporary_copy(rig, posed=True) as (copy, scratch):
        for clip in clips:
            bones = _played(copy, scratch, clip, cast)
            places = np.tile(cast.to_export, (len(bones), 1, 1))
            places[:, :3] /= cast.units
            reels.append(
                cast.reel(
                    clip.name + suffix, clip.take.key_frames, _matrices(clip.travel), bones, places
                )
            )
    return reels


def _played(copy: Object, scratch: ScratchScene, clip: Clip, cast: Cast) -> Array:
    wiring, frames = PoseWriter.of(copy, clip.take.bone_map), []
    for row in range(len(clip.take.key_frames)):
        wiring.write(copy, [each[row] for each in clip.take.channels])
        frames.append(_posed(copy.evaluated_get(scratch.at(1)), cast.names[1:]))
    return np.array(frames)


def _posed(evaluated: Object, names: Iterable[str]) -> Array:
    bones = evaluated.pose.bones
    rows = {name: row for row, name in enumerate(bones.keys())}
    matrices = read(bones, "matrix", 16)[[rows[name] for name in names]]
    return matrices.reshape(-1, 4, 4).transpose(0, 2, 1).astype(float)


def _parent(bone: object, earlier: list[str]) -> int:
    """Into the cast: its nearest ancestor there, or the deforming twin of one; or else the root."""
    for ancestor in bone.parent_recursive:  # type: ignore[attr-defined]
        for name in (ancestor.name, "DEF-" + ancestor.name.removeprefix("ORG-")):
            if name in earlier:
                return 1 + earlier.index(name)
    return 0


def _matrices(transforms: Transform) -> Array:
    matrices = np.tile(np.eye(4), (*transforms.position.shape[:-1], 1, 1))
    matrices[..., :3, :3], matrices[..., :3, 3] = (
        to_matrices(transforms.rotation),
        transforms.position,
    )
    return matrices


def _rigid(matrices: Array) -> Array:
    return _matrices(Transform(matrices[..., :3, 3], from_matrices(matrices[..., :3, :3])))
