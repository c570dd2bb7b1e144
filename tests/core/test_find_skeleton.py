"""Finding a skeleton in a bare model."""

from functools import cache

import numpy as np
import pytest

from skitter.creatures.rigging.model import NoLimbs
from skitter.creatures.rigging.skeleton.find import find_skeleton
from support import capsule_figures as figures
from support.capsule_figures import FIGURES, as_model

FORWARD = np.array([0.0, -1.0, 0.0])


def cases(names, quick):
    return [
        name if name in quick else pytest.param(name, marks=pytest.mark.sweep) for name in names
    ]


def turn(radians):
    cos, sin = np.cos(radians), np.sin(radians)
    return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])


def corners_of(name):
    return np.vstack(FIGURES[name][0])


@cache
def skeleton_of(name):
    return find_skeleton(as_model(corners_of(name)))


def heads_of(skeleton):
    return {bone.name: bone.head for bone in skeleton.bones}


@pytest.mark.parametrize("name", cases(FIGURES, ("scorpion",)))
def test_a_turned_figure_gets_its_legs_and_faces_forward(name):
    rotation = turn(np.random.default_rng(list(name.encode())).uniform(0, 2 * np.pi))
    skeleton = find_skeleton(as_model(corners_of(name) @ rotation.T))
    assert len(skeleton.legs) == FIGURES[name][1]
    assert skeleton.forward @ rotation @ FORWARD > 0.99
    assert len(heads_of(skeleton)) == len(skeleton.bones)
    for number, bone in enumerate(skeleton.bones):
        assert -1 <= bone.parent < number
        assert np.linalg.norm(bone.tail - bone.head) > 0.005
    for leg in skeleton.legs:
        assert abs(skeleton.bones[leg[-1]].tail[2]) < 0.04


@pytest.mark.parametrize("name", cases(("T-pose", "A-pose", "arms down", "staff"), ("A-pose",)))
def test_a_persons_joints_are_where_the_figure_bends(name):
    heads = heads_of(skeleton_of(name))
    true = {
        "thigh": figures.HIP,
        "shin": figures.KNEE,
        "foot": figures.ANKLE,
        "upper_arm": figures.SHOULDER,
    }
    for bone, place in true.items():
        assert heads[f"{bone}.L"] == pytest.approx(place, abs=0.06), bone
        assert heads[f"{bone}.R"] == pytest.approx(heads[f"{bone}.L"] * (-1, 1, 1), abs=0.01)
    assert 1.45 < heads["head"][2] < 1.65
    # Straight limbs are bent a little, so that a knee folds forward and an elbow back.
    assert (2 * heads["shin.L"] - heads["thigh.L"] - heads["foot.L"]) @ FORWARD > 0.02
    assert (2 * heads["forearm.L"] - heads["upper_arm.L"] - heads["hand.L"]) @ FORWARD < -0.01


@pytest.mark.parametrize("name", cases(("legs together", "skirt"), ("legs together",)))
def test_hidden_hips_are_placed_by_proportion(name):
    assert heads_of(skeleton_of(name))["thigh.L"][2] == pytest.approx(figures.HIP[2], abs=0.08)


@pytest.mark.parametrize(
    ("name", "bones"),
    [
        ("beast", "spine neck head tail front_thigh.L front_shin.R thigh.L foot.R"),
        pytest.param("dinosaur", "tail.002 upper_arm.L hand.R toe.L", marks=pytest.mark.sweep),
        pytest.param("insect", "abdomen antenna.L leg3_thigh.R", marks=pytest.mark.sweep),
        pytest.param("scorpion", "claw.L claw.002.R tail.003", marks=pytest.mark.sweep),
        pytest.param("elephant", "snout.002 tail", marks=pytest.mark.sweep),
    ],
)
def test_parts_have_their_usual_names(name, bones):
    assert set(bones.split()) <= heads_of(skeleton_of(name)).keys()


def holed(corners, random):
    return corners[random.random(len(corners)) > 0.05]


def inside_out(corners, random):
    return random.permutation(corners)[:, ::-1]


def cracked(corners, random):
    return corners + random.normal(0, 0.002, corners.shape)


def with_bad_triangles(corners, random):
    return np.vstack([corners, np.full((1, 3, 3), np.nan), corners[:9, [0, 0, 1]]])


@pytest.mark.parametrize("name", cases(("A-pose", "beast", "insect"), ("beast",)))
@pytest.mark.parametrize(
    ("spoil", "scale"),
    [
        (holed, 0.003),
        (inside_out, 250),
        pytest.param(cracked, 1, marks=pytest.mark.sweep),
        pytest.param(with_bad_triangles, 7, marks=pytest.mark.sweep),
    ],
)
def test_a_messy_copy_elsewhere_gets_the_same_skeleton(name, spoil, scale):
    random = np.random.default_rng(3)
    rotation, place = turn(random.uniform(0, 2 * np.pi)), random.uniform(-40, 40, 3)
    copy = find_skeleton(as_model((spoil(corners_of(name), random) @ rotation.T + place) * scale))
    heads, usual = heads_of(copy), skeleton_of(name)
    assert [len(leg) for leg in copy.legs] == [len(leg) for leg in usual.legs]
    for bone in (usual.bones[number] for leg in usual.legs for number in leg):
        assert (heads[bone.name] / scale - place) @ rotation == pytest.approx(bone.head, abs=0.08)
    assert (copy.center / scale - place) @ rotation == pytest.approx(usual.center, abs=0.05)


