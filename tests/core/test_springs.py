import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skitter.motion.math.clock import TICK_RATE
from skitter.motion.math.springs import BLUR, Spring

TIMES = np.arange(600) / TICK_RATE
STEP = (TIMES >= 1) * 1.0


@given(st.floats(0.5, 6), st.floats(0.2, 2), st.floats(-2, 2))
def test_any_spring_waits_for_the_push_and_comes_to_rest_on_its_goal(frequency, damping, response):
    followed = Spring(frequency, damping, response).follow(3 + STEP)
    assert followed[TIMES < 1] == pytest.approx(3)
    assert followed[TIMES > 4.1 + BLUR] == pytest.approx(4)


BLURRED = pytest.mark.xfail(
    reason="Each push is spread over 0.1 s, which takes 0.012 off this overshoot",
    raises=AssertionError,
    strict=True,
)


@pytest.mark.parametrize("tolerance", [0.015, pytest.param(0.01, marks=BLURRED)])
def test_frequency_and_damping_give_the_textbook_overshoot(tolerance):
    followed = Spring(2, 0.3).follow(STEP)
    damped = np.sqrt(1 - 0.3**2)
    assert followed.max() - 1 == pytest.approx(np.exp(-np.pi * 0.3 / damped), abs=tolerance)
    assert TIMES[followed.argmax()] - 1 - BLUR / 2 == pytest.approx(
        1 / (2 * 2 * damped), abs=1 / TICK_RATE
    )


def test_response_overreacts_or_winds_up():
    assert Spring(2, 1).follow(STEP).max() <= 1 + 1e-6
    assert Spring(2, 1, 2).follow(STEP).max() > 1.1
    assert Spring(2, 1, -2).follow(STEP).min() < -0.3
