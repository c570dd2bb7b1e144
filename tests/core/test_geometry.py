"""Rotations, filters and the leg solver."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skitter.motion.ground.composite import Transformed
from skitter.motion.ground.queries import LevelPlane
from skitter.motion.ik import leg_ik
from skitter.motion.math import filters, rotations
from skitter.motion.math.rotations import IDENTITY, Transform
from skitter.motion.math.vectors import X, Y, Z, cross, dot, norm, normalize
from support.analytic import creature

numbers = st.floats(-2, 2).map(lambda value: round(value, 6))
vectors = st.tuples(numbers, numbers, numbers).map(np.array)
directions = vectors.filter(lambda v: norm(v) > 0.01).map(normalize)
turns = st.builds(rotations.axis_angle, directions, st.floats(-6, 6).map(np.array))
series = st.lists(numbers, min_size=2, max_size=60).map(np.array)

SPIDER = creature()
LEGS = np.arange(8)
STILL = Transform(np.zeros(3), IDENTITY)


def reach_for(points, body=STILL):
    feet = leg_ik.plant(SPIDER, LEGS, body, points, np.tile(body.rotate(Z), (8, 1)))
    return leg_ik.solve(SPIDER, LEGS, body, feet), feet


def test_a_quarter_turn_about_z_takes_x_to_y():
    assert rotations.rotate(rotations.axis_angle(Z, np.array(np.pi / 2)), X) == pytest.approx(Y)


@given(directions, directions)
def test_between_takes_one_direction_to_another_even_its_opposite(a, b):
    for goal in (b, a, -a):
        assert rotations.rotate(rotations.shortest_arc(a, goal), a) == pytest.approx(goal, abs=1e-4)


@given(turns)
def test_matrices_round_trip(turn):
    assert abs(dot(rotations.from_matrices(rotations.to_matrices(turn)), turn)) == pytest.approx(1)


@given(turns, vectors, turns, vectors, vectors)
def test_placements_compose_and_invert(turn_a, shift_a, turn_b, shift_b, point):
    a, b = Transform(shift_a, turn_a), Transform(shift_b, turn_b)
    assert (a @ b).apply(point) == pytest.approx(a.apply(b.apply(point)), abs=1e-9)
    assert a.inverse().apply(a.apply(point)) == pytest.approx(point, abs=1e-9)


@given(st.lists(turns, min_size=2, max_size=9).map(np.array))
def test_without_flips_changes_only_signs(turns):
    fixed = rotations.make_continuous(turns)
    assert (dot(fixed[1:], fixed[:-1]) >= 0).all()
    assert np.abs(dot(fixed, turns)) == pytest.approx(1)


@given(series, st.integers(1, 12))
def test_smoothing_keeps_ends_and_an_envelope_stays_above(values, radius):
    kept = filters.smooth(values, radius, "continue")
    assert kept[[0, -1]] == pytest.approx(values[[0, -1]], abs=1e-9)
    assert (filters.envelope(values, radius) >= values - 1e-9).all()


def test_runs():
    assert filters.runs(np.array([1, 1, 0, 0, 1, 0, 1], bool)) == [(0, 1), (4, 4), (6, 6)]


def test_a_ground_seen_through_uneven_scale_keeps_its_normals_perpendicular():
    matrix = np.eye(4)
    matrix[:3, :3] = np.diag([3.0, -1.0, 0.5]) @ rotations.to_matrices(
        rotations.axis_angle(Y, np.array(0.6))
    )
    starts = np.array([(0, 0, 9.0), (1, 0, 9), (0, 1, 9)])
    hits = Transformed(LevelPlane(), matrix).cast(starts, starts - 20 * Z, np.zeros(3))
    assert hits.found.all()
    assert (hits.point[1:] - hits.point[0]) @ hits.normal[0] == pytest.approx(0, abs=1e-9)


def test_feet_at_home_give_the_rest_pose():
    legs, feet = reach_for(SPIDER.homes)
    assert legs.joints == pytest.approx(SPIDER.joints, abs=1e-4)
    assert rotations.angle_of(leg_ik.segment_rotations(SPIDER, legs, feet)).max() < 1e-3


@given(vectors, turns, vectors)
def test_feet_within_reach_are_met_and_the_rotations_rebuild_the_leg(offset, turn, shift):
    body = Transform(shift, turn)
    points = body.apply(SPIDER.homes + 0.05 * offset)
    legs, feet = reach_for(points, body)
    assert legs.joints[:, -1] == pytest.approx(points, abs=1e-4)
    turned = rotations.rotate(
        leg_ik.segment_rotations(SPIDER, legs, feet), np.diff(SPIDER.joints, axis=1)
    )
    assert turned == pytest.approx(np.diff(legs.joints, axis=1), abs=1e-6)


@given(vectors)
def test_any_target_keeps_lengths_and_never_flips_a_knee(point):
    for points in (
        np.tile(point, (8, 1)),
        SPIDER.hips,
        SPIDER.hips + Z,
        SPIDER.hips + SPIDER.hinges,
    ):
        legs, _ = reach_for(points)
        bones = np.diff(legs.joints, axis=1)
        assert norm(bones) == pytest.approx(norm(np.diff(SPIDER.joints, axis=1)), abs=1e-6)
        hinge = rotations.rotate(legs.swing, SPIDER.hinges)[:, None]
        assert (dot(cross(bones[:, :3], bones[:, 1:4]), hinge) < 0).all()
