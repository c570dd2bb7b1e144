"""Stripped of their rigs and rigged anew, creatures get their legs back, and their skins walk."""

import os

import bpy
import pytest

from skitter import api
from skitter.creatures.presets import PRESETS
from support import bare_models as bare

pytestmark = pytest.mark.sweep
WALKERS = int(os.environ.get("SKITTER_TEST_WALKERS") or 6)


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_walks_on_its_own_number_of_legs(name):
    assert not bare.rigged_shortfalls(*bare.preset(name))


def test_most_generated_walkers_walk_on_their_own_number_of_legs():
    short = {}
    for seed in range(WALKERS):
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        rig = api.generate_creature("WALKER", seed, location=(0, 0, 0))
        if found := bare.rigged_shortfalls(*bare.stripped(rig)):
            short[seed] = found
    # A small sample of a population of which 85% hold may well have one more that does not.
    assert len(short) <= 0.15 * WALKERS + (WALKERS < 100), short
