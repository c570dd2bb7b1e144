"""Paths that stick to the skin of a moving character."""

import bpy
import numpy as np
import pytest
from mathutils import Vector

from skitter import api
from skitter.blender.ground import record_motion
from skitter.blender.live import plan_cache
from skitter.blender.routes.stroke import draw_path
from skitter.ui.overlay.geometry import PlanGeometry
from support import characters, crowds, judge, motion, staging
from support.characters import AROUND, LENGTH, draw_on, rider, top_of_tube, tube, waving_arm
from support.processes import ROOT
from support.staging import key

SWEEP = pytest.mark.sweep
OFF_PATH = 0.4  # L from the body to its path. The spider's hips ride about 0.2 L above it.


def rides(rig, skins, gets_to=0.6):
    """Its feet hold the skin, and its body goes along the path as the skin carries that."""
    figures = motion.watch(rig, skins, moving=True)
    assert not figures.misses(jolt=np.inf, snap=np.inf)  # The character's own motion counts there.
    distances, along = characters.off_path(rig, skins, figures)
    assert distances.max() < OFF_PATH
    assert along[0] < 0.05 and along[-1] > gets_to and np.diff(along).min() > -0.02
    assert not api.problems(rig)
    return figures, along


def skin_distance(skins, point):
    return judge.Surface.now(skins).tree.find_nearest(point)[3]


def on_an_arm(frame=1, frames=90, **more):
    waving_arm(skin := tube())
    return rider([skin], frame, frames, **more), [skin]


@pytest.mark.parametrize("frame", motion.few([40, -20, 170], 1))
def test_it_keeps_to_an_arm_that_walks_away_turns_and_waves_drawn_on_frame(frame):
    rig, skins = on_an_arm(frame)
    assert (rig.skitter.stick_to, rig.skitter.stick_frame) == (skins[0].parent, frame)
    figures, _ = rides(rig, skins)
    assert np.linalg.norm(figures.body[-1] - figures.body[0]) > 30


@SWEEP
def test_it_keeps_to_a_mesh_that_shape_keys_bend_and_swell():
    characters.walks_away(skin := tube())
    skin.shape_key_add()
    for point in (bent := skin.shape_key_add()).data:
        x, y, z = point.co
        point.co = x, 1.3 * y + 0.04 * x**2, 1.3 * z + np.sin(x / 2)
    key(bent, "value", {1: 0, 30: 1, 60: 0.1, 90: 1})
    rig = rider([skin], frame=25)
    assert rig.skitter.stick_to == skin
    rides(rig, [skin])


@SWEEP
def test_a_long_body_bends_with_the_limb():
    rig, skins = on_an_arm(40, 70, preset="CENTIPEDE", size=0.4, speed=1.2)
    rides(rig, skins, gets_to=0.3)


@SWEEP
def test_it_crosses_between_the_meshes_of_a_character_that_is_not_in_its_ground():
    skins = tube("Arm", 0, LENGTH / 2), tube("Glove", LENGTH / 2, LENGTH)
    waving_arm(*skins)
    rig = rider(skins, 30, vertices=[k + AROUND * (k > 12 * AROUND) for k in top_of_tube()])
    rig.skitter.ground = staging.collection("Set", staging.floor(-20))
    rides(rig, skins)
    assert {step.surface for step in api.footsteps(rig)} == {"Arm", "Glove"}


@SWEEP
def test_it_climbs_the_arm_of_a_walking_human_live_and_baked():
    human, rig = characters.spider_on_human()
    assert rig.skitter.stick_to == human
    pin = api.pin_footprint(rig, 1, 45)
    figures, _ = rides(rig, [skin := human.children[0]])
    assert skin_distance([skin], pin.matrix_world.translation) < 0.001  # L is 0.04.
    frames, legs = range(1, 91, 7), motion.chains(rig)
    api.bake(human)
    assert motion.play(rig, frames) == pytest.approx(figures.poses[::7], abs=1e-3)
    api.bake(rig)
    with motion.without_addon():
        assert motion.play(rig, frames, legs) == pytest.approx(figures.poses[::7], abs=1e-3)


