"""Baking, and what it must leave alone."""

import bpy
import numpy as np
import pytest

from skitter import api
from skitter.blender.common import actions
from skitter.blender.demo import props
from support import motion, staging
from support.processes import run_in_blender
from support.staging import key


@pytest.fixture
def rig():
    props.add_terrain((12, 8), (48, 32))
    return staging.spider(frames=60)


def keyed_frames(rig):
    (strip,) = actions.strips_of(rig)
    (frames,) = {tuple(k.co.x for k in curve.keyframe_points) for curve in actions.curves_of(strip)}
    return list(frames)


def test_the_bake_matches_live_and_plays_in_a_blender_without_the_addon(rig, tmp_path):
    live = motion.play(rig)
    assert bpy.ops.skitter.bake() == {"FINISHED"}
    assert motion.play(rig) == pytest.approx(live, abs=1e-6)
    assert not rig.animation_data.drivers
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "baked.blend"), copy=True)
    code = """
import numpy
bpy.ops.wm.open_mainfile(filepath="baked.blend", use_scripts=False)
assert not hasattr(bpy.types.Object, "skitter")
tips = []
for frame in range(1, 61):
    bpy.context.scene.frame_set(frame)
    bones = bpy.data.objects["Spider"].pose.bones
    tips.append([b.tail[:] for b in bones if "DEF-tarsus" in b.name])
numpy.save("tips.npy", tips)
"""
    run_in_blender(code, tmp_path, with_source=False)
    assert np.load(tmp_path / "tips.npy") == pytest.approx(motion.feet(live), abs=1e-5)


def test_a_range_and_a_step_key_those_frames_and_the_last(rig):
    frames = [*range(10, 90, 3), 90]
    live = motion.play(rig, frames)
    bpy.ops.skitter.bake(frame_start=10, frame_end=90, frame_step=3)
    assert keyed_frames(rig) == frames
    assert motion.play(rig, frames) == pytest.approx(live, abs=1e-6)
    assert motion.play(rig, (1, 200)) == pytest.approx(live[[0, -1]], abs=1e-6)


def test_a_single_frame_bakes(rig):
    live = motion.at(rig, 33)
    api.bake(rig, frame_start=33, frame_end=33)
    assert motion.at(rig, 5) == pytest.approx(live, abs=1e-6)


def test_planted_feet_hold_between_baked_frames(rig):
    api.bake(rig, frame_step=2)
    tips = motion.feet(motion.play(rig, np.arange(21, 59.5, 0.5)))
    held = np.linalg.norm(tips[4::4] - tips[:-4:4], axis=-1) < 1e-4
    assert held.mean() > 0.3
    assert np.linalg.norm(tips[2:-2:4] - tips[:-4:4], axis=-1)[held].max() < 2e-3


def test_three_laps_have_no_quaternion_flips():
    staging.floor()
    bpy.ops.curve.primitive_bezier_circle_add(radius=1)
    rig = staging.spider(bpy.context.object, frames=240)
    rig.skitter.speed = 2
    between = np.arange(1.5, 240)
    live = motion.play(rig, between)
    api.bake(rig)
    (strip,) = actions.strips_of(rig)
    curves = [curve for curve in actions.curves_of(strip) if "quaternion" in curve.data_path]
    values = np.array([[k.co.y for k in curve.keyframe_points] for curve in curves]).reshape(
        -1, 4, 240
    )
    assert (values[..., 1:] * values[..., :-1]).sum(axis=1).min() > 0.8
    assert motion.play(rig, between) == pytest.approx(live, abs=0.08)


def test_a_bake_ignores_edits_until_it_is_cleared(rig):
    before = motion.at(rig, 50)
    bpy.ops.skitter.bake()
    rig.skitter.path.location.y = 1
    assert motion.at(rig, 50) == pytest.approx(before, abs=1e-6)
    assert bpy.ops.skitter.clear_bake() == {"FINISHED"}
    assert motion.body(motion.at(rig, 50))[1] == pytest.approx(1, abs=0.02)
    assert not (api.is_baked(rig) or bpy.data.actions or rig.animation_data.nla_tracks)


def test_baking_again_replaces_the_earlier_bake_with_the_new_walk(rig):
    api.bake(rig)
    rig.skitter.path.location.y = 1
    api.bake(rig, frame_end=50)
    assert [action.name for action in bpy.data.actions] == ["Spider Walk"]
    assert keyed_frames(rig) == list(range(1, 51))
    assert motion.body(motion.at(rig, 50))[1] == pytest.approx(1, abs=0.02)