@pytest.mark.sweep
def test_parts_that_do_not_touch_are_joined():
    trunk = figures.chain((0, 0, 1.15, 0.14), (0, 0, 1.6, 0.14))
    thighs = figures.pair((0.12, 0, 0.93, 0.06), (0.12, 0, 0.6, 0.06))
    shins = figures.pair((0.12, 0, 0.45, 0.05), (0.12, 0, 0.05, 0.05), (0.12, -0.15, 0.05, 0.05))
    heads = heads_of(find_skeleton(as_model(trunk, thighs, shins)))
    assert heads["thigh.L"][2] > 0.9
    assert heads["shin.L"][2] == pytest.approx(0.52, abs=0.06)


@pytest.mark.sweep
def test_a_limb_that_is_posed_apart_keeps_its_bones_inside_it():
    corners = corners_of("T-pose")
    corners[..., 2] -= 0.6 * np.maximum(corners[..., 0] - 0.22, 0)
    heads = heads_of(find_skeleton(as_model(corners)))
    assert heads["hand.R"][2] == pytest.approx(figures.SHOULDER[2], abs=0.04)
    assert heads["hand.L"][2] == pytest.approx(1.43 - 0.6 * (heads["hand.L"][0] - 0.22), abs=0.04)


def test_the_users_corrections_overrule_what_is_found():
    skeleton = find_skeleton(as_model(corners_of("insect")), leg_pairs=4, forward=-FORWARD)
    assert len(skeleton.legs) == 8
    assert skeleton.forward == pytest.approx(-FORWARD)
    assert heads_of(skeleton)["leg1_thigh.L"][0] < 0


@pytest.mark.sweep
def test_the_nearest_axis_serves_as_the_forward_of_a_turned_model():
    rotation = turn(np.radians(35))
    skeleton = find_skeleton(as_model(corners_of("beast") @ rotation.T), forward=-FORWARD)
    assert len(skeleton.legs) == 4
    assert skeleton.forward @ rotation @ FORWARD < -0.999


@pytest.mark.sweep
def test_no_pairs_make_a_serpent_of_a_lizard():
    skeleton = find_skeleton(as_model(corners_of("lizard")), leg_pairs=0)
    assert not skeleton.legs
    assert heads_of(skeleton)["head"][1] < -0.6


@pytest.mark.sweep
def test_fewer_pairs_leave_the_other_limbs_their_bones():
    skeleton = find_skeleton(as_model(corners_of("scorpion")), leg_pairs=3)
    assert len(skeleton.legs) == 6
    assert sum(bone.name.endswith(".L") for bone in skeleton.bones) == 5 * 3


def test_a_snakes_bones_run_from_end_to_end_though_it_is_thickest_at_its_head():
    body = figures.chain(
        (0, 0, 0.1, 0.1), (0, 0.2, 0.08, 0.08), (0, 3.5, 0.07, 0.07), (0, 4, 0.01, 0.01)
    )
    skeleton = find_skeleton(as_model(body))
    for bone in skeleton.bones:
        assert ((bone.tail - bone.head) @ FORWARD < 0) == bone.name.startswith("tail")
    assert heads_of(skeleton)["head"][1] < 0.2


@pytest.mark.sweep
def test_a_sword_in_each_hand_is_no_part_of_the_arm():
    swords = figures.pair((0.85, 0, 1.43, 0.02), (0.85, -0.9, 1.43, 0.015))
    heads = heads_of(find_skeleton(as_model(corners_of("T-pose"), swords)))
    assert heads["forearm.L"] == pytest.approx((0.48, 0, 1.43), abs=0.06)
    assert heads["hand.L"] == pytest.approx((0.73, 0, 1.43), abs=0.06)


def test_a_figure_with_no_front_faces_the_usual_way():
    skeleton = find_skeleton(as_model(*figures.block_man()))
    assert len(skeleton.legs) == 2
    assert skeleton.forward == pytest.approx(FORWARD, abs=1e-6)


@pytest.mark.sweep
def test_legs_that_lie_flat_are_bent_upward():
    skeleton = find_skeleton(as_model(*figures.flat_legs()))
    assert len(skeleton.legs) == 4
    for thigh, shin, *_ in ([skeleton.bones[bone] for bone in leg] for leg in skeleton.legs):
        assert shin.head[2] > thigh.head[2] + 0.01


@pytest.mark.sweep
@pytest.mark.parametrize("name", ["beast", "lizard"])
def test_a_walker_that_is_bent_to_one_side_is_no_serpent(name):
    corners = corners_of(name)
    corners[..., 0] += 0.04 * corners[..., 1] ** 2
    assert len(find_skeleton(as_model(corners)).legs) == 4


CUBE = figures.box((0, 0, 0), (1, 1, 1))
LIMBLESS = {
    "nothing": np.zeros((0, 3, 3)),
    "a point": np.ones((1, 3, 3)),
    "a cube": CUBE,
    "a floor": CUBE[8:10],
    "a wall": CUBE[:2],
    "a ball": figures.capsule((0, 0, 1, 1), (0, 0, 1.01, 1)),
    "a post": figures.capsule((0, 0, 0, 0.1), (0, 0, 3, 0.1)),
}


@pytest.mark.parametrize("name", cases(LIMBLESS, ("nothing", "a point")))
def test_what_is_no_creature_is_refused(name):
    with pytest.raises(NoLimbs):
        find_skeleton(as_model(LIMBLESS[name]))
