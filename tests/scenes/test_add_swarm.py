"""The Add Swarm operator: its kinds of shot, and what it adds for them."""

import bpy
import numpy as np
import pytest

from skitter import api
from skitter.blender.swarming import hole_spot
from support import crowds, staging

COUNT = 12


@pytest.fixture
def statue():
    """Suzanne, alone in the file and sunk a little in the grid."""
    bpy.context.scene.frame_end = 48
    bpy.ops.mesh.primitive_monkey_add(location=(0, 0, 0.8))
    return bpy.context.object


def add(**options):
    assert bpy.ops.skitter.add_swarm(count=COUNT, **options) == {"FINISHED"}
    return bpy.context.object


def places(swarm, frame):
    """(parts, 3) where the parts that can be seen are."""
    bpy.context.scene.frame_set(frame)
    items = bpy.context.evaluated_depsgraph_get().object_instances
    own = (each.matrix_world for each in items if each.parent and each.parent.original == swarm)
    return np.reshape([m.translation[:] for m in own if m.median_scale > 1e-5], (-1, 3))


def test_a_preset_pours_over_a_statue_in_a_file_with_no_creature(statue):
    bpy.context.scene.frame_end = 120
    swarm = add(shot="POUR", cover="Suzanne", preset="SPIDER")
    (model,) = api.creatures()
    assert all(each.hide_render and not each.visible_get() for each in (model, *model.children))
    hole, first, last = swarm.skitter_swarm.source, places(swarm, 1), places(swarm, 120)
    assert hole.location.z == 0 and hole.location.y < -0.85
    assert len(first) < len(last) / 4 and np.mean(last[:, 2] > 0.6) > 0.3
    assert bpy.ops.skitter.update_swarm() == {"FINISHED"}
    assert places(swarm, 120) == pytest.approx(last, abs=1e-4)


@pytest.mark.parametrize("cover", ["Suzanne", "Things"])
def test_a_creature_with_no_path_covers_from_the_start(statue, cover):
    bpy.data.collections.new("Things").objects.link(statue)
    rig = api.add_creature(location=(5, 0, 0))
    swarm = add(shot="COVER", cover=cover)
    assert swarm.skitter_swarm.cover.name == cover and swarm.skitter_swarm.creature == rig
    assert not rig.skitter.path and not rig.hide_render
    assert np.linalg.norm(places(swarm, 1) - statue.location, axis=1).max() < 2


def test_a_trail_takes_the_curve_that_is_named_or_else_a_new_one():
    bpy.context.scene.frame_end = 48
    bpy.ops.curve.primitive_bezier_curve_add(radius=4)
    curve = bpy.context.object
    swarm = add(shot="TRAIL", preset="ANT", path=curve.name)
    assert swarm.skitter_swarm.creature.skitter.path == curve and swarm.skitter_swarm.leave
    early, late = places(swarm, 6), places(swarm, 48)
    assert min(np.ptp(early[:, 0]), np.ptp(late[:, 0])) > 5
    assert add(preset="ANT").skitter_swarm.creature.skitter.path not in (None, curve)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Select a creature"),
        ({"creature": "Suzanne"}, "not a creature"),
        ({"preset": "ANT", "shot": "POUR"}, "nothing to cover"),
        ({"preset": "ANT", "shot": "POUR", "cover": "Nothing"}, "no object"),
        ({"preset": "ANT", "shot": "POUR", "cover": "Suzanne", "source": "Nothing"}, "no object"),
        ({"preset": "ANT", "shot": "POUR", "cover": "Suzanne", "count": 0}, "The count is 0"),
        ({"preset": "ANT", "shot": "TRAIL", "path": "Suzanne"}, "not a curve"),
        ({"preset": "ANT", "shot": "TRAIL", "count": 0}, "The count is 0"),
    ],
)
def test_a_refusal_leaves_the_file_and_the_selection_as_they_were(statue, options, message):
    before = crowds.inventory()
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.skitter.add_swarm(**options)
    assert crowds.inventory() == before
    assert bpy.context.object == statue and statue.select_get()


def test_a_creature_gets_a_path_only_for_a_shot_that_is_asked_for_and_made():
    rig = api.add_creature()
    before = crowds.inventory()
    for options, message in (({}, "nowhere to go"), ({"shot": "PATH", "count": 0}, "count is 0")):
        with pytest.raises(RuntimeError, match=message):
            bpy.ops.skitter.add_swarm(**options)
        assert crowds.inventory() == before and not rig.skitter.path


@pytest.mark.parametrize(
    ("cursor", "is_meant"),
    [
        ((3, 1, 0), True),
        ((0.3, 0.2, 2), True),  # On the cube.
        ((0, 0, 0), False),
        ((0.2, 0, 0), False),  # Under it.
        ((3, 1, 1), False),
        ((19, 0, 0), False),
    ],
)
def test_the_hole_is_at_the_cursor_if_that_is_on_open_ground_nearby(cursor, is_meant):
    staging.floor()
    bpy.ops.mesh.primitive_cube_add(location=(0, 0, 1))
    bpy.context.scene.cursor.location = cursor
    hole = hole_spot.add_hole(bpy.context.object, bpy.context.scene)
    assert hole.location[:] == pytest.approx(cursor if is_meant else (0, -1.4, 0), abs=0.05)


def test_a_cover_in_the_air_has_the_hole_on_its_outside(statue):
    staging.floor()
    statue.location.z, bpy.context.scene.frame_end = 4, 72
    swarm = add(shot="POUR", cover="Suzanne", preset="ANT", size=0.3)
    spots = places(swarm, 72) - statue.location
    nearest = [statue.closest_point_on_mesh(spot)[1:3] for spot in spots]
    heights = [(spot - on) @ np.array(up) for spot, (on, up) in zip(spots, nearest, strict=True)]
    assert np.mean(np.array(heights) > 0) > 0.8


def test_a_member_that_is_promoted_from_a_hidden_preset_is_shown(statue):
    rig = api.promote(add(shot="COVER", cover="Suzanne", preset="ANT"), 0)
    assert rig.children and all(o.visible_get() and not o.hide_render for o in (rig, *rig.children))
