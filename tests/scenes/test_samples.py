import bpy
import numpy as np
import pytest

from skitter import api
from support import acts, crowds, generated, judge, motion
from support.processes import ROOT


@pytest.mark.parametrize(
    "name", motion.few(["rough_ground", "stairs", "chase", "rough_ground_baked", "parade"], 4)
)
def test_a_sample_opens_ready_to_play(name):
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "sample_blends" / f"{name}.blend"))
    assert bpy.data.version[:2] == (4, 2)
    assert bpy.context.scene.camera
    assert api.creatures()
    for rig, poses in motion.play_together(api.creatures()).items():
        assert api.is_baked(rig) == name.endswith("_baked")
        assert not api.problems(rig)
        motion.assert_walks_well(poses)


@pytest.mark.parametrize("name", motion.few(["room", "platform"], 1))
def test_a_sample_with_a_jump_opens_ready_to_play(name):
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "sample_blends" / f"{name}.blend"))
    (rig,) = api.creatures()
    assert not api.problems(rig)
    figures = motion.watch(rig, moving=True)
    airborne = np.flatnonzero(~figures.down.any(axis=1))
    assert len(airborne) and figures.down[-1].all()
    assert not figures.misses(jolt=0.25, support=0)
    # Only the push-off and the landing may jolt the body past the standard limit.
    for frame in figures.missed_frames("jolt"):
        assert min(abs(frame - airborne[[0, -1]])) <= 5


def test_the_hunting_spider_rears_and_then_lands_a_foot_on_its_prey():
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "sample_blends" / "hunt.blend"))
    spider, ant = bpy.data.objects["Spider"], bpy.data.objects["Ant"]
    assert not api.problems(spider) and not api.problems(ant)
    rear, strike = acts.frames_of(spider, 1), acts.frames_of(spider, 2)
    assert motion.play(spider, [sum(rear) // 2])[0, :2, -1, 2].min() > 0.8
    frames = range(*strike, 2)
    tips = motion.play(spider, frames)[:, :, -1]
    apart = np.linalg.norm(tips - bpy.data.objects["Prey"].location, axis=-1).min(axis=1)
    hit = frames[np.argmax(apart < 0.03)]
    assert apart.min() < 0.03 and abs(acts.frames_of(ant)[0] - hit) <= 3
    assert (
        np.linalg.norm(motion.play(ant, [hit])[0, :, 0] - tips[apart.argmin(), 0], axis=-1).min()
        < 0.15
    )


def test_the_menagerie_has_every_kind_in_motion():
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "sample_blends" / "menagerie.blend"))
    assert {api.genes(rig)["kind"] for rig in api.creatures()} == {"WALKER", "FLIER", "SWIMMER"}
    for rig in api.creatures():
        assert not api.problems(rig)
        assert np.ptp(generated.center(generated.bones(rig, [30, 70])), axis=0).max() > 0.5


def test_the_swarm_pours_out_of_its_pit_and_over_the_statue():
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "sample_blends" / "swarm.blend"))
    swarm, scene = bpy.data.objects["Spider Swarm"], bpy.context.scene
    assert not api.swarm_problems(swarm)
    scene.frame_set(10)
    assert crowds.instances(swarm)[:, 2, 3].max() < 0.1
    played = crowds.play(swarm, swarm.skitter_swarm.count, range(100, scene.frame_end + 1))
    assert (played[-1, :, 0, 2, 3] > 0.4).sum() > 15
    ground = [bpy.data.objects[name] for name in ("Ground", "Statue")]
    surfaces = [judge.Surface.now(ground)] * len(played)
    # The knees are left out, since that of a leg that is folded flat cannot be told from its parts.
    members = crowds.legs_of(played, 8)[:, :40:4, :, ::2].swapaxes(0, 1)
    assert max(judge.measure(each, surfaces).slide for each in members) <= 0.005
