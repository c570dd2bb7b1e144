"""Bad input gives sensible motion, or a message that names the object. It never gives a NaN."""

import math

import bpy
import numpy as np
import pytest

from skitter import api
from skitter.blender.demo import props
from support import motion, staging


def empty_curve(rig):
    rig.skitter.path.data.splines.clear()


def use_path(points, kind="POLY"):
    def spoil(rig):
        bpy.data.objects.remove(rig.skitter.path)
        rig.skitter.path = staging.curve(points, kind)

    return spoil


def mesh_as_path(rig):
    rig.skitter.path = staging.box((0, 0, 9), (1, 1, 1))


def target_on_a_bone(rig):
    rig.skitter.target = tag = staging.link("Tag")
    tag.parent, tag.parent_type, tag.parent_bone = rig, "BONE", "body"


def target_constrained_through_another(rig):
    rig.skitter.target, between = staging.link("Tag"), staging.link("Between")
    rig.skitter.target.constraints.new("COPY_LOCATION").target = between
    between.constraints.new("COPY_LOCATION").target = rig


def chasing_each_other(rig):
    rig.skitter.target = other = api.add_creature(with_mesh=False)
    other.skitter.target = rig


def flat_parent(rig):
    rig.parent = staging.link("Holder")
    rig.parent.scale.z = 0


FATAL = {
    "empty curve": (empty_curve, '"Path" needs at least two points'),
    "one point": (use_path([(1, 1, 0)], "BEZIER"), '"Path" needs at least two points'),
    "same points": (use_path([(1, 1, 0)] * 3), '"Path" has no length'),
    "vertical": (use_path([(1, 1, 0), (1, 1, 5)]), '"Path" has no length'),
    "NaN point": (use_path([(0, 0, 0), (math.nan, 0, 0)]), '"Path" has no valid shape'),
    "flat path": (
        lambda rig: setattr(rig.skitter.path, "scale", (0, 0, 0)),
        '"Path" has no length',
    ),
    "not a curve": (mesh_as_path, '"Box" is not a curve'),
    "target is itself": (lambda rig: setattr(rig.skitter, "target", rig), "chase itself"),
    "target on a bone": (target_on_a_bone, '"Tag" depends on "Spider"'),
    "target constrained": (target_constrained_through_another, '"Tag" depends on "Spider"'),
    "two in a loop": (chasing_each_other, '"Spider.001" depends on "Spider"'),
    "zero scale": (
        lambda rig: setattr(rig, "scale", (0, 0, 0)),
        '"Spider" or its parent has a scale of zero',
    ),
    "flat parent": (flat_parent, "scale of zero"),
    "no legs": (lambda rig: rig.skitter.legs.clear(), "has 0 legs"),
    "too long": (lambda rig: setattr(bpy.context.scene, "frame_end", 500_000), "limit is 100,000"),
}


@pytest.mark.parametrize("name", FATAL)
def test_what_cannot_be_walked_is_named_and_not_baked(name):
    spoil, words = FATAL[name]
    staging.floor()
    rig = staging.spider()
    legs = motion.chains(rig)
    motion.at(rig, 20)
    spoil(rig)
    assert np.isfinite(motion.play(rig, (1, 50, 50.5), legs)).all()
    (problem,) = api.problems(rig)
    assert problem.fatal and words in problem.message
    staging.select(rig)
    with pytest.raises(RuntimeError, match=words):
        bpy.ops.skitter.bake()
    assert not bpy.data.actions


@pytest.mark.parametrize("ground", ["none", "far away", "no faces", "flattened"])
def test_with_no_ground_it_walks_on_a_level_plane_and_says_so(ground):
    rig = staging.spider([(0, 0, 2), (3, 0, 2.5)])
    if ground == "far away":
        staging.box((0, 90, 0), (1, 1, 1))
    elif ground == "no faces":
        rig.skitter.ground = staging.collection(
            "Land", staging.mesh("Dots", np.eye(3)), staging.mesh("Void", [])
        )
        assert '"Dots" has no faces' in motion.messages(rig)
    elif ground == "flattened":
        staging.floor().scale = 0, 0, 0
    poses = motion.play(rig)
    assert "level plane" in motion.messages(rig)
    staging.floor(2, "Gauge")
    motion.assert_walks_well(poses)


