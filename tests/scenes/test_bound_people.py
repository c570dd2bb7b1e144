"""Bound people: how they stand, and what becomes of their arms."""

import bpy
import numpy as np
import pytest
from mathutils import Quaternion

from skitter import api
from support import motion, rigs, staging
from support.processes import ROOT
from support.rigs import BEAST, RAPTOR, figure
from support.staging import key

STEADY = range(48, 97)
# Hip, knee and ankle; then shoulder, elbow and wrist.
PLAIN = [f'b"{k}' for k in (4, 5, 6, 13, 14, 15)]
METARIG = [f"{name}.L" for name in ("thigh", "shin", "foot", "upper_arm", "forearm", "hand")]
RIGIFY = [f"DEF-{name}" for name in METARIG]


def heads(rig, names, frames):
    """(frames, bones, 3) in world space."""
    rows = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        rows.append([rig.matrix_world @ rig.pose.bones[name].head for name in names])
    return np.array(rows)


def degrees_between(a, b):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), (a * b).sum(axis=-1)))


def bound(chains, **options):
    rig = rigs.build(chains, **options)
    api.bind(rig)
    return rig


def assert_walks_like_a_person(rig, names):
    """Within limits on arms, knees and steps that artists' own walks meet. It goes along +X."""
    hip, knee, ankle, shoulder, _, wrist = heads(rigs.send(rig, 10), names, STEADY).swapaxes(0, 1)
    arm, thigh, shin = wrist - shoulder, knee - hip, ankle - knee
    assert degrees_between(arm.mean(axis=0), (0, 0, -1)) < 30
    assert np.ptp(degrees_between(arm, (1, 0, 0))) > 15
    assert 3 < degrees_between(thigh, shin).min() < 22
    step = (thigh + shin)[:, 0]
    assert np.ptp(step) > 0.75 * np.linalg.norm([thigh[0], shin[0]], axis=1).sum()
    assert np.corrcoef(arm[:, 0], step)[0, 1] < -0.7
    assert not api.problems(rig)


@pytest.mark.parametrize("skinned", [True, False])
@pytest.mark.parametrize("arm_degrees", [90, 45], ids=["T", "A"])
def test_a_plain_skeleton_walks_like_a_person(arm_degrees, skinned):
    assert_walks_like_a_person(bound(figure(arm_degrees), skinned=skinned), PLAIN)


@pytest.mark.parametrize("switch", motion.few([None, "IK_FK", "pole_vector"], 1))
def test_rigifys_human_moves_as_its_bare_skeleton_does(switch):
    rig = rigs.rigify("human")
    for side in "LR" if switch else "":
        switches = rig.pose.bones[f"upper_arm_parent.{side}"]
        switches[switch] = type(switches[switch])(1)
    rig.update_tag()
    api.bind(rig)
    assert_walks_like_a_person(rig, RIGIFY)
    bpy.ops.object.armature_human_metarig_add()
    api.bind(bare := bpy.context.object)
    bare.skitter.path = rig.skitter.path

    def girdles(walker, prefix):
        names = [f"{prefix}{name}.{side}" for name in ("thigh", "upper_arm") for side in "LR"]
        across = np.diff(heads(walker, names, STEADY), axis=1)[:, ::2]
        return np.degrees(np.arctan(across[..., 0] / across[..., 1]))

    pelvis, chest = girdles(rig, "DEF-").T
    assert np.ptp(pelvis) > 5 and np.corrcoef(pelvis, chest)[0, 1] < -0.5
    assert girdles(rig, "DEF-") == pytest.approx(girdles(bare, ""), abs=2)
    names = [*METARIG, "toe.L", "f_middle.03.L", "thumb.03.L"]
    for speed in (1.5, 4):
        rig.skitter.speed = bare.skitter.speed = speed
        frames = range(24, 48)
        own, expected = heads(rig, [f"DEF-{n}" for n in names], frames), heads(bare, names, frames)
        misses = np.linalg.norm(own - expected, axis=-1).max(axis=0)
        # Rigify's IK shortens a bent limb a little, which moves the knee and the elbow.
        assert misses[[1, 4]].max() < 0.06 and np.delete(misses, [1, 4]).max() < 0.03