def test_the_users_keys_and_strips_play_through_bake_rebake_and_clear(rig):
    key(rig.pose.bones["body"], "location", {1: (0, 0, 0), 40: (0, 0, -0.06)})
    track, _ = staging.push_down(rig)
    key(rig.pose.bones["foot.1.L"], "location", {1: (0, 0, 0), 50: (0, 0, 0.2)})
    key(rig.skitter, "speed", {1: 0.5, 40: 1.5})
    key(rig, "color", {1: (0, 0, 0, 1), 60: (1, 1, 1, 1)})
    own, active = set(bpy.data.actions), rig.animation_data.action
    live = motion.play(rig)
    for step in (bpy.ops.skitter.bake, bpy.ops.skitter.bake, bpy.ops.skitter.clear_bake):
        step()
        assert motion.play(rig) == pytest.approx(live, abs=1e-5)
        assert rig.pose.bones["body"].location.z == pytest.approx(-0.06)
        assert rig.color[0] == pytest.approx(1)
        assert rig.animation_data.action == active
    assert set(bpy.data.actions) == own
    assert list(rig.animation_data.nla_tracks) == [track]


def test_keys_set_after_a_bake_outlive_it(rig):
    api.bake(rig)
    key(rig.pose.bones["body"], "location", {1: (0, 0, 0), 40: (0, 0, -0.06)})
    crouched = motion.play(rig, (1, 50))
    for step in (api.bake, api.clear_bake):
        step(rig)
        assert motion.play(rig, (1, 50)) == pytest.approx(crouched, abs=1e-5)


def test_keys_on_a_driven_bone_are_reported_and_win_in_the_bake_too(rig):
    key(rig.pose.bones["MCH-body"], "location", {1: (0, 0, 0.05), 60: (0, 0, 0.1)})
    staging.push_down(rig)
    live = motion.play(rig)
    assert '"MCH-body"' in motion.messages(rig)
    api.bake(rig)
    assert motion.play(rig) == pytest.approx(live, abs=1e-5)


def test_a_bake_that_the_user_keeps_or_has_copied_is_not_deleted(rig):
    (report,) = api.bake(rig)
    copy = report.action.copy()
    report.action.use_fake_user = True
    api.clear_bake(rig)
    assert set(bpy.data.actions) == {report.action, copy}


def test_deleting_the_track_by_hand_returns_to_live(rig):
    api.bake(rig)
    rig.animation_data.nla_tracks.remove(rig.animation_data.nla_tracks[0])
    rig.skitter.path.location.y = 1
    assert motion.body(motion.at(rig, 50))[1] == pytest.approx(1, abs=0.02)
    api.bake(rig)
    assert len(bpy.data.actions) == 1


def test_the_operators_take_the_selected_and_the_active_and_keep_the_selection(rig, scene):
    selected, skinned, left_out = (staging.spider(with_mesh=True) for _ in range(3))
    staging.select(rig, selected, skinned.children[0])
    rig.select_set(False)
    scene.frame_set(17)
    bpy.ops.skitter.bake()
    assert [api.is_baked(each) for each in (rig, selected, skinned, left_out)] == [True] * 3 + [
        False
    ]
    assert set(bpy.context.selected_objects) == {selected, skinned.children[0]}
    assert (bpy.context.object, scene.frame_current) == (rig, 17)
    bpy.ops.skitter.clear_bake()
    assert not bpy.data.actions


def test_one_failure_leaves_every_creature_as_it_was(rig):
    api.bake(rig, frame_end=20)
    broken = staging.spider([(0, 0, 0)])
    with pytest.raises(api.SkitterError, match="two points"):
        api.bake([rig, broken])
    assert keyed_frames(rig) == list(range(1, 21))
    assert len(bpy.data.actions) == 1
    assert broken.animation_data is None


def test_an_interrupted_bake_leaves_nothing(rig):
    def interrupt(done):
        if done > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        api.bake(rig, progress=interrupt)
    assert not bpy.data.actions
    assert not api.is_baked(rig)


@pytest.mark.parametrize(("obstacle", "words"), [("solo", "soloed"), ("off", "switched off")])
def test_an_nla_state_that_would_silence_the_bake_is_refused(rig, obstacle, words):
    key(rig.pose.bones["body"], "location", {1: (0, 0, 0), 40: (0, 0, -0.06)})
    track, _ = staging.push_down(rig)
    track.is_solo, rig.animation_data.use_nla = obstacle == "solo", obstacle != "off"
    with pytest.raises(api.SkitterError, match=words):
        api.bake(rig)