def test_any_order_of_frames_and_the_bake_agree_and_an_edit_to_the_character_shows():
    rig, skins = on_an_arm(frame=20, frames=30)
    order, legs = np.random.default_rng(0).permutation(30), motion.chains(rig)
    shuffled, live = motion.play(rig, (order + 1).tolist()), motion.play(rig)
    assert shuffled == pytest.approx(live[order], abs=1e-5)
    api.bake(rig)
    with motion.without_addon():
        assert motion.play(rig, legs=legs) == pytest.approx(live, abs=1e-3)
    api.clear_bake(rig)
    key(skins[0].parent, "delta_location", {20: (0, 0, 0), 30: (0, 0, 4)})
    bpy.context.view_layer.update()
    rise = motion.body(motion.at(rig, 30) - live[-1])
    assert rise == pytest.approx((0, 0, 4), abs=0.02)


def test_a_script_sticks_a_path_and_one_that_is_not_stuck_stays_where_it_is(scene):
    characters.walks_away(skin := tube())
    scene.frame_set(10)
    rig = staging.spider(judge.Surface.now([skin]).vertices[top_of_tube()].tolist(), 30)
    rig.skitter.follow = "SURFACE"
    assert rig.skitter.format_version == 1
    assert skin_distance([skin], motion.body(motion.at(rig, 30))) > 2
    scene.frame_set(10)
    rig.skitter.stick_to = skin
    assert (rig.skitter.stick_frame, rig.skitter.format_version) == (10, 9)
    assert skin_distance([skin], motion.body(motion.at(rig, 30))) < OFF_PATH
    rig.skitter.stick_frame = 60
    assert 'does not lie on "Skin" on frame 60' in motion.messages(rig)
    api.add_path(rig)
    assert rig.skitter.stick_to is None


def test_a_stroke_sticks_only_to_what_deforms():
    skin = tube()
    skin.modifiers.new("Bevel", "BEVEL").limit_method = "WEIGHT"
    key(skin, "location", {1: (0, 0, 5), 90: (0, 0, 6)})
    rig = rider([skin], frames=2)
    assert rig.skitter.stick_to is None
    wave = skin.modifiers.new("Wave", "WAVE")
    draw_on(rig, [skin], top_of_tube(), 2)
    assert rig.skitter.stick_to == skin
    skin.modifiers.remove(wave)
    draw_on(rig, [skin], top_of_tube(), 2)
    assert rig.skitter.stick_to is None


def test_a_stroke_that_slips_off_the_limb_keeps_to_it(scene):
    staging.floor()
    waving_arm(skin := tube())
    rig = staging.spider(None)
    scene.frame_set(1)
    xs = np.linspace(-1, 5, 120)
    eyes = np.column_stack([xs, np.where(abs(xs - 3) < 0.2, 2, 0.1), 0 * xs + 20])
    path = draw_path(rig, scene, np.stack([eyes, 0 * eyes + (0, 0, -1)], axis=1))
    points = [path.location + each.co for each in path.data.splines[0].bezier_points]
    assert rig.skitter.stick_to == skin.parent
    assert max(skin_distance([skin], each) for each in points) < 0.001


@pytest.mark.parametrize("modifier", motion.few([None, "SUBSURF", "MIRROR"], 1))
def test_a_pin_and_its_foot_follow_the_skin(scene, modifier):
    rig, skins = on_an_arm(frame=12, frames=50)
    if modifier:
        added = skins[0].modifiers.new("More", modifier)
        skins[0].modifiers.move(1, 0)
        if modifier == "SUBSURF":
            added.render_levels = added.levels
    before = motion.feet(motion.play(rig))[:, 0]
    pin = api.pin_footprint(rig, 0, 35)
    landing = rig.skitter.pins[0].frame
    assert motion.feet(motion.at(rig, landing + 1))[0] == pytest.approx(before[landing], abs=0.005)
    assert pin.matrix_world.translation[:] == pytest.approx(
        before[landing], abs=0.5 if modifier else 0.05
    )

    scene.frame_set(12)
    place = pin.matrix_world.copy()
    surface = judge.Surface.now(skins)
    spot, _, face, _ = surface.tree.find_nearest(place @ Vector((0.12, 0, 0)))
    corners, weights = surface.pin(np.array(spot), face)
    place.translation = spot
    pin.matrix_world = place
    bpy.context.view_layer.update()
    for frame in (landing + 1, landing + 3):
        foot = motion.feet(motion.at(rig, frame))[0]
        assert foot == pytest.approx(
            weights @ judge.Surface.now(skins).vertices[corners], abs=0.005
        )
    assert not api.problems(rig)


