"""Crowds and swarms, on analytic ground."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skitter.motion.crowd.agents import Agents, Capsule, Formation, Group
from skitter.motion.crowd.nav_strip import ROW
from skitter.motion.crowd.nav_strip_builder import NavStripBuilder
from skitter.motion.crowd.neighbors import pairs_within
from skitter.motion.crowd.simulation import GuidePath, line_up, search_areas, simulate_crowd
from skitter.motion.ground.composite import Terrain
from skitter.motion.ground.queries import LevelPlane
from skitter.motion.math import clock
from skitter.motion.math.filters import runs
from skitter.motion.math.progress import run_task, subtask
from skitter.motion.math.rotations import IDENTITY, Transform
from skitter.motion.math.vectors import X, Y, norm
from skitter.motion.model.gaits import Gait
from skitter.motion.model.settings import AnimatedSettings, MotionSettings
from skitter.motion.path.body_path import PathFitter
from skitter.motion.path.plan_inputs import PlanInputs
from skitter.motion.path.route import Follow, sample_path
from skitter.motion.swarm.bodies import pivots_of
from skitter.motion.swarm.steps import SwarmStepper, pattern_for
from support.analytic import FLOOR, Boxes, creature, frames, paced, plan

SPIDER = creature()
CAPSULE = Capsule.of(SPIDER, np.zeros((0, 3)), 0)
RATE = 480  # Samples a second.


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


def fitter_on(*boxes):
    ticks = np.zeros(1)
    animated = AnimatedSettings(ticks.astype(int), ticks, ticks + 1, np.ones((1, 8)))
    route, terrain = paced([(0, 0, 0), (1, 0, 0)]), Terrain.of(Boxes(boxes))
    return PathFitter.of(PlanInputs(SPIDER, route, terrain, animated, MotionSettings()))


def simulate(count, *boxes, **formation):
    """Six seconds of spiders that go along X at 1.5 L per second."""
    group = Group(SPIDER, CAPSULE, Agents.drawn(count, 1, 0.2), Formation(**formation))
    guide = GuidePath(np.outer([0, 30], X), False, Follow.GROUND, 1.5 * clock.ticks(6), None)
    for area in search_areas(group, guide):
        if lineup := run_task(line_up(group, guide, area, fitter_on(*boxes))):
            return run_task(simulate_crowd(group, lineup)), area.attempt
    raise AssertionError("The last area must hold them.")


def test_a_strip_lies_at_ride_height_and_keeps_back_from_an_edge():
    line = sample_path(np.outer([0, 10], X), False, 0, 10, 0, Follow.GROUND)
    builder = NavStripBuilder(fitter_on(((-99, -99, -1), (99, 3, 0))), CAPSULE)
    strip = run_task(builder.build(line, 0, 5))
    frames = strip.frames_at(np.array([2.0, 8.0]), np.array([-4.0, 1.0]))
    height = SPIDER.center[2]
    assert frames.center[:, 0] == pytest.approx([2, 8], abs=ROW)
    assert frames.center[:, 1:] == pytest.approx(np.array([(-4, height), (1, height)]), abs=0.05)
    right, left = strip.limits_at(np.array(5.0))
    assert right == pytest.approx(-5) and 1 < left < 3 - CAPSULE.radius / 2


def test_members_of_unlike_pace_go_forward_and_keep_apart():
    motion, _ = simulate(30, FLOOR, speed_variation=1, wander=1)
    u, v = motion.trajectories.u, motion.trajectories.v
    assert (np.diff(u, axis=0) >= 0).all() and (u[-1] - u[0]).min() > 2
    apart = np.hypot(u[:, None] - u[..., None], v[:, None] - v[..., None]) + 99 * np.eye(30)
    assert apart.min() > CAPSULE.radius and not motion.trajectories.overlapping.any()


def test_a_narrow_bridge_makes_the_members_stand_in_a_longer_area():
    motion, attempt = simulate(30, ((-99, -1.5, -1), (99, 1.5, 0)))
    assert attempt > 0 and np.abs(motion.trajectories.v).max() < 1


def swarm_steps(speed, **chosen):
    """(times, legs, 3) the feet of one member that goes along -Y for eight seconds."""
    settings, times = MotionSettings(**chosen), frames(8, RATE)
    positions = (pivots_of(SPIDER) - speed * times[:, None, None] * Y)[:, None]
    pieces = Transform(positions, np.broadcast_to(IDENTITY, (*positions.shape[:-1], 4)))
    pattern = pattern_for(SPIDER, Gait.AUTO, speed, settings)
    stepper = SwarmStepper(SPIDER, Terrain.of(LevelPlane()), pattern, settings, SPIDER.reaches)
    return stepper.walk(pieces, 0 * positions[..., 0], np.ones(1), RATE, [0]).feet[:, 0]


def gait_of(feet):
    """The stride, the duty, and the height of a swing at each tenth of it."""
    foot = feet[2 * RATE : 7 * RATE, 0]
    (lift, land), (_, next_land) = runs(foot[:, 2] > 1e-4)[1:3]
    heights = np.interp(np.linspace(lift - 0.5, land + 0.5, 11), np.arange(len(foot)), foot[:, 2])
    duty = 1 - (land + 1 - lift) / (next_land - land)
    return norm(foot[next_land + 1] - foot[land + 1]), duty, heights


@pytest.mark.parametrize(
    ("speed", "chosen"),
    [
        (1.0, {}),
        (0.7, {"stride": 0.8, "fast_step_height": 0.5}),
        (1.0, {"swing_shape": "ARC"}),
        (1.0, {"swing_shape": "CUSTOM", "swing_peak": 0.7}),
        (1.0, {"swing_shape": "CUSTOM", "swing_fullness": 1.0}),
    ],
)
def test_a_member_of_a_swarm_steps_as_a_rig_does(speed, chosen):
    walk = plan(paced([(0, 0, 0), (0, -40, 0)], speed), **chosen)
    stride, duty, heights = gait_of(walk.pose(frames(8, RATE)).joints[:, :, -1])
    own_stride, own_duty, own_heights = gait_of(swarm_steps(speed, **chosen))
    assert own_stride == pytest.approx(stride, rel=0.02)
    assert own_duty == pytest.approx(duty, abs=0.02)
    assert own_heights == pytest.approx(heights, abs=0.06 * heights.max())


def test_a_member_of_a_swarm_slides_no_foot_and_stands_still_at_rest():
    feet = swarm_steps(1.5, irregularity=1)
    down = np.abs(feet[..., 2]) < 1e-12
    assert 0.4 < down.mean() < 0.9
    assert not np.diff(feet, axis=0)[down[1:] & down[:-1]].any()
    assert not np.ptp(swarm_steps(0, irregularity=1), axis=0).any()
