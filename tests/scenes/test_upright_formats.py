"""Upright creatures in saved files: those of format 5, and older ones that keep their walk."""

import json

import bpy
import numpy as np
import pytest

from skitter import api
from skitter.ui.panels.motion import upgrade_advice
from support import motion
from support.processes import ROOT

FORMATS = ROOT / "tests" / "formats"
# The joints of each creature's legs on these frames, as the release of format 4 posed them.
FRAMES = (10, 25, 40, 55)
OLD_WALKS = json.loads((FORMATS / "upright_walks_before_version_5.json").read_text("utf-8"))


def open_format(version):
    bpy.ops.wm.open_mainfile(filepath=str(FORMATS / f"version_{version}.blend"))


@pytest.mark.parametrize(
    ("version", "name"), [(1, "Dog"), (2, "Beast"), (2, "Hero"), (3, "Walker 19")]
)
def test_an_older_upright_creature_walks_as_it_did(version, name):
    open_format(version)
    poses = motion.play(bpy.data.objects[name], FRAMES)
    assert poses == pytest.approx(np.array(OLD_WALKS[name]), abs=1e-3)


def test_an_older_rig_with_a_walk_cycle_keeps_its_speed_and_timing():
    open_format(2)
    rig = bpy.data.objects["Person"]
    assert rig.skitter.cycle and rig.skitter.speed == pytest.approx(1.1045, abs=1e-4)
    now, then = motion.body(motion.play(rig, FRAMES)), motion.body(np.array(OLD_WALKS["Person"]))
    assert now[:, :2] == pytest.approx(then[:, :2], abs=0.02)


def test_an_older_upright_creature_is_told_a_way_to_the_natural_walk_that_works():
    open_format(1)
    assert "add a new Dog" in upgrade_advice(bpy.data.objects["Dog"])
    assert upgrade_advice(bpy.data.objects["Live"]) is None
    open_format(2)
    rig = bpy.data.objects["Beast"]
    assert "bind it again" in upgrade_advice(rig)
    api.bind(rig)
    assert rig.skitter.strides and upgrade_advice(rig) is None
    open_format(3)
    rig = bpy.data.objects["Walker 19"]
    assert "change any gene" in upgrade_advice(rig)
    rig.skitter.genes.hue = 0.25
    assert rig.skitter.strides and upgrade_advice(rig) is None


CHARACTER = {
    "apparent_size": 1.25,
    "arm_swing": 1.5,
    "hip_sway": 2,
    "posture": 0.5,
    "step_width": 1.75,
}


def hand_heights(rig, bone):
    heights = []
    for frame in range(24, 48):
        bpy.context.scene.frame_set(frame)
        heights.append(rig.pose.bones[bone].head.z)
    return np.array(heights)


def test_a_file_of_format_5_opens_whole():
    open_format(5)
    names = "Human", "Dog", "Figure", "Knight", "Biped", "Baked"
    human, dog, figure, knight, biped, baked = (bpy.data.objects[name] for name in names)
    for rig in api.creatures():
        assert (rig.skitter.format_version, rig.skitter.strides) == (5, True)
        figures = motion.watch(rig, [bpy.data.objects["Floor"]])
        assert figures.slide <= 0.005 and np.ptp(figures.body[:, 0]) > 1, rig.name
        assert not api.problems(rig)
    assert {name: getattr(human.skitter, name) for name in CHARACTER} == CHARACTER
    assert api.genes(biped) == biped["genes"].to_dict()

    assert [part.role for part in dog.skitter.parts].count("BLADE") == 2
    assert dog.skitter.posture == -0.5
    api.apply_motion_preset(dog, "NATURAL")
    assert dog.skitter.speed == pytest.approx(2)

    assert [leg.toe_bone for leg in figure.skitter.legs] == ['b"7', 'b"11']
    assert hand_heights(figure, 'b"15').max() < 1.1
    assert not knight.skitter.swing_arms and hand_heights(knight, 'b"30').min() > 1.25
    knight.skitter.swing_arms = True
    api.apply_motion_preset(knight, "NATURAL")
    assert hand_heights(knight, 'b"30').max() < 1.25
    assert knight.skitter.arm_swing == pytest.approx(0.35)
    api.unbind(figure)
    assert hand_heights(figure, 'b"15') == pytest.approx(1.45, abs=1e-4)

    assert [rig for rig in api.creatures() if api.is_baked(rig)] == [baked]
    with motion.without_addon():
        assert np.ptp(hand_heights(baked, "DEF-hand.L")) > 0.03
    api.clear_bake(baked)
    assert motion.body(motion.at(baked, 72))[0] > 3


def test_saved_motion_presets_of_each_version_load():
    settings = api.add_creature("DOG", with_mesh=False).skitter
    for version in (5, 1):  # The older one leaves alone the controls that it does not know.
        file = FORMATS / f"version_{version}_preset.py"
        bpy.ops.script.execute_preset(filepath=str(file), menu_idname="SKITTER_PT_presets")
        assert {name: getattr(settings, name) for name in CHARACTER} == CHARACTER
    assert settings.seed == 9