def test_it_pauses_at_its_place_on_the_skin():
    rig, skins = on_an_arm(frame=60, frames=80)
    empty = api.add_pause(rig, 25, frames=20)
    _, along = rides(rig, skins, gets_to=0.15)
    assert np.ptp(along[38:50]) <= 0.011 and along[-1] > along[50] + 0.05
    body = motion.body(motion.at(rig, 48))
    assert np.linalg.norm(body - empty.matrix_world.translation) < OFF_PATH


@SWEEP
def test_it_rears_on_the_skin_and_strikes_at_what_does_not_ride_along():
    characters.walks_away(skin := tube())
    skin.shape_key_add()
    rig = rider(skins := [skin], frame=30, frames=170)
    api.add_act(rig, 15, "REAR", frames=40)
    figures = motion.watch(rig, skins, moving=True)
    assert figures.slide < 0.005 and not figures.down[45, :2].any()
    assert characters.off_path(rig, skins, figures)[0].max() < 0.7

    ahead = figures.poses[99, :2, -1].mean(axis=0)
    fly = staging.link("Fly")
    spot, normal, *_ = judge.Surface.now(skins).tree.find_nearest(ahead)
    fly.location = spot + 0.3 * normal
    api.add_act(rig, 100, "STRIKE", target=fly)
    feet = motion.feet(motion.play(rig, range(100, 171)))
    assert np.linalg.norm(feet - fly.location, axis=-1).min() < 0.05


@SWEEP
def test_a_crowd_and_a_swarm_stick_too():
    rig, skins = on_an_arm(frame=20, frames=50, vertices=top_of_tube(5, 10), size=0.5, speed=1)
    (member,) = api.add_crowd(rig, 1, stagger=0)
    figures = motion.watch(member, skins, moving=True)
    assert figures.slide < 0.005 and figures.support >= 3
    api.direct_alone(member)
    assert motion.body(motion.at(member, 50)) == pytest.approx(figures.body[-1], abs=0.1)
    for each in crowds.watched(api.add_swarm(rig, 3, size=0.45), 3, 8, skins):
        assert each.slide < 0.005 and each.contact > 0.35


def test_the_overlay_shows_the_path_and_the_footprints_on_the_skin_as_it_is_now(scene):
    rig, skins = on_an_arm(frames=30)
    scene.frame_set(23)
    shown = PlanGeometry(plan_cache.known(rig, scene, 1).walk, now=22 / scene.render.fps)
    tree = judge.Surface.now(skins).tree
    assert max(tree.find_nearest(each)[3] for each in shown.prints.point) < 0.001
    assert max(tree.find_nearest(each)[3] for each in shown.stuck_path) < 0.05
    assert np.linalg.norm(shown.stuck_path[-1] - shown.stuck_path[0]) > 7


def test_a_skin_that_cannot_carry_a_path_is_named_with_a_cure(monkeypatch):
    rig, (skin,) = on_an_arm(frames=12)
    key(detail := skin.modifiers.new("Detail", "SUBSURF"), "levels", {7: 0, 8: 1})
    (problem,) = (each for each in api.problems(rig) if "does not keep the faces" in each.message)
    assert '"Skin"' in problem.message and "Apply" in problem.message
    assert problem.frames == ((8, 12),) and np.isfinite(motion.play(rig)).all()

    skin.modifiers.remove(detail)
    monkeypatch.setattr(record_motion, "MAX_VERTEX_FRAMES", 10_000)
    assert "as it stands on frame 1. Walk on a lighter stand-in" in motion.messages(rig)
    with pytest.raises(api.SkitterError, match="sticks to a skin"):
        api.bake(rig, loop=True)
    for obj in (skin, skin.parent):
        obj.users_collection[0].objects.unlink(obj)
    assert "has been deleted" in motion.messages(rig)


def test_a_path_across_surfaces_that_part_is_named():
    skins = tube("Arm", 0, 4), tube("Hand", 4, LENGTH)
    for skin in skins:
        skin.location.z = 5
        skin.shape_key_add()
    key(skins[1], "location", {1: (0, 0, 5), 10: (0, 6, 5)})
    rig = rider(skins, frames=45, vertices=[4 * AROUND, 20 * AROUND])
    assert "have moved apart" in motion.messages(rig)


def test_a_file_of_format_9_walks_on_its_character():
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests" / "formats" / "version_9.blend"))
    (rig,), skins = api.creatures(), [bpy.data.objects["Skin"]]
    assert (rig.skitter.format_version, rig.skitter.stick_frame) == (9, 30)
    assert len(rig.skitter.pins) == len(rig.skitter.pauses) == 1
    rides(rig, skins, gets_to=0.15)
