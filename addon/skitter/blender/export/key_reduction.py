"""Turns a reel into keys, and leaves out those that the feet can do without."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...motion.math.rotations import from_matrices, make_continuous, to_matrices
from ...motion.math.vectors import Array, norm, normalize, transform_points
from .sample_bones import Cast, Reel

PROPERTIES = ("location", "rotation_quaternion", "scale")
EXACT = 1e-6  # L. Keys that differ by less are the same.


@dataclass(frozen=True)
class Tracks:
    """For each of PROPERTIES."""

    values: tuple[Array, ...]  # (frames, bones, width)
    kept: tuple[Array, ...]  # (frames, bones) a key is set. Between keys, values run straight.


def tracks_of(cast: Cast, reel: Reel, tolerance: float) -> Tracks:
    """With a tolerance in L, as few keys as leave every foot within it on every frame."""
    bases = np.linalg.inv(_local(cast, cast.rest)) @ _local(cast, reel.matrices)
    turns = make_continuous(from_matrices(bases[..., :3, :3]))
    values = bases[..., :3, 3], turns, norm(bases[..., :3, :3].swapaxes(-1, -2))
    every = Tracks(values, (np.ones(turns.shape[:2], bool),) * 3)
    if not tolerance:
        return every
    # How far an error in each value moves the furthest thing that hangs from its bone.
    reach = cast.lengths.copy()
    for bone in range(len(reach) - 1, 0, -1):
        parent = cast.parents[bone]
        reach[parent] = max(
            reach[parent], reach[bone] + norm(cast.rest[bone, :3, 3] - cast.rest[parent, :3, 3])
        )
    levers, feet = (0 * reach + 1, 2 * reach, reach), _feet(cast, every)
    # The errors of a chain add up, so each bone gets a share, which shrinks until they fit.
    fraction = tolerance
    while (fraction := fraction / 2) > EXACT:
        limits = (fraction * cast.leg_length / lever for lever in levers)
        tracks = Tracks(values, tuple(map(_needed, values, limits)))
        if norm(_feet(cast, tracks) - feet).max() <= tolerance * cast.leg_length:
            return tracks
    return every


def _local(cast: Cast, matrices: Array) -> Array:
    parents = np.where(
        (cast.parents < 0)[:, None, None], np.eye(4), matrices[..., cast.parents, :, :]
    )
    return np.linalg.inv(parents) @ matrices


def _needed(values: Array, limits: Array) -> Array:
    """(frames, bones) by Douglas and Peucker's method, splitting every span at once."""
    kept = np.zeros(values.shape[:2], bool)
    kept[[0, -1]] = True
    while (errors := norm(_between(values, kept) - values) - limits).max() > 0:
        spans = np.cumsum(kept.T).reshape(kept.shape[::-1]).T
        worst = np.zeros(spans.max() + 1)
        np.maximum.at(worst, spans, errors)
        kept |= (errors > 0) & (errors == worst[spans])
    return kept


def _between(values: Array, kept: Array) -> Array:
    """What the kept keys give on every frame."""
    rows = np.arange(len(kept))[:, None]
    before = np.maximum.accumulate(np.where(kept, rows, 0))
    after = np.minimum.accumulate(np.where(kept, rows, len(kept))[::-1])[::-1]
    a, b = (np.take_along_axis(values, each[..., None], axis=0) for each in (before, after))
    return a + (b - a) * ((rows - before) / np.maximum(after - before, 1))[..., None]


def _feet(cast: Cast, tracks: Tracks) -> Array:
    location, rotation, scale = map(_between, tracks.values, tracks.kept)
    matrices = np.tile(np.eye(4), (*location.shape[:2], 1, 1))
    matrices[..., :3, :3], matrices[..., :3, 3] = (
        to_matrices(normalize(rotation)) * scale[..., None, :],
        location,
    )
    matrices = _local(cast, cast.rest) @ matrices
    for bone, parent in enumerate(cast.parents[1:].tolist(), start=1):
        matrices[:, bone] = matrices[:, parent] @ matrices[:, bone]
    return np.stack([transform_points(matrices[:, bone], tip) for bone, tip in cast.feet], axis=1)
