"""Arriving, pausing, keyed progress, facing an object, crouching and squeezing."""

import bpy
import numpy as np
import pytest

from skitter import api
from skitter.blender.demo import props
from support import generated, motion, staging
from support.staging import key

WAY = [(0, 0, 1), (6, 0, 1)]


def along(rig):
    return motion.body(motion.play(rig))[:, 0]


def arrival(positions):
    """The frame from which it stands."""
    return np.flatnonzero(np.abs(positions - positions[-1]) > 1e-3).max() + 2


def steady(preset="SPIDER", path=WAY, frames=220, **settings):
    return staging.walker(preset, path=path, frames=frames, sway=0, lean=0, bounce=0, **settings)


@pytest.mark.parametrize("frame", [70, 190])
@pytest.mark.parametrize("speed", [0, 1])
def test_it_arrives_on_its_frame_over_any_ground(frame, speed):
    props.add_terrain((20, 8), (80, 32))
    rig = steady(speed=speed, timing="ARRIVAL", end_frame=frame)
    roots = [rig.pose.bones["root"].head.x for _ in map(bpy.context.scene.frame_set, range(1, 221))]
    assert frame - 3 <= arrival(np.array(roots)) <= frame and roots[-1] == pytest.approx(6, abs=0.1)


def test_an_arrival_allows_for_pauses_and_one_too_soon_is_reported():
    staging.floor()
    rig = steady()
    api.add_pause(rig, 60, 30)
    rig.skitter.timing, rig.skitter.end_frame = "ARRIVAL", 150
    positions = along(rig)
    assert 147 <= arrival(positions) <= 150 and (np.diff(positions)[20:130] < 1e-3).sum() >= 29
    rig.skitter.end_frame = 10
    assert "cannot go faster" in motion.messages(rig)


def test_an_arrival_past_the_scenes_end_and_a_pause_there_do_not_depend_on_that_end(scene):
    staging.floor()
    rig = steady(path=[(0, 0, 1), (25, 0, 1)], frames=600)
    api.add_pause(rig, 500, 48)
    for timing in ("SPEED", "ARRIVAL"):
        rig.skitter.timing, rig.skitter.end_frame, scene.frame_end = timing, 560, 600
        whole = motion.at(rig, 50)
        scene.frame_end = 60
        assert motion.at(rig, 50) == pytest.approx(whole, abs=1e-3)


def test_on_a_cyclic_path_it_arrives_after_one_lap():
    ring = staging.curve([(3, 0, 0), (0, 3, 0), (-3, 0, 0), (0, -3, 0)], "BEZIER", cyclic=True)
    rig = generated.on_path("SWIMMER", path=ring, frames=160)
    rig.skitter.timing, rig.skitter.end_frame = "ARRIVAL", 140
    centers = generated.center(generated.bones(rig, [1, 70, 140, 160]))
    assert centers[:, 0] == pytest.approx([3, -3, 3, 3], abs=0.2)


def test_it_waits_at_a_pause_wherever_that_is_moved_until_it_is_deleted():
    staging.floor()
    rig = steady()
    before = along(rig)
    bpy.ops.skitter.add_pause(frame=50, frames=30)
    marker = bpy.context.object
    assert marker.location.x == pytest.approx(before[49], abs=0.01)
    for x in (marker.location.x, 4.03):
        marker.location.x = x
        figures = motion.watch(rig)
        waiting = np.abs(figures.body[:, 0] - x) < 0.002
        assert 30 <= waiting.sum() <= 38 and not figures.misses()
        assert figures.body[-1, 0] == pytest.approx(6, abs=0.01)
    bpy.ops.object.delete()
    assert along(rig) == pytest.approx(before)


def test_keyed_progress_says_where_it_is_forward_and_back():
    staging.floor()
    rig = steady(timing="PROGRESS")
    assert "Key Progress" in motion.messages(rig)
    key(rig.skitter, "progress", {1: 0.25, 80: 0.75, 110: 0.75, 170: 0.5})
    figures = motion.watch(rig)
    assert figures.body[[0, 94, 200], 0] == pytest.approx([1.5, 4.5, 3], abs=0.02)
    assert not figures.misses() and not api.problems(rig)
    with pytest.raises(api.SkitterError, match="hold those keys still"):
        api.add_pause(rig, 10)


@pytest.mark.parametrize("kind", ["SPIDER", "FLIER"])
def test_it_faces_an_object_as_it_passes(kind):
    staging.floor(-1 * (kind == "FLIER"))
    rig = steady() if kind == "SPIDER" else generated.on_path(kind, path=WAY, speed=1, frames=200)
    rig.skitter.face = lure = staging.link("Lure")
    key(lure, "location", {1: (3, 2.5, 1), 200: (2, 3, 1)})
    for frame in (1, 50, 90, 130, 190):
        bpy.context.scene.frame_set(frame)
        root = rig.pose.bones["root"]
        to_lure = (lure.location - root.head).xy
        assert np.degrees((-root.y_axis).xy.angle(to_lure)) < 3
    assert not api.problems(rig)
    lure.parent, lure.parent_type, lure.parent_bone = rig, "BONE", "body"
    assert "depends on it too" in motion.messages(rig)


@pytest.mark.parametrize("preset", ["SPIDER", "DOG"])
def test_keyed_ride_height_and_stance_width_crouch_and_squeeze(preset):
    staging.floor()
    rig = steady(preset, [(0, 0, 0), (20, 0, 0)], 260)
    key(rig.skitter, "ride_height", {40: 1, 55: 0.7, 100: 0.7, 115: 1, 190: 1, 205: 1.5})
    key(rig.skitter, "stance_width", {115: 1, 130: 0.7, 175: 0.7, 190: 1.4})
    figures = motion.watch(rig)
    assert not figures.misses(**{"support": 0, "jolt": 0.04} if preset == "DOG" else {})
    heights, widths = figures.body[:, 2], np.abs(motion.feet(figures.poses)[..., 1]).mean(axis=1)
    assert heights[70:90].mean() / heights[:30].mean() == pytest.approx(0.7, abs=0.04)
    track = widths[28:40].mean()  # Once under way, since a dog walks narrower than it stands.
    assert widths[150:165].mean() / track == pytest.approx(0.7, abs=0.06)
    tallest = 1.015 if preset == "DOG" else 1.04  # A dog's fore legs stand all but straight.
    assert heights[230:].mean() > tallest * heights[0] and widths[230:].mean() > 1.1 * track


def test_a_crouch_takes_it_under_what_it_would_climb_over():
    staging.floor()
    staging.box((4, 0, 0.96), (1, 6, 0.04))
    rig = steady("DOG", [(0, 0, 0), (8, 0, 0)], 120)
    assert motion.standing_height(rig, 90) > 0.7
    key(rig.skitter, "ride_height", {20: 1, 40: 0.65})
    assert motion.standing_height(rig, 105) < 0.2
