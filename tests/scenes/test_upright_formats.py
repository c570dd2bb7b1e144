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
    ("version", "name"), [(1, "Dog"), (2, "Beast"), (2, "Person"), (2, "Hero"), (3, "Walker 19")]
)
def test_an_older_upright_creature_walks_as_it_did(version, name):
    open_format(version)
    poses = motion.play(bpy.data.objects[name], FRAMES)
    assert poses == pytest.approx(np.array(OLD_WALKS[name]), abs=1e-3)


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
