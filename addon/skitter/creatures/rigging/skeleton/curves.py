"""Center lines with a thickness, and where to put joints on them. Lengths are in voxels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from ....motion.math.vectors import Array, arc_lengths, dot, norm, normalize

SMOOTHING_PASSES = 4
STATIONS = 33  # The places along a curve at which a joint is tried.
# Weights against the mean square by which bones miss the curve, as a fraction of its length.
PROPORTION = 0.012  # Of the square of a joint's distance from its usual place.
NARROWING = 0.0006  # Of the fraction by which the limb is thinner there than to either side.
MIN_BONE = 0.14  # The shortest bone, as a fraction of the curve.


@dataclass(frozen=True)
class Curve:
    """A center line."""

    points: Array  # (points, 3)
    radii: Array  # (points,)

    @cached_property
    def along(self) -> Array:
        """(points,) the distance of each from the first."""
        return arc_lengths(self.points)

    @property
    def length(self) -> float:
        return float(self.along[-1])

    def __getitem__(self, part: slice | Array) -> Curve:
        return Curve(self.points[part], self.radii[part])

    def at(self, fractions: Array | Sequence[float]) -> Curve:
        """The points that lie at some fractions of its length."""
        places = np.asarray(fractions) * self.length
        points = [np.interp(places, self.along, column) for column in self.points.T]
        return Curve(np.stack(points, axis=-1), np.interp(places, self.along, self.radii))

    def nearest(self, point: Array) -> int:
        """The index of its point that is nearest to another."""
        return int(norm(self.points - point).argmin())

    def starting_at(self, point: Array) -> Curve:
        """The curve with one more point before its first."""
        return Curve(np.vstack([point, self.points]), np.append(self.radii[0], self.radii))


def smoothed(points: Array, radii: Array) -> Curve:
    """The curve through the centers of some voxels, without their stair steps."""
    values = np.column_stack([points, radii]).astype(float)
    for _ in range(SMOOTHING_PASSES):
        values[1:-1] = (values[:-2] + 2 * values[1:-1] + values[2:]) / 4
    return Curve(values[:, :3], values[:, 3])


def fit_joints(curve: Curve, usual: Sequence[float], firmness: float = 1) -> tuple[Array, float]:
    """The (joints + 2, 3) ends and joints of bones along a curve, and how far they miss it.

    A joint goes to a bend or a narrowing, or else to its `usual` fraction of the length, to which
    `firmness` holds it. The miss is a root mean square, as a fraction of the length.
    """
    fractions = np.linspace(0, 1, STATIONS)
    even = curve.at(fractions)
    points, places = even.points / max(curve.length, 1e-9), np.arange(STATIONS)
    offsets = points - points[:, None]
    squares = (
        dot(offsets, offsets)[:, None] - np.einsum("abx,apx->abp", normalize(offsets), offsets) ** 2
    )
    between = (places[:, None, None] < places) & (places < places[:, None])
    misses = (squares * between).sum(axis=2) / STATIONS

    reach = STATIONS // 8
    padded = np.pad(even.radii, reach, mode="edge")
    peaks = np.lib.stride_tricks.sliding_window_view(padded, reach + 1).max(axis=1)
    beside = np.minimum(peaks[:STATIONS], peaks[reach:])
    narrowings = np.maximum(beside - even.radii - 0.5, 0) / beside  # Half a voxel is noise.

    inner = np.array(list(combinations(range(1, STATIONS - 1), len(usual))))
    choices = np.pad(inner, ((0, 0), (1, 1)), constant_values=((0, 0), (0, STATIONS - 1)))
    miss = misses[choices[:, :-1], choices[:, 1:]].sum(axis=1)
    costs = miss + firmness * PROPORTION * ((fractions[inner] - usual) ** 2).sum(axis=1)
    costs -= NARROWING * narrowings[inner].sum(axis=1)
    costs[np.diff(fractions[choices]).min(axis=1) < MIN_BONE] = np.inf
    best = costs.argmin()
    return even.points[choices[best]], float(np.sqrt(max(miss[best], 0)))


def bent(joints: Array, index: int, way: Array, least: float) -> Array:
    """A chain in which one joint juts toward `way` by `least` of its two bones' span, or more.

    A joint that clearly juts the other way is left as it is.
    """
    before, joint, after = joints[index - 1 : index + 2]
    line, span = normalize(after - before), float(norm(after - before))
    way = normalize(way - dot(way, line) * line)
    offset = joint - before - dot(joint - before, line) * line
    jut, result = float(dot(offset, way)), joints.copy()
    if -3 * least * span < jut and norm(offset) < 4 * least * span:
        # Any slight bend to the side would turn the plane in which the joint folds.
        result[index] += max(jut, least * span) * way - offset
    return result
