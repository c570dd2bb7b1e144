"""Whole plans, on analytic ground."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skitter.motion.ground.composite import Transformed
from skitter.motion.ground.queries import LevelPlane
from skitter.motion.math import clock, rotations
from skitter.motion.math.vectors import Y, Z, dot, norm, stack
from skitter.motion.model.issues import IssueKind
from skitter.motion.model.settings import JumpRequest
from skitter.motion.path import project_down
from skitter.motion.path.route import TOP_SPEED, Follow, SpeedRoute, TargetRoute
from support.analytic import (
    FLOOR,
    FPS,
    Boxes,
    centers,
    creature,
    frames,
    largest_slide,
    paced,
    plan,
)

LINE = [(0, 0, 0), (6, 0, 0)]
LOOP = [(2 * np.cos(a), 2 * np.sin(a), 0) for a in np.linspace(0, 2 * np.pi, 90, endpoint=False)]


def speeds(pose):
    return norm(np.diff(centers(pose), axis=0)) * FPS


def kinds(walk):
    return {issue.kind for issue in walk.issues}


def test_it_eases_from_the_first_point_holds_its_pace_and_stands_on_the_last():
    pose = plan(paced(LINE)).pose(frames(8))
    assert centers(pose)[[0, -1], :2] == pytest.approx(np.array(LINE)[:, :2], abs=1e-3)
    assert speeds(pose)[0] < 0.02
    assert speeds(pose)[24:130] == pytest.approx(1, abs=0.01)
    assert np.abs(np.diff(speeds(pose))).max() < 0.15
    assert pose.planted[0].all() and pose.planted[-12:].all()
    assert pose.joints[-1] == pytest.approx(pose.joints[-12], abs=1e-6)


def test_the_pace_ignores_how_the_points_are_spaced():
    uneven = [(x, 0, 0) for x in (0, 0.01, 0.01, 0.02, 3, 3.001, 6)]
    times = frames(8)
    assert plan(paced(uneven)).pose(times).joints == pytest.approx(
        plan(paced(LINE)).pose(times).joints, abs=1e-6
    )


def test_the_gait_is_an_alternating_tetrapod():
    planted = plan(paced([(0, 0, 0), (30, 0, 0)])).pose(frames(8, 240)).planted[240:]
    agreement = np.corrcoef(planted.T)
    first, second = [0, 3, 4, 7], [1, 2, 5, 6]  # L1 R2 L3 R4, and the rest.
    assert agreement[np.ix_(first, first)].min() > 0.7
    assert agreement[np.ix_(second, second)].min() > 0.7
    assert agreement[np.ix_(first, second)].max() < -0.6
    assert planted.sum(axis=1).min() == 4


def test_reverse_retraces_the_path_without_turning_around():
    pose = plan(paced(LINE, lambda t: np.interp(t, (3, 4), (1, -1)))).pose(frames(9))
    x = centers(pose)[:, 0]
    assert x.max() == pytest.approx(2.9, abs=0.1)
    assert x[-1] == pytest.approx(0, abs=1e-3)
    assert pose.body.rotate(-Y)[:, 0].min() > 0.99
    assert largest_slide(pose) < 1e-4


def test_reverse_leaves_the_end_at_once_however_long_it_stood_there():
    pose = plan(paced([(0, 0, 0), (2, 0, 0)], lambda t: np.where(t < 6, 1.0, -1.0))).pose(
        np.array([5.0, 7.0])
    )
    assert centers(pose)[:, 0] == pytest.approx([2, 1], abs=0.03)


@pytest.mark.parametrize("speed", [2.0, -2.0])
def test_a_loop_goes_round_and_round_with_no_seam(speed):
    pose = plan(paced(LOOP, speed, 16, cyclic=True)).pose(frames(16))
    x, y, _ = centers(pose).T
    assert np.unwrap(np.arctan2(y, x))[-1] == pytest.approx(speed * 15.6 / 2, rel=0.02)
    assert speeds(pose)[24:] == pytest.approx(2, abs=0.02)


def test_a_longer_shot_begins_the_same():
    ground = Boxes([FLOOR, ((-1, 1.6, 0), (0, 2.4, 0.2))])
    short, long = (plan(paced(LOOP, 1, seconds, cyclic=True), ground) for seconds in (5, 20))
    assert short.pose(frames(5)).joints == pytest.approx(long.pose(frames(5)).joints, abs=1e-6)


def test_a_planted_foot_only_rolls_even_in_a_turn_on_a_slope():
    tilt = np.eye(4)
    tilt[:3, :3] = rotations.to_matrices(rotations.axis_angle(Y, np.array(0.4)))
    pose = plan(paced(LOOP, cyclic=True), Transformed(LevelPlane(), tilt)).pose(frames(8))
    foot = pose.feet.rotation
    turn = rotations.multiply(foot[1:], rotations.invert(foot[:-1]))[
        pose.planted[1:] & pose.planted[:-1]
    ]
    assert np.abs(turn[:, 1:] @ tilt[:3, 2]).max() < 1e-6
    assert rotations.angle_of(turn).max() > 0.02
    assert dot(pose.body.rotate(Z), tilt[:3, 2]).min() > np.cos(np.radians(3))


def test_feet_clear_a_rail_that_would_trip_an_ordinary_step():
    ground = Boxes([FLOOR, ((3, -9, 0), (3.06, 9, 0.18))])
    joints = plan(paced(LINE), ground).pose(frames(7, 120)).joints
    assert not ground.contain(joints).any()
    assert ground.contain(plan(paced(LINE)).pose(frames(7, 120)).joints).any()


def test_the_belly_clears_a_stone_between_the_legs():
    ground = Boxes([FLOOR, ((3, -0.1, 0), (3.2, 0.1, 0.3))])
    walk = plan(paced(LINE), ground)
    assert not ground.contain(walk.pose(frames(7)).body[:, None].apply(walk.anatomy.belly)).any()


def test_it_climbs_over_a_crate_in_its_way():
    ground = Boxes([FLOOR, ((3, -2, 0), (5, 2, 2))])
    walk = plan(paced([(0, 0, 0), (8, 0, 0)], seconds=16), ground)
    pose = walk.pose(frames(16))
    assert centers(pose)[:, 2].max() > 2.1
    assert centers(pose)[-1, 0] == pytest.approx(8, abs=0.01)
    assert not ground.contain(pose.joints).any()
    assert largest_slide(pose) < 1e-4
    assert not walk.issues


TABLE = ((2, -2, 1.2), (4, 2, 1.3))


@pytest.mark.parametrize(
    ("boxes", "height", "expected"),
    [
        pytest.param([FLOOR], 5, 0, id="high above"),
        pytest.param([FLOOR], -0.3, 0, id="sunk into a slab"),
        pytest.param([FLOOR, TABLE], 0, 0, id="under a table"),
        pytest.param([FLOOR, TABLE], 0.9, 0, id="close under a table"),
        pytest.param([FLOOR, TABLE], 1.5, 1.3, id="over a table"),
        pytest.param([FLOOR, ((2, -2, 0.2), (4, 2, 0.3))], 0, 0.3, id="too low to pass under"),
        pytest.param([FLOOR, ((2, -2, -0.5), (4, 2, 3))], 0, 3, id="through a boulder"),
        pytest.param(
            [FLOOR, ((2, -2, 0), (4, 2, 1)), ((-9, -9, 3), (9, 9, 4))], 0, 1, id="a crate indoors"
        ),
        pytest.param([FLOOR, ((2.95, -1, 0), (3.05, 1, 2))], 0, 0, id="a blade of grass"),
        pytest.param(
            [((-9, -9, -3), (2.8, 9, 0)), ((3.2, -9, -3), (9, 9, 0)), ((-9, -9, -4), (9, 9, -3))],
            0,
            0,
            id="a crack",
        ),
    ],
)
def test_the_floor_that_a_path_picks(boxes, height, expected):
    line = paced([(0, 0, height), (6, 0, height)]).path
    floors = project_down.drop(Boxes(boxes), line, 0.5)
    assert np.interp([0, 3, 6], line.arc_length, floors) == pytest.approx(
        [0, expected, 0], abs=1e-6
    )


@pytest.mark.parametrize("walls", [(-0.5, 6.5), (-9, 4), (-1, 9)])
def test_a_walk_that_starts_indoors_stays_on_the_floor_whatever_walls_are_near(walls):
    line = paced(LINE).path
    floors = project_down.drop(Boxes([FLOOR, ((walls[0], -3, -0.5), (walls[1], 3, 3))]), line, 0.5)
    assert floors == pytest.approx(0, abs=1e-6)


def test_it_follows_a_target_and_faces_where_it_goes():
    ticks = clock.ticks(8)
    target = stack(np.interp(ticks, (1, 4), (0, 3)), np.interp(ticks, (4, 7), (0, 3)), 1)
    times = frames(8)
    pose = plan(TargetRoute.after(target)).pose(times)
    assert (
        norm(centers(pose)[:, :2] - target[(times * clock.TICK_RATE).astype(int), :2]).max() < 0.15
    )
    assert pose.body.rotate(-Y)[[48, 150], :2] == pytest.approx(np.eye(2), abs=0.01)


def test_a_trembling_target_does_not_make_it_spin():
    target = np.random.default_rng(1).uniform(-0.003, 0.003, (len(clock.ticks(4)), 3))
    pose = plan(TargetRoute.after(target)).pose(frames(4))
    assert pose.planted.all()
    assert np.ptp(pose.joints, axis=0).max() < 1e-6


def test_a_target_that_teleports_is_caught_up_with_and_reported():
    walk = plan(TargetRoute.after(stack(np.where(clock.ticks(8) < 2, 0, 20), 0, 0)))
    pose = walk.pose(frames(8))
    assert speeds(pose).max() <= TOP_SPEED * 1.01
    assert centers(pose)[-1, 0] == pytest.approx(20, abs=0.05)
    (issue,) = [each for each in walk.issues if each.kind is IssueKind.TOO_FAST]
    assert (issue.start, issue.end) == pytest.approx((2, 4), abs=0.1)


def test_walking_off_the_edge_is_reported_with_legs_and_times():
    walk = plan(paced(LINE), Boxes([((-9, -9, -1), (3, 9, 0))]))
    assert {IssueKind.NO_FLOOR, IssueKind.NO_FOOTHOLD} <= kinds(walk)
    assert {t.leg for t in walk.issues if t.kind is IssueKind.NO_FOOTHOLD} == set(range(8))
    assert min(issue.start for issue in walk.issues) > 2.5
    assert np.ptp(centers(walk.pose(frames(8)))[:, 2]) < 0.1


def test_a_thin_wall_is_reported():
    walk = plan(paced(LINE), Boxes([FLOOR, ((3, -9, 0), (3.05, 9, 3))]))
    assert {IssueKind.BODY_BLOCKED, IssueKind.LEG_BLOCKED} <= kinds(walk)


def test_stride_and_step_height_do_what_they_say():
    def steps_and_lift(**changes):
        walk = plan(paced(LINE), **changes)
        return len(walk.stances.leg), walk.pose(frames(8)).joints[:, :, -1, 2].max()

    steps, lift = steps_and_lift()
    assert steps_and_lift(stride=0.5)[0] == pytest.approx(2 * steps, rel=0.1)
    assert steps_and_lift(step_height=2)[1] == pytest.approx(2 * lift, rel=0.05)


coordinates = st.floats(-4, 4).map(lambda value: round(value, 3))
proportions = st.fixed_dictionaries(
    {
        "leg_pairs": st.integers(2, 9),
        "leg_length": st.floats(0.7, 2),
        "stance_width": st.floats(0.7, 1.25),
        "ride_height": st.floats(0.7, 2),
    }
)


@given(proportions, st.floats(0.05, 3), st.floats(0.4, 2), st.floats(0.3, 3))
def test_any_spider_walks_level_ground_without_issues(shape, speed, stride, step_height):
    walk = plan(
        paced(LINE, speed, 4), None, creature(**shape), stride=stride, step_height=step_height
    )
    pose = walk.pose(frames(4, 120))
    assert kinds(walk) <= {IssueKind.STEPS_TOO_QUICK}
    assert largest_slide(pose) < 1e-3
    assert pose.joints[..., 2].min() > -1e-3


@settings(max_examples=25)
@given(
    st.lists(st.tuples(coordinates, coordinates, coordinates), min_size=1, max_size=6),
    st.lists(st.floats(-30, 30), min_size=3, max_size=3),
    st.booleans(),
    st.integers(0, 999),
)
def test_any_route_over_any_boxes_is_finite_and_slides_only_where_it_says(
    corners, keys, cyclic, seed
):
    random = np.random.default_rng(seed)
    lows = random.uniform((-4, -4, -0.2), (4, 4, 0.3), (12, 3))
    ground = Boxes([FLOOR, *zip(lows, lows + random.uniform(0.05, 1.5, (12, 3)), strict=True)])
    walk = plan(paced(corners, lambda t: np.interp(t, (0, 1, 2), keys), 2, cyclic), ground)
    times = np.append(frames(2), [-5, 1e6])
    pose = walk.pose(times)
    assert np.isfinite(pose.joints).all()
    assert norm(pose.segments.rotation) == pytest.approx(1)

    stance, _ = walk.stances.at(times)
    off = pose.planted & (norm(pose.joints[:, :, -1] - walk.footholds.feet.point[stance]) > 0.005)
    for row, leg in np.argwhere(off[:-2]):
        assert any(t.leg == leg and t.start <= times[row] <= t.end for t in walk.issues)


@settings(max_examples=30)
@given(
    st.lists(st.tuples(coordinates, coordinates, coordinates), min_size=1, max_size=5),
    st.sampled_from(Follow),
    st.booleans(),
    st.floats(-4, 4),
    st.lists(
        st.builds(JumpRequest, st.floats(-1, 4), st.booleans(), st.floats(0.05, 9)), max_size=3
    ),
    st.integers(0, 999),
)
def test_any_line_among_any_floating_boxes_with_any_jumps_is_finite(
    corners, follow, cyclic, speed, jumps, seed
):
    random = np.random.default_rng(seed)
    lows = random.uniform(-4, 3, (8, 3))
    ground = Boxes(list(zip(lows, lows + random.uniform(0.05, 4, (8, 3)), strict=True)))
    route = SpeedRoute.along(np.array(corners), cyclic, speed + 0 * clock.ticks(3), 0.0, follow)
    pose = plan(route, ground, jump_requests=tuple(jumps), caution=1, effort=1).pose(frames(3))
    assert np.isfinite(pose.joints).all()
    assert norm(pose.segments.rotation) == pytest.approx(1)