def test_the_spine_of_rigifys_wolf_flexes_and_its_shoulders_glide():
    api.bind(rig := rigs.rigify("wolf"))
    rigs.send(rig, 30).skitter.speed *= 3
    rig.skitter.gait = "GALLOP"
    names = ["DEF-spine.004", "DEF-spine.006", "DEF-spine.009", "DEF-front_thigh.L"]
    rump, back, withers, shoulder = heads(rig, names, range(48, 72)).swapaxes(0, 1)
    assert np.ptp(degrees_between(back - rump, withers - back)) > 4
    assert np.ptp((shoulder - withers)[:, 0]) > 0.04 * rigs.leg_length(rig)


@pytest.mark.parametrize("palms_forward", [False, True])
@pytest.mark.parametrize("arm_degrees", [90, 45, 5])
def test_a_person_stands_at_ease(arm_degrees, palms_forward):
    rig = bound(figure(arm_degrees, palms_forward), skinned=False)
    names = [*PLAIN, *(f'b"{k}' for k in (16, 19, 22, 21, 26))]
    joints = heads(rig, names, [1])[0]
    hip, knee, ankle, shoulder, elbow, wrist, index, middle, little, tip, thumb = joints
    assert 10 < degrees_between(knee - hip, ankle - knee) < 16 and knee[1] < hip[1]
    assert 4 < degrees_between(wrist - shoulder, (0, 0, -1)) < 13 and wrist[0] > shoulder[0]
    assert 8 < degrees_between(elbow - shoulder, wrist - elbow) < 16 and wrist[1] < elbow[1]
    assert degrees_between(index - little, (0, -1, 0)) < 15 and thumb[1] < index[1]
    assert 10 < degrees_between(middle - wrist, tip - middle) < 40 and tip[0] < middle[0]
    assert shoulder[2] == pytest.approx(1.45 - 0.025 * arm_degrees / 90, abs=0.005)


def test_arms_hang_clear_of_a_fat_body():
    rig = rigs.build(figure(90))
    belly = staging.mesh("Belly", [(x, 0, z) for x in (-0.36, 0.36) for z in (0.9, 1, 1.1)], [])
    belly.parent = belly.modifiers.new("Armature", "ARMATURE").object = rig
    belly.vertex_groups.new(name='b"0').add(range(6), 1, "REPLACE")
    api.bind(rig)
    elbow, wrist = heads(rig, PLAIN[-2:], [1])[0]
    assert 0.38 < np.interp(1.1, *np.array([wrist, elbow]).T[[2, 0]]) < 0.45


def test_a_sword_is_kept_off_the_ground():
    rig = rigs.build(figure(90))
    sword = staging.mesh("Sword", [(0.82, -y, 1.45) for y in (0, 0.9, 1.8)], [])
    sword.parent = sword.modifiers.new("Armature", "ARMATURE").object = rig
    sword.vertex_groups.new(name='b"15').add(range(3), 1, "REPLACE")
    api.bind(rig)
    rigs.send(rig, 10)
    for frame in STEADY:
        bpy.context.scene.frame_set(frame)
        tip = sword.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices[2].co
        assert tip.z > 1


def add_block(rig, bone, xs, radius):
    """Skin on one bone of a level arm: the corners of a box."""
    corners = [(x, y, 1.45 + z) for x in xs for y in (-radius, radius) for z in (-radius, radius)]
    block = staging.mesh("Block", corners, [])
    block.parent = block.modifiers.new("Armature", "ARMATURE").object = rig
    block.vertex_groups.new(name=bone).add(range(len(corners)), 1, "REPLACE")
    return block


def test_a_big_fist_is_kept_off_the_ground():
    rig = rigs.build(figure(90))
    fist = add_block(rig, 'b"15', (0.8, 1.55), 0.1)
    api.bind(rig)
    rigs.send(rig, 10)
    for frame in STEADY:
        bpy.context.scene.frame_set(frame)
        corners = fist.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices
        assert min(corner.co.z for corner in corners) > 0.05


