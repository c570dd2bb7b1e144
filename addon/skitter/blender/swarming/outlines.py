"""Reads the room that a source, or something to flee, takes up over time."""

from typing import NamedTuple

import numpy as np
from bpy.types import Object, Scene

from ...motion.math.filters import index_at, sample
from ...motion.math.rotations import from_matrices, to_matrices
from ...motion.math.vectors import Array, norm, transform_points
from ...motion.swarming.threats import Threat
from ..common.dependencies import Dependencies, is_timed
from ..common.problems import SkitterError
from ..common.scratch_scene import scratch_scene
from ..settings.creature import is_creature
from ..settings.targets import sources_of
from ..settings.timeline import Timeline
from .stage import pose_creatures

LEAST_THREAT = 1.0  # L. The radius of one that has no size, such as a lamp.
CORNERS = 1.2  # Multiple of half a box's shortest side, by which its outline is rounded.


class Outline(NamedTuple):
    """Boxes in world space. Arrays are (frames, ...), or (1, ...) for an object that stays."""

    centers: Array
    axes: Array  # (frames, 3, 3) unit columns.
    halves: Array  # (frames, 3) half of each side. All three are the radius of an empty.


def outline_of(obj: Object, scene: Scene, timeline: Timeline, frames: Array) -> Outline:
    sources = sources_of([obj], Dependencies())
    creatures = [each for each in sources if isinstance(each, Object) and is_creature(each)]
    moves, matrices, boxes = bool(creatures) or any(map(is_timed, sources)), [], []
    with scratch_scene(scene, [obj]) as scratch:
        for frame in frames[: None if moves else 1].tolist():
            pose_creatures(creatures, scene, frame)
            solved = obj.evaluated_get(scratch.at(frame * timeline.stretch))
            matrices.append(np.array(solved.matrix_world))
            boxes.append([corner[:] for corner in solved.bound_box])
    matrix, low, high = np.array(matrices), np.min(boxes, axis=1), np.max(boxes, axis=1)
    if not np.isfinite(matrix).all():
        raise SkitterError(f'The position of "{obj.name}" is not a number. Check its keys.')
    scales = norm(matrix[:, :3, :3].swapaxes(1, 2))
    halves = scales * (high - low) / 2
    if obj.type == "EMPTY":
        halves = obj.empty_display_size * scales.max(axis=1, keepdims=True) * np.ones(3)
    axes = to_matrices(from_matrices(matrix[:, :3, :3] + 1e-12 * np.eye(3)))
    return Outline(transform_points(matrix, (low + high) / 2), axes, halves)


def threats_of(
    obj: Object | None, scene: Scene, timeline: Timeline, times: Array, from_world: Array
) -> list[Threat]:
    """An object as a threat at these steps, in a space that is (frames or 1, 4, 4) from_world."""
    if obj is None:
        return []
    frames = np.arange(timeline.first, timeline.frame(float(times[-1])) + 1)
    rows = index_at(timeline.seconds(frames), times)
    centers, axes, halves = (
        sample(each, rows) for each in outline_of(obj, scene, timeline, frames)
    )
    from_world = sample(from_world, rows)
    scale = float(norm(from_world[0, :3, 0]))
    to_local = np.tile(np.eye(4), (len(times), 1, 1))
    to_local[:, :3, :3] = (from_world[:, :3, :3] @ axes).swapaxes(1, 2) / scale
    to_local[:, :3, 3] = -transform_points(to_local, transform_points(from_world, centers))
    shortest = scale * halves.min(axis=1)
    radius = np.maximum(shortest * (1 if obj.type == "EMPTY" else CORNERS), LEAST_THREAT)
    return [Threat(to_local, scale * halves - shortest[:, None], radius)]
