"""Bound rigs in a file of format 6."""

import bpy
import numpy as np
import pytest

from skitter import api
from support import motion, skins
from support.processes import ROOT

WAYS = {"Flying Bird": "FLY", "Fish": "SWIM", "Snake": "SLITHER"}
WALKERS = ["Walking Bird", "Scorpion", "Lying", "Half Weighted", "Drawn"]


@pytest.fixture
def saved(scene):
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests" / "formats" / "version_6.blend"))
    return bpy.data.objects


def skin_at(rig, frame):
    bpy.context.scene.frame_set(frame)
    return skins.now(rig)


def test_every_rig_travels_in_its_own_way_and_stays_out_of_the_floor(saved):
    assert {rig.name for rig in api.creatures()} == {*WAYS, *WALKERS}
    for rig in api.creatures():
        assert rig.skitter.format_version == 6 and not api.problems(rig)
        assert api.locomotion(rig) == WAYS.get(rig.name, "WALK")
        before, after = (skin_at(rig, frame) for frame in (24, 72))
        travel = (after - before)[:, 0].mean()
        assert travel == pytest.approx(2 * rig.skitter.speed, rel=0.1), rig.name
        assert after[:, 2].min() > -0.04, rig.name


def test_what_binding_found_still_holds(saved):
    walking, flying = (np.ptp(skin_at(saved[f"{k} Bird"], 40)[:, 1]) for k in ("Walking", "Flying"))
    assert walking < flying / 2
    scorpion = saved["Scorpion"]
    assert skin_at(scorpion, 70)[:, 2].max() > 1
    assert scorpion.pose.bones['b"20'].rotation_quaternion.angle == 0
    assert motion.body(motion.at(saved["Lying"], 40))[2] > 0.6
    assert saved["Half Weighted"].skitter.legs[0].body_weight == pytest.approx(0.5, abs=0.01)


def test_a_speed_that_a_cycle_gave_is_taken_back_with_it(saved):
    settings = saved["Drawn"].skitter
    assert settings.cycle.name == "Stroll" and settings.speed == pytest.approx(1.475, abs=1e-3)
    settings.cycle = None
    assert settings.speed == pytest.approx(1.5144, abs=1e-3)