def test_a_long_gauntlet_hangs_from_the_shoulder():
    arm = [(x, 0, 1.45) for x in (0.03, 0.19, 0.42, 0.95)]
    rig = rigs.build([*figure(90)[:3], *rigs.both_sides(1, arm)])
    for side, forearm in ((1, 'b"14'), (-1, 'b"17')):
        add_block(rig, forearm, (0.6 * side, 0.95 * side), 0.05)
    api.bind(rig)
    shoulder, elbow = heads(rig, ['b"13', 'b"14'], [1])[0]
    assert shoulder[2] > 1.4
    assert shoulder[2] - elbow[2] > 0.2


def test_toes_stay_flat_while_the_heel_rises():
    rig = rigs.send(bound(figure(90)), 10)
    ankle, ball = heads(rig, ['b"6', 'b"7'], STEADY).swapaxes(0, 1)
    pushing = (ankle[:, 2] > ankle[:, 2].min() + 0.03) & (ball[:, 2] < ball[:, 2].min() + 0.005)
    assert pushing.sum() > 2
    for frame in np.array(STEADY)[pushing].tolist():
        bpy.context.scene.frame_set(frame)
        assert abs(rig.pose.bones['b"7'].y_axis.z) < 0.15


def test_a_raptors_arms_and_a_persons_wings_stay_as_they_were_modeled():
    wings = rigs.both_sides(
        1, [(0.05, 0.1, 1.4), (0.5, 0.3, 1.7), (1.1, 0.3, 1.7), (1.8, 0.3, 1.5)]
    )
    for chains, limb in ((RAPTOR, (14, 15, 16)), ([*figure(90), *wings], (42, 43, 44))):
        rig = bound(chains)
        assert rig.skitter.strides
        assert all(rig.pose.bones[f'b"{k}'].rotation_quaternion.angle == 0 for k in limb)
    assert heads(rig, PLAIN[-1:], [1])[0, 0, 2] < 1


def test_a_home_can_be_moved_though_the_legs_are_straight():
    rig = bound(figure(90))
    before = motion.feet(motion.at(rig, 1))
    rig.skitter.legs[0].home_shift = 0.25, 0
    assert not [each for each in api.problems(rig) if each.fatal and "reach" in each.message]
    assert motion.feet(motion.at(rig, 1))[0, 0] == pytest.approx(before[0, 0] + 0.25, abs=1e-3)


def test_swing_arms_gives_the_arms_to_the_animator_and_takes_them_back():
    rig = rigs.build(figure(90))
    thigh, upper, fore, finger = (rig.pose.bones[f'b"{k}'] for k in (4, 13, 14, 17))
    raised, posed = Quaternion((1, 0, 0), 0.5), Quaternion((1, 0, 0), 1.2)
    key(thigh, "location", {1: (0, 1, 0)})
    key(upper, "rotation_quaternion", {1: raised[:]})
    key(finger, "scale", {1: (2, 2, 2)})
    fore.rotation_quaternion, clip = posed, rig.animation_data.action
    api.bind(rig)
    rigs.send(rig, 4)
    swinging = heads(rig, PLAIN, range(30, 50))
    assert finger.scale.x == 1

    def assert_own():
        assert heads(rig, PLAIN, range(30, 50))[:, :3] == pytest.approx(swinging[:, :3], abs=0.01)
        assert upper.rotation_quaternion[:] == pytest.approx(raised[:]) and finger.scale.x == 2
        assert fore.rotation_quaternion[:] == pytest.approx(posed[:])

    rig.skitter.swing_arms = False
    assert_own()
    api.bake(rig)
    assert_own()
    api.clear_bake(rig)

    # What is posed and keyed while the arms are the animator's outlasts a spell of swinging.
    fore.rotation_quaternion = posed = Quaternion((0, 0, 1), 0.7)
    key(upper, "rotation_quaternion", {1: (raised := Quaternion((0, 0, 1), -0.4))[:]})
    carrying = rig.animation_data.action
    for _ in range(2):
        rig.skitter.swing_arms = True
        assert heads(rig, PLAIN, range(30, 50)) == pytest.approx(swinging, abs=1e-4)
    rig.skitter.swing_arms = False
    assert_own()
    assert rig.animation_data.action == carrying

    rig.skitter.swing_arms = True
    api.unbind(rig)
    assert rig.animation_data.action == clip
    assert fore.rotation_quaternion[:] == pytest.approx(posed[:])
    assert [track.strips[0].action for track in rig.animation_data.nla_tracks] == [carrying]


