"""The planner's quick forms of numpy's own operations agree with those."""

import numpy as np
import pytest

from skitter.motion.math.clock import TICK_RATE, derivative
from skitter.motion.math.filters import dilate
from skitter.motion.math.vectors import take_rows

VALUES = np.random.default_rng(0).normal(size=(20, 2, 3))


@pytest.mark.parametrize("values", [VALUES, VALUES[:, ::-1]])
@pytest.mark.parametrize(
    "index",
    [
        3,
        np.s_[:, 1],
        np.array([[2, -1]]),
        np.zeros(0, int),
        VALUES[:, 0, 0] > 0,
        VALUES[..., 0] > 0,
    ],
)
def test_rows_are_gathered_as_by_indexing(values, index):
    assert np.array_equal(take_rows(values, index), values[index])


@pytest.mark.parametrize("radius", [1, 2, 3, 4, 7, 30])
def test_dilating_takes_the_greatest_of_each_window(radius):
    windows = [VALUES[max(row - radius, 0) : row + radius + 1] for row in range(len(VALUES))]
    assert np.array_equal(dilate(VALUES, radius), [each.max(axis=0) for each in windows])


@pytest.mark.parametrize("ticks", [2, 3, 20])
def test_a_rate_is_the_gradient(ticks):
    assert np.allclose(derivative(VALUES[:ticks]), np.gradient(VALUES[:ticks], axis=0) * TICK_RATE)
