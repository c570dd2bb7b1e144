"""Tells a model's front from its back. Each clue votes from -1 to 1, where 1 is toward +Y."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....motion.math.vectors import Array, norm
from .curves import Curve
from .half_body import Limb
from .legs import ankle_of, sole_of

# How many votes each clue has.
VOTES = {
    "toes": 3.0,
    "detail": 1.5,
    "taper": 1.0,
    "height": 1.0,
    "limbs": 1.0,
    "overhang": 1.0,
    "-Y": 0.3,
}
CLEAR_LEAD = 0.08  # Toes that are longer than the heel by this fraction of the leg are a sure sign.
END = 0.2  # The fraction of a backbone that is taken for its head, or the end of its tail.


def clues(
    line: Curve,
    legs: Sequence[Limb],
    others: Sequence[Limb],
    marks: Array,
    sprawled: bool,
    erect: bool,
) -> dict[str, float]:
    """The vote of each clue that applies. `marks` are the (points, 3) centers of triangles."""
    votes = {} if sprawled else {"toes": float(np.mean([_toes(leg) for leg in legs]))}
    if erect:
        return votes
    if line.points[0, 1] > line.points[-1, 1]:
        line = line[::-1]
    votes |= end_clues(line, marks)
    hips = np.array([leg.curve.points[0, 1] for leg in legs])
    ends = [line.at(np.linspace(*span, 5)) for span in ((0, END), (1 - END, 1))]
    rise = ends[1].points[:, 2].mean() - ends[0].points[:, 2].mean()
    if sprawled:
        # What has many legs carries more of its trunk behind them than ahead.
        bulks = line.radii**2
        back, front = bulks[line.points[:, 1] < hips.min()], bulks[line.points[:, 1] > hips.max()]
        votes["overhang"] = float((back.sum() - front.sum()) / bulks.sum()) * 2
    else:
        votes["height"] = float(np.tanh(rise / line.radii.max() / 2))
    if others:
        # Arms, claws, ears and antennae are all at the front.
        lengths = np.array([limb.curve.length for limb in others])
        sides = np.sign([limb.curve.at([0.5]).points[0, 1] - hips.mean() for limb in others])
        votes["limbs"] = float(lengths @ sides / (lengths.sum() + line.radii.max()))
    return votes


def end_clues(line: Curve, marks: Array) -> dict[str, float]:
    """Votes for a backbone's last end as its head, which is blunter and has more triangles."""
    ends = [line.at(np.linspace(*span, 8)) for span in ((0, END), (1 - END, 1))]
    stations = line.at(np.linspace(0, 1, 20))
    nearest = norm(marks[:, None] - stations.points).argmin(axis=1) / (len(stations.points) - 1)
    counts = (nearest < END).sum() + 1, (nearest > 1 - END).sum() + 1
    return {
        "detail": float(np.tanh(np.log(counts[1] / counts[0]))),
        "taper": float(np.tanh(1.5 * np.log(ends[1].radii.mean() / ends[0].radii.mean()))),
    }


def tally(votes: dict[str, float]) -> int:
    """The sign of the weighted sum of some votes."""
    return 1 if sum(VOTES[clue] * vote for clue, vote in votes.items()) > 0 else -1


def _toes(leg: Limb) -> float:
    """The sole reaches further ahead of the shin than behind it."""
    ankle = ankle_of(leg)
    shin = leg.curve.points[max(ankle - len(leg.curve.points) // 8, 0), 1]
    reach = sole_of(leg)[:, 1] - shin
    return float(np.clip((reach.max() + reach.min()) / leg.curve.length / CLEAR_LEAD / 2, -1, 1))
