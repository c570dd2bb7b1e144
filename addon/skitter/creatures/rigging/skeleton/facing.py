"""Tells a model's front from its back. Each clue votes from -1 to 1, where 1 is toward +Y."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....motion.math.vectors import Array, norm, normalize
from .backbone import HEAD_RADII, MIN_TAIL, levelness, waists
from .curves import Curve
from .half_body import Limb
from .legs import ankle_of, flatness, sole_of, top_of

# How many votes each clue has.
VOTES = {
    "toes": 3.0,
    "detail": 1.5,
    "taper": 1.0,
    "height": 1.0,
    "limbs": 1.5,
    "overhang": 2.0,
    "neck": 1.25,
    "room": 1.5,
    "trail": 1.0,
    "face": 1.5,
    "tail": 1.5,
    "-Y": 0.3,
}
CLEAR_LEAD = 0.16  # Toes that are longer than the heel by this fraction of the leg are a sure sign.
NECK = (0.75, 1.0)  # How thick a neck is against its head: a clear one, and none.
MANY_PAIRS, CLEAR_TRAIL = 5, 0.15  # More pairs than so many trail, clearly so at this sine.
SHIN = 0.125  # The fraction of a leg above its ankle from which its toes are measured.
LEG_RADII = 1.8  # What is within so many radii of a leg is a part of it.
BLUNT = 1.5  # The vote for each unit of the log of the ratio of the ends' radii.
BULB = (1.0, 1.4)  # How thick an end is against the thorax: one that may be an abdomen, and is.
LEAD_NOISE, FACE_NOISE = 1.0, 0.1  # Voxels, and radii: what a symmetrical shape may show.
STOCKY = 8  # A leg under so many of its radii long has its toes measured from nearer its hip.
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
    insect = sprawled and len(legs) > 2
    # Among many legs, some feet point backward.
    votes = (
        {}
        if insect
        else {
            "toes": sum(_toes(leg, erect) for leg in legs) / len(legs) / (1 if len(legs) < 3 else 2)
        }
    )
    if erect:
        bottom = min(line.points[[0, -1]], key=lambda end: end[2])
        trails = (legs[0].curve.points[0, 1] - bottom[1]) / line.radii.max()
        tail = np.clip(_beyond(trails, MIN_TAIL), -1, 1)
        return votes | {"face": _face(line, marks), "tail": float(tail)}
    if line.points[0, 1] > line.points[-1, 1]:
        line = line[::-1]
    hips = np.array([leg.curve.points[0, 1] for leg in legs])
    behind, before = line.points[:, 1] < hips.min(), line.points[:, 1] > hips.max()
    of_ends = end_clues(line, marks if insect else _off_legs(marks, legs))
    if insect:
        # What has many legs carries more of its trunk behind them than ahead.
        bulks = line.radii**2
        of_ends["overhang"] = float((bulks[behind].sum() - bulks[before].sum()) / bulks.sum())
        thorax = line.radii[~behind & ~before].max(initial=1)
        rear, front = (
            np.interp(line.radii[end].max(initial=0) / thorax, BULB, (0, 1))
            for end in (behind, before)
        )
        if rear != front:  # An abdomen is blunter than any head.
            of_ends["taper"] = float(rear - front) + of_ends["taper"] * (1 - max(rear, front))
        if len(legs) > MANY_PAIRS:
            # The legs of a long row trail behind their hips.
            chords = normalize(
                np.array([leg.curve.points[-1] - leg.curve.points[0] for leg in legs])
            )
            votes["trail"] = float(np.clip(-chords[:, 1].mean() / CLEAR_TRAIL, -1, 1))
            # The row may run to the very end of the body, but it leaves room for a head.
            rooms = np.array([hips.min() - line.points[0, 1], line.points[-1, 1] - hips.max()])
            votes["room"] = float(np.diff(np.clip(rooms / line.radii.max() / HEAD_RADII, 0, 1))[0])
    else:
        first, last = (end.points[:, 2].mean() for end in _ends(line))
        of_ends["height"] = float(np.tanh((last - first) / line.radii.max() / 2))
        of_ends["neck"] = _neck(line.radii[before]) - _neck(line.radii[behind][::-1])
    # The ends of a backbone that stands upright, as through a snail's shell, are no head and tail.
    votes |= {clue: levelness(line) * vote for clue, vote in of_ends.items()}
    if others:
        # Arms, claws, ears and antennae are all at the front.
        lengths = np.array([limb.curve.length for limb in others])
        sides = np.sign([limb.curve.at([0.5]).points[0, 1] - hips.mean() for limb in others])
        votes["limbs"] = float(lengths @ sides / (lengths.sum() + line.radii.max()))
    return votes


def _off_legs(marks: Array, legs: Sequence[Limb]) -> Array:
    """Those of some (points, 3), from both sides, that are not on a leg."""
    folded = np.column_stack([np.abs(marks[:, 0]), marks[:, 1:]])
    free = np.ones(len(marks), bool)
    for leg in legs:
        stations = leg.curve.at(np.linspace(0, 1, 16))
        reaches = LEG_RADII * stations.radii + leg.curve.length / len(stations.radii)
        free &= (norm(folded[:, None] - stations.points) > reaches).all(axis=1)
    return marks[free]


def _neck(radii: Array) -> float:
    """From 0 to 1: how clearly one end of a backbone narrows, and then swells to a head."""
    return float(np.interp(waists(radii).min(), NECK, (1, 0))) if len(radii) else 0.0


def _face(line: Curve, marks: Array) -> float:
    """The upper half of an erect body has more triangles in front of its backbone than behind."""
    upper = marks[marks[:, 2] > marks[:, 2].max() / 2]
    stations = line.at(np.linspace(0, 1, 20))
    nearest = stations[np.abs(upper[:, 2:] - stations.points[:, 2]).argmin(axis=1)]
    return _beyond(
        np.clip((upper[:, 1] - nearest.points[:, 1]) / nearest.radii, -1, 1).mean(), FACE_NOISE
    )


def _beyond(value: float, noise: float) -> float:
    """How far a value lies outside the noise to either side of 0."""
    return float(value - np.clip(value, -noise, noise))


def end_clues(line: Curve, marks: Array) -> dict[str, float]:
    """Votes for a backbone's last end as its head, which is blunter and has more triangles."""
    ends = _ends(line)
    stations = line.at(np.linspace(0, 1, 20))
    nearest = norm(marks[:, None] - stations.points).argmin(axis=1) / (len(stations.points) - 1)
    counts = (nearest < END).sum() + 1, (nearest > 1 - END).sum() + 1
    return {
        "detail": float(np.tanh(np.log(counts[1] / counts[0]))),
        "taper": float(np.tanh(BLUNT * np.log(ends[1].radii.mean() / ends[0].radii.mean()))),
    }


def tally(votes: dict[str, float]) -> int:
    """The sign of the weighted sum of some votes."""
    return 1 if sum(VOTES[clue] * vote for clue, vote in votes.items()) > 0 else -1


def _ends(line: Curve) -> list[Curve]:
    return [line.at(np.linspace(start, start + END, 8)) for start in (0, 1 - END)]


def _toes(leg: Limb, erect: bool) -> float:
    """A flat sole reaches further ahead of the shin than behind it. A point says little."""
    shin = leg.curve.points[max(ankle_of(leg) - round(SHIN * len(leg.curve.points)), 0), 1]
    if erect and leg.curve.length < STOCKY * leg.girth:  # It may be mostly foot.
        shin = (shin + leg.curve.points[top_of(leg), 1]) / 2
    reach = sole_of(leg)[:, 1] - shin
    lead = _beyond(reach.max() + reach.min(), LEAD_NOISE) / leg.curve.length
    return flatness(leg) * float(np.clip(lead / CLEAR_LEAD, -1, 1))