def test_swing_arms_leaves_a_mannequins_arms_to_their_controls():
    rig = api.add_creature("HUMAN")
    staging.floor()
    rig.skitter.path = staging.curve([(0, 0, 0), (12, 0, 0)])
    arms = [rig.pose.bones[part.bone] for part in rig.skitter.parts if part.role == "ARM"]

    def widest():
        angles = []
        for frame in range(40, 70, 2):
            bpy.context.scene.frame_set(frame)
            angles += [bone.matrix_basis.to_quaternion().angle for bone in arms]
        return max(angles)

    assert widest() > 0.2
    rig.skitter.swing_arms = False
    assert widest() < 1e-3


def test_a_crowd_switches_its_arms_with_its_leader():
    leader = rigs.send(bound(figure(90)), 10)
    api.add_crowd(leader, 3)
    leader.skitter.swing_arms = False
    for rig in api.creatures():
        shoulder, wrist = heads(rig, PLAIN[3::2], [40])[0]
        assert degrees_between(wrist - shoulder, (0, 0, -1)) > 75


def test_binding_a_released_rig_again_brings_it_up_to_date():
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests" / "formats" / "version_2.blend"))
    old = bpy.data.objects["Hero"]
    assert not old.skitter.strides and not [p for p in old.skitter.parts if p.role == "ARM"]
    old.skitter.speed, old.skitter.bounce = rigs.leg_length(old), 0.33
    api.bind(old)
    api.bind(new := rigs.give_ik(rigs.build(rigs.PERSON)))
    assert old.skitter.strides and old.skitter.format_version == 5
    assert [part.role for part in old.skitter.parts] == [part.role for part in new.skitter.parts]
    assert old.skitter.bounce == pytest.approx(0.33)
    for name in ("speed", "stride", "step_height", "weight", "trailing_lean", "sway", "toe_curl"):
        assert getattr(old.skitter, name) == pytest.approx(getattr(new.skitter, name), rel=1e-4)


def test_an_animal_keeps_the_stance_that_it_was_modeled_in():
    rig = rigs.build(BEAST)
    names = [f'b"{k}' for k in range(7, 11)]
    rest = heads(rig, names, [1])
    api.bind(rig)
    assert heads(rig, names, [1])[..., :2] == pytest.approx(rest[..., :2], abs=0.04)


@rigs.needs_assets
def test_a_foot_that_is_its_own_ik_control_strikes_with_the_heel():
    rig = rigs.imported("man_ik.blend")
    api.bind(rig)
    assert rig.skitter.forward[:] == pytest.approx((0, -1, 0), abs=1e-3)
    names = [
        f"{name}.L" for name in ("UpperLeg", "LowerLeg", "Foot", "UpperArm", "LowerArm", "Palm")
    ]
    assert_walks_like_a_person(rig, names)
    pitches = []
    for frame in STEADY:
        bpy.context.scene.frame_set(frame)
        pitches.append(rig.pose.bones["Foot.L"].y_axis.z)
    assert min(pitches) < -0.5 and max(pitches) > 0.15


def test_swing_arms_frees_the_ik_hands_of_rigifys_human():
    api.bind(rig := rigs.rigify("human"))
    rigs.send(rig, 10).skitter.swing_arms = False
    hand = rig.pose.bones["hand_ik.L"]
    hand.location = 0.05, 0, 0
    shoulder, wrist = heads(rig, RIGIFY[3::2], STEADY).swapaxes(0, 1)
    assert hand.location[:] == pytest.approx((0.05, 0, 0))
    assert degrees_between(wrist - shoulder, (0, 0, -1)).min() > 45 and np.ptp(wrist[:, 0]) > 2
