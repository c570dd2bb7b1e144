"""IK that starts from a drawn pose, and changes it as little as it can."""

import numpy as np

from ..math.rotations import axis_angle, multiply, rotate, shortest_arc
from ..math.vectors import Array, norm, normalize
from ..model.walk_cycle import bends_of, reach_of

# From straight, through the drawn pose at 0, to this many times a leg's usual bend more.
FOLDS = np.array([-1, -0.5, 0, 0.25, 0.5, 1, 1.5, 2, 3])
TIGHTEST = 1.05  # Of the least that a chain can span: how far it is folded at most.
HALVINGS = 12


def fit_chains(chain: Array, folds: Array, spans: Array) -> Array:
    """(..., segments, 4) rotations that make chains of (..., segments, 3) vectors span others.

    A chain that is too short straightens. One that is too long turns by a multiple of `folds`,
    which are (..., segments, 3) rotation vectors. Then it is aimed along its (..., 3) span.
    """
    bends = bends_of(chain)

    def folded(fold: Array) -> Array:
        fold = fold[..., None, None]
        turn = bends * np.minimum(fold, 0) + folds * np.maximum(fold, 0)
        return axis_angle(normalize(turn), norm(turn))

    def length(fold: Array) -> Array:
        return norm(rotate(folded(fold), chain).sum(axis=-2))

    wanted = np.minimum(norm(spans), reach_of(chain))
    lengths = np.stack([length(np.full(wanted.shape, fold)) for fold in FOLDS])
    # Folded too far, a chain opens again. So the search keeps to the folds before that.
    wanted = np.maximum(wanted, np.minimum(TIGHTEST * lengths.min(axis=0), length(0 * wanted)))
    enough = np.maximum((lengths <= wanted + 1e-9).argmax(axis=0), 1)
    low, high = FOLDS[enough - 1], FOLDS[enough]
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        short = length(middle) <= wanted
        low, high = np.where(short, low, middle), np.where(short, middle, high)
    turns = folded(high)
    aim = shortest_arc(normalize(rotate(turns, chain).sum(axis=-2)), normalize(spans))
    return multiply(aim[..., None, :], turns)
