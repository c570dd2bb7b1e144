"""Filters for evenly spaced samples, along the first axis.

Every filter has a finite width. That is what lets a longer shot leave its beginning unchanged.
"""

import math
from functools import cache
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .rotations import Transform
from .vectors import Array, normalize, take_rows

Ends = Literal["hold", "continue"]
FEW_COLUMNS = 8  # Up to so many are quicker to filter one by one.


def _padded(values: Array, radius: int, ends: Ends) -> Array:
    """Extends both ends by `radius` samples. `np.pad` takes longer than most filters do."""
    first, last = values[:1], values[-1:]
    if ends == "hold":
        return np.concatenate([first.repeat(radius, axis=0), values, last.repeat(radius, axis=0)])
    if radius < len(values):
        before, after = values[radius:0:-1], values[-2 : -radius - 2 : -1]
        return np.concatenate([2 * first - before, values, 2 * last - after])
    padding = [(radius, radius)] + [(0, 0)] * (values.ndim - 1)
    return np.pad(values, padding, mode="reflect", reflect_type="odd")


def smooth(values: Array, radius: float, ends: Ends = "hold") -> Array:
    """Averages under a raised cosine that reaches `radius` samples each way.

    With `ends="continue"` the first and last values stay exactly as they are.
    """
    reach = max(round(radius), 1)
    padded, weights = _padded(values, reach, ends), _raised_cosine(reach)
    if values[0].size > FEW_COLUMNS:
        return np.einsum("...i,i->...", sliding_window_view(padded, len(weights), axis=0), weights)
    smoothed = [np.correlate(column, weights) for column in padded.reshape(len(padded), -1).T]
    return np.array(smoothed).T.reshape(values.shape)


@cache
def _raised_cosine(reach: int) -> Array:
    weights = np.hanning(2 * reach + 1)
    return weights / weights.sum()


def dilate(values: Array, radius: float) -> Array:
    """The greatest value within `radius` samples each way."""
    reach = max(round(radius), 1)
    greatest, covered = _padded(values, reach, "hold"), 1
    while step := min(covered, 2 * reach + 1 - covered):  # Each pass doubles the window.
        greatest, covered = np.maximum(greatest[:-step], greatest[step:]), covered + step
    return greatest


def erode(values: Array, radius: float) -> Array:
    """The least value within `radius` samples each way."""
    return -dilate(-values, radius)


def envelope(values: Array, radius: float) -> Array:
    """A smooth curve that is nowhere below `values`."""
    return smooth(dilate(values, radius), radius)


def dead_zone(points: Array, slack: float) -> Array:
    """Follows (samples, 3) points only once they are `slack` away, which removes jitter."""
    x, y, z = points[0].tolist()
    trail = []
    for a, b, c in points.tolist():
        pull = 1 - slack / max(math.hypot(a - x, b - y, c - z), slack)
        x, y, z = x + (a - x) * pull, y + (b - y) * pull, z + (c - z) * pull
        trail.append((x, y, z))
    return np.array(trail)


def sample(values: Array, index: Array, column: Array | None = None) -> Array:
    """Reads between samples, at fractional indices of any shape. It holds past the ends.

    With `column`, which broadcasts with `index`, it reads only that one along the second axis.
    """
    last = len(values) - 1
    index = np.minimum(np.maximum(index, 0), last)
    low = index.astype(np.intp)
    high = np.minimum(low + 1, last)
    if column is None:
        below, above = take_rows(values, low), take_rows(values, high)
    else:
        below, above = (_cells(values, rows, column) for rows in (low, high))
    fraction = (index - low).reshape(index.shape + (1,) * (values.ndim - 1 - (column is not None)))
    return below + (above - below) * fraction


def _cells(values: Array, rows: Array, column: Array) -> Array:
    """`values[rows, column]`. One flat index is several times as quick as two."""
    if not values.flags.c_contiguous:
        return np.asarray(values[rows, column])
    flat = values.reshape(len(values) * values.shape[1], *values.shape[2:])
    return flat.take(rows * values.shape[1] + column % values.shape[1], axis=0)


def sample_transforms(
    transforms: Transform, index: Array, column: Array | None = None
) -> Transform:
    """Interpolates transforms at fractional indices. Their quaternions must be continuous."""
    rotation = normalize(sample(transforms.rotation, index, column))
    return Transform(sample(transforms.position, index, column), rotation)


def ease_through(knots: Array, values: Array, at: Array) -> Array:
    """Interpolates (knots, ...) values as clamped keys do: smoothly, and with no overshoot.

    It starts and ends at rest, and holds past the ends.
    """
    column = (-1,) + (1,) * (values.ndim - 1)
    gaps = np.diff(knots).reshape(column)
    rates = np.diff(values, axis=0) / gaps
    products, slopes = rates[:-1] * rates[1:], np.zeros(values.shape)
    # The harmonic mean of the rates on either side, or 0 at a peak.
    slopes[1:-1] = 2 * np.maximum(products, 0) / np.where(products > 0, rates[:-1] + rates[1:], 1)
    index = index_at(knots, at)
    low = np.minimum(index.astype(np.intp), len(knots) - 2)
    part, gap = (index - low).reshape(column), gaps[low]
    bends = gap * part * (1 - part) * ((1 - part) * slopes[low] - part * slopes[low + 1])
    return values[low] + (values[low + 1] - values[low]) * smoothstep(part) + bends


def index_at(ascending: Array, values: Array | float) -> Array:
    """The fractional indices at which an ascending series reaches the values."""
    return np.asarray(np.interp(values, ascending, np.arange(len(ascending), dtype=float)))


def runs(mask: Array) -> list[tuple[int, int]]:
    """The first and last index of each run of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [(first, stop - 1) for first, stop in zip(edges[::2], edges[1::2], strict=True)]


def smoothstep(fraction: Array) -> Array:
    """Eases a fraction from 0 to 1, with zero slope at both ends."""
    return fraction**2 * (3 - 2 * fraction)
