"""Makes a seamless loop of a clip's channels, which are (samples, channels) at even times."""

import numpy as np

from .vectors import TINY, Array, norm

STILL = 0.02  # Of a clip's usual change in a sample: less than this at either end is padding.
DRIFTING = 0.7  # Of its range: a location that ends this far from its start carries root motion.
SEAMLESS = 0.2  # Of the clip's range of poses: a seam that is no wider joins whole strides.
SHORTEST = 0.3  # The fraction of a clip that is kept at least, where it ends in mid-stride.
REPEATED = 0.5  # Of a frame's change: an end that is nearer to the start than this repeats it.


def moving_span(values: Array) -> tuple[int, int]:
    """The first and the last sample, without the still ones that pad either end."""
    changes = norm(np.diff(values, axis=0))
    moving = np.flatnonzero(changes > STILL * np.percentile(changes, 90) + TINY)
    return (int(moving[0]), int(moving[-1]) + 1) if len(moving) else (0, len(values) - 1)


def looped(values: Array, is_location: Array, per_frame: int) -> Array:
    """Returns whole strides of a clip, on the spot, with a last sample that repeats the first.

    `is_location` is (channels,), and a frame has `per_frame` samples.
    """
    drifts = is_location & (np.abs(values[-1] - values[0]) > DRIFTING * np.ptp(values, axis=0))
    poses = values * ~drifts
    apart = norm(poses - poses[0])
    if apart[-1] > SEAMLESS * apart.max() + 2 * _frame_change(poses, per_frame):
        # A leg passes through each pose twice, so the frame after must be alike too.
        ahead = norm(poses[per_frame:] - poses[per_frame])
        first = int(SHORTEST * len(ahead))
        last = first + int((apart[:-per_frame] + ahead)[first:].argmin())
        values, poses = values[: last + 1], poses[: last + 1]
    onward = _step_at_seam(poses, per_frame)
    if (poses[0] - poses[-1]) @ onward > REPEATED * onward @ onward + TINY:
        closing = np.where(drifts, values[-1] + _step_at_seam(values, per_frame), values[0])
        values = np.vstack([values, np.linspace(values[-1], closing, per_frame + 1)[1:]])
    return values - np.linspace(0, values[-1] - values[0], len(values))


def _step_at_seam(values: Array, per_frame: int) -> Array:
    """(channels,) the change in a frame, as the mean of the first frame's and the last one's."""
    step = min(per_frame, len(values) - 1)
    return np.asarray((values[step] - values[0] + values[-1] - values[-1 - step]) / 2)


def _frame_change(values: Array, per_frame: int) -> float:
    return float(norm(_step_at_seam(values, per_frame)))