def test_a_floor_with_zero_thickness_scale_is_still_a_floor():
    staging.box((0, 0, -1), (20, 20, 0))
    assert motion.standing_height(staging.spider()) == pytest.approx(-1, abs=1e-4)


@pytest.mark.parametrize("value", [math.nan, 3e38])
def test_a_wild_vertex_costs_only_its_own_faces(value):
    terrain = props.add_terrain((12, 12), (60, 60), lambda x, y: 0 * x - 1)
    vertices = terrain.data.vertices
    vertices[30 * 61 + 38].co.z = vertices[0].co.x = value
    rig = staging.spider()
    poses = motion.play(rig)
    assert np.isfinite(poses).all()
    assert motion.feet(poses[-1])[:, 2] == pytest.approx(-1, abs=1e-4)
    assert '"Terrain" has vertices' in motion.messages(rig)


@pytest.mark.parametrize("speed", [400, 1e30])
def test_a_speed_that_no_leg_could_follow_is_capped_and_reported(speed):
    staging.floor()
    rig = staging.spider([(-25, 0, 0), (25, 0, 0)])
    rig.skitter.speed = speed
    poses = motion.play(rig, np.arange(40, 60, 0.125))
    motion.assert_walks_well(poses)
    assert np.ptp(motion.body(poses)[:, 0]) == pytest.approx(10 * 20 / 24, abs=0.1)
    problem, flurry = api.problems(rig)
    assert "too quick to see" in flurry.message
    assert "faster than 10 units a second" in problem.message
    assert problem.frames[0] == (10, 100)


@pytest.mark.parametrize("speed", [0, -1])
def test_a_speed_that_goes_nowhere_stands_at_the_start(speed):
    staging.floor()
    rig = staging.spider()
    rig.skitter.speed = speed
    poses = motion.play(rig, (1, 50, 100))
    assert np.ptp(poses, axis=0).max() < 1e-6
    assert '"Spider" never leaves' in motion.messages(rig)


def test_a_path_off_the_edge_reports_frames_and_legs():
    staging.box((0, 0, -1), (4, 9, 2))
    rig = staging.spider([(0, 0, 0), (5, 0, 0)], frames=150)
    (problem,) = [each for each in api.problems(rig) if "nothing to stand on" in each.message]
    assert problem.legs == tuple(range(8))
    assert 45 < problem.frames[0][0] < 75
    assert f"Frames {problem.frames[0][0]} to" in str(problem)


def test_extra_splines_and_ground_that_depends_on_the_creature_are_mentioned():
    staging.floor()
    rig = staging.spider()
    rig.skitter.path.data.splines.new("POLY").points.add(1)
    staging.box((0, 0, 0), (1, 1, 1)).constraints.new("COPY_LOCATION").target = rig
    assert "2 separate splines" in motion.messages(rig)
    assert '"Box" depends on a creature' in motion.messages(rig)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"frame_start": 50, "frame_end": 10}, "before it starts"),
        ({"frame_end": 100_001}, "limit is 100,000"),
        ({"frame_start": 900_000, "frame_end": 900_010}, "limit is 100,000"),
        ({"frame_step": 0}, "at least 1"),
    ],
)
def test_a_bad_range_is_refused(options, words):
    with pytest.raises(api.SkitterError, match=words):
        api.bake(staging.spider(), **options)


@pytest.mark.parametrize(
    ("options", "words"), [({"leg_pairs": 101}, "2 to 100"), ({"size": 0}, "Size must")]
)
def test_proportions_past_their_limits_add_nothing(options, words):
    with pytest.raises(RuntimeError, match=words):
        bpy.ops.skitter.add_creature(**options)
    assert not bpy.data.objects


def test_baking_needs_a_creature_with_somewhere_to_go():
    with pytest.raises(RuntimeError, match="Select a creature"):
        bpy.ops.skitter.bake()
    with pytest.raises(api.SkitterError, match='"Floor" is not a creature'):
        api.bake(staging.floor())
    with pytest.raises(api.SkitterError, match='"Spider" has nowhere to go'):
        api.bake(api.add_creature())
