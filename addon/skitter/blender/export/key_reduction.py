"""Turns sampled bone matrices into keys, and leaves out those that the feet can do without."""

from dataclasses import dataclass

import numpy as np

from ...motion.math.rotations import Transform, from_matrices, make_continuous
from ...motion.math.vectors import Array, norm, normalize, transform_points
from .sample_bones import Animation, ExportBones

PROPERTIES = ("location", "rotation_quaternion", "scale")
MIN_TOLERANCE = 1e-6  # L. Keys that differ by less are the same.


@dataclass(frozen=True)
class BoneKeys:
    """The keys of every bone, with an array for each of PROPERTIES."""

    values: tuple[Array, ...]  # (frames, bones, width)
    kept: tuple[Array, ...]  # (frames, bones) a key is set. Between keys, values run straight.


def reduce_keys(bones: ExportBones, animation: Animation, tolerance: float) -> BoneKeys:
    """With a tolerance in L, as few keys as leave every foot within it on every frame."""
    bases = np.linalg.inv(_local(bones, bones.rest)) @ _local(bones, animation.matrices)
    turns = make_continuous(from_matrices(bases[..., :3, :3]))
    values = bases[..., :3, 3], turns, norm(bases[..., :3, :3].swapaxes(-1, -2))
    every = BoneKeys(values, (np.ones(turns.shape[:2], bool),) * 3)
    if not tolerance:
        return every
    # How far an error in each value moves the furthest thing that hangs from its bone.
    reach = bones.lengths.copy()
    for bone in range(len(reach) - 1, 0, -1):
        parent = bones.parents[bone]
        offset = norm(bones.rest[bone, :3, 3] - bones.rest[parent, :3, 3])
        reach[parent] = max(reach[parent], reach[bone] + offset)
    gains, feet = (0 * reach + 1, 2 * reach, reach), _feet(bones, every)
    # Errors add up along a chain, so each bone's tolerance is halved until the feet fit.
    fraction = tolerance
    while (fraction := fraction / 2) > MIN_TOLERANCE:
        limits = (fraction * bones.leg_length / gain for gain in gains)
        keys = BoneKeys(values, tuple(map(_needed, values, limits)))
        if norm(_feet(bones, keys) - feet).max() <= tolerance * bones.leg_length:
            return keys
    return every


def _local(bones: ExportBones, matrices: Array) -> Array:
    is_root = (bones.parents < 0)[:, None, None]
    parents = np.where(is_root, np.eye(4), matrices[..., bones.parents, :, :])
    return np.linalg.inv(parents) @ matrices


def _needed(values: Array, limits: Array) -> Array:
    """(frames, bones) which keys to keep: by Douglas-Peucker, splitting every span at once."""
    kept = np.zeros(values.shape[:2], bool)
    kept[[0, -1]] = True
    while (errors := norm(_interpolate(values, kept) - values) - limits).max() > 0:
        spans = np.cumsum(kept.T).reshape(kept.shape[::-1]).T
        worst = np.zeros(spans.max() + 1)
        np.maximum.at(worst, spans, errors)
        kept |= (errors > 0) & (errors == worst[spans])
    return kept


def _interpolate(values: Array, kept: Array) -> Array:
    """The values on every frame, interpolated linearly between the kept keys."""
    rows = np.arange(len(kept))[:, None]
    before = np.maximum.accumulate(np.where(kept, rows, 0))
    after = np.minimum.accumulate(np.where(kept, rows, len(kept))[::-1])[::-1]
    a, b = (np.take_along_axis(values, each[..., None], axis=0) for each in (before, after))
    return a + (b - a) * ((rows - before) / np.maximum(after - before, 1))[..., None]


def _feet(bones: ExportBones, keys: BoneKeys) -> Array:
    location, rotation, scale = map(_interpolate, keys.values, keys.kept)
    matrices = Transform(location, normalize(rotation)).matrices()
    matrices[..., :3, :3] *= scale[..., None, :]
    matrices = _local(bones, bones.rest) @ matrices
    for bone, parent in enumerate(bones.parents[1:].tolist(), start=1):
        matrices[:, bone] = matrices[:, parent] @ matrices[:, bone]
    return np.stack([transform_points(matrices[:, bone], tip) for bone, tip in bones.feet], axis=1)
