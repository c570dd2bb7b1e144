import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skitter.motion.crowd.agents import Agents
from skitter.motion.crowd.neighbors import pairs_within
from skitter.motion.math.progress import run_task, subtask


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(1, 150), st.floats(0.05, 3), st.sampled_from([0, 0.1, 5]), st.integers(0, 99))
def test_neighbors_are_those_that_a_full_search_finds(count, distance, depth, seed):
    points = np.random.default_rng(seed).random((count, 3)) * (5, 4, depth) - 2
    near = np.linalg.norm(points[:, None] - points, axis=-1) <= distance
    expected = sorted(zip(*np.nonzero(np.triu(near, 1)), strict=True))
    assert sorted(zip(*pairs_within(points, distance), strict=True)) == expected


def test_more_members_leave_the_first_as_they_are():
    few, many = Agents.drawn(5, 7, 0.5), Agents.drawn(50, 7, 0.5)[:5]
    assert all((a == b).all() for a, b in zip(vars(few).values(), vars(many).values(), strict=True))


def test_work_is_closed_when_its_progress_raises():
    seen = []

    def work():
        try:
            yield from (0.0, 0.5, 1.0)
        except GeneratorExit:
            seen.append("undone")
            raise
        return "result"

    assert run_task(subtask(work(), 0.2, 0.4), seen.append) == "result"
    assert seen == pytest.approx([0.2, 0.3, 0.4])
    with pytest.raises(ZeroDivisionError):
        run_task(subtask(work(), 0, 1), lambda done: 1 / done)
    assert seen[-1] == "undone"
