"""Skin weights for bare models, judged by how the skin moves when bones turn."""

import tracemalloc

import numpy as np
import pytest

from skitter.creatures.rigging.model import Bone
from skitter.creatures.rigging.weights.skin import is_robot, skin_weights
from support.figures import box, flesh, model_of, person, person_bones, posed

BONES, RADII = person_bones()
NAMES = [bone.name for bone in BONES]
RODS = [(bone.head, bone.tail, radius) for bone, radius in zip(BONES, RADII, strict=True)]
HANGING = (0.225, 0, 0.85)  # A wrist that leaves the arm a finger's width from the torso.
STRIDE = {
    "thigh.L": (0, -40), "shin.L": (0, 70), "thigh.R": (0, 25), "chest": (2, 10),
    "upper_arm.L": (1, 75), "upper_arm.R": (1, -75), "forearm.L": (2, -40), "head": (2, 30),
}  # fmt: skip


def after(turns, model, bones=BONES):
    return posed(model.vertices, bones, skin_weights(model, bones), turns)


def moved(turns, model, bones=BONES):
    return np.linalg.norm(after(turns, model, bones) - model.vertices, axis=1)


def followed(weights, rows):
    """The names of all the bones that some vertices follow."""
    return {NAMES[bone] for bone in weights.bones[rows][weights.weights[rows] > 0]}


def volume(vertices, triangles):
    return np.linalg.det(vertices[triangles]).sum() / 6


def unwelded(vertices, triangles):
    return vertices[triangles].reshape(-1, 3), np.arange(triangles.size).reshape(-1, 3)


def test_one_leg_does_not_drag_the_other():
    model, _ = model_of(person())
    x, _, z = model.vertices.T
    distances = moved({"thigh.L": (0, -45)}, model)
    assert distances[x < -0.005].max() < 1e-3
    assert distances[(x > 0) & (z < 0.7)].min() > 0.15


@pytest.mark.parametrize("wrist", [(0.72, 0, 1.42), HANGING], ids=["T-pose", "hanging"])
def test_an_arm_does_not_drag_the_side(wrist):
    model, _ = model_of(person(0.02, wrist))
    x, _, z = model.vertices.T
    distances = moved({"upper_arm.L": (0, 60)}, model, person_bones(wrist)[0])
    assert distances[(x < 0.15) & (z < 1.22)].max() < 1e-3


def test_the_torso_does_not_hold_back_a_hanging_arm():
    model, _ = model_of(person(0.02, HANGING))
    x, _, z = model.vertices.T
    weights = skin_weights(model, person_bones(HANGING)[0])
    assert followed(weights, (x > 0.162) & (z < 1.25)) == {"upper_arm.L", "forearm.L"}


def test_a_sole_follows_its_foot_wholly():
    model, _ = model_of(person())
    x, _, z = model.vertices.T
    assert followed(skin_weights(model, BONES), (z < 0.03) & (x > 0)) == {"foot.L"}


def test_joints_bend_smoothly_and_keep_their_volume():
    vertices, triangles = person()
    bent = after(STRIDE, model_of(person())[0])
    rest, now = (
        np.linalg.norm(each[triangles] - each[np.roll(triangles, 1, axis=1)], axis=2)
        for each in (vertices, bent)
    )
    assert (now - rest).max() < 0.04  # With one bone to a vertex, a knee's edges grow by 0.08.
    assert volume(bent, triangles) > 0.96 * volume(vertices, triangles)


@pytest.mark.parametrize("mess", ["inside out", "half flipped", "open", "unwelded", "two-sided"])
def test_a_messy_mesh_bends_as_a_clean_one_does(mess):
    vertices, triangles = person()
    chance = np.random.default_rng(0).random(len(triangles))
    mesh = {
        "inside out": (vertices, triangles[:, ::-1]),
        "half flipped": (vertices, np.where(chance[:, None] < 0.5, triangles[:, ::-1], triangles)),
        "open": (vertices, triangles[chance > 0.05]),
        "unwelded": unwelded(vertices, triangles),
        "two-sided": unwelded(vertices, np.concatenate([triangles, triangles[:, ::-1]])),
    }[mess]
    clean, messy = after(STRIDE, model_of(person())[0]), after(STRIDE, model_of(mesh)[0])
    if len(messy) > len(clean):
        clean, messy = clean[triangles.ravel()], messy[: triangles.size]
    assert np.linalg.norm(messy - clean, axis=1).max() < 0.01


def test_a_seam_between_objects_stays_shut():
    vertices, triangles = person()
    is_low = vertices[triangles, 2].mean(axis=1) < 0.5
    halves = [unwelded(vertices, triangles[rows]) for rows in (is_low, ~is_low)]
    bent = after(STRIDE, model_of(*halves, separate=True)[0])
    source = np.concatenate([triangles[is_low], triangles[~is_low]]).ravel()
    one_copy = np.zeros_like(vertices)
    one_copy[source] = bent
    assert np.abs(bent - one_copy[source]).max() < 1e-6


def test_a_seam_that_is_a_little_open_is_still_one_skin():
    vertices, triangles = unwelded(*person())
    shaken = vertices + np.random.default_rng(0).normal(scale=5e-5, size=vertices.shape)
    exact, rough = (after(STRIDE, model_of((each, triangles))[0]) for each in (vertices, shaken))
    assert np.linalg.norm(rough - exact, axis=1).max() < 0.02


def test_eyes_and_props_ride_on_what_they_touch():
    eye = flesh([((0.04, -0.09, 1.68), (0.04, -0.09, 1.68), 0.02)], 0.01)
    # The staff's foot is nearer to the leg than to the hand that holds it.
    staff = flesh([((0.72, -0.04, 1.5), (0.2, -0.1, 0.1), 0.02)], 0.02)
    gem = flesh([((0.2, -0.1, 0.1), (0.2, -0.1, 0.1), 0.03)], 0.015)
    pack = box((0, 0.24, 1.1), (0, 0.24, 1.45), 0.11)
    shield = flesh([((x, 0.06, 1.25), (x, 0.06, 1.6), 0.02) for x in np.r_[-0.75:-0.4:0.02]], 0.02)
    model, rows = model_of(person(), eye, staff, gem, pack, shield)
    weights = skin_weights(model, BONES)
    expected = ["head", "forearm.L", "forearm.L", "chest", "forearm.R"]
    assert [followed(weights, each) for each in rows[1:]] == [{name} for name in expected]


def test_clothes_bend_with_the_body_under_them():
    legs = [(bone, radius) for bone, radius in zip(BONES, RADII, strict=True) if bone.head[2] < 1]
    trousers = flesh([(bone.head, bone.tail, radius + 0.01) for bone, radius in legs], 0.021)
    model, (body, cloth) = model_of(person(), trousers, separate=True)
    bent = after(STRIDE, model)
    outer = np.arange(len(bent))[cloth][trousers[0][:, 2] < 1][::7]
    gaps = np.linalg.norm(model.vertices[outer, None] - model.vertices[body], axis=2)
    assert np.linalg.norm(bent[outer] - bent[gaps.argmin(axis=1)], axis=1).max() < 0.045


def test_a_cape_hangs_from_the_back_and_not_from_the_arms():
    strips = [((x, 0.16, 1.42), (1.7 * x, 0.2, 0.7), 0.02) for x in np.linspace(-0.16, 0.16, 21)]
    model, (_, cape) = model_of(person(0.02, HANGING), flesh(strips, 0.02))
    bones = person_bones(HANGING)[0]
    assert moved({"upper_arm.L": (0, -60), "thigh.R": (0, -40)}, model, bones)[cape].max() < 0.01
    assert len(followed(skin_weights(model, bones), cape)) > 1


def test_short_sleeves_follow_arms_that_are_pieces_of_their_own():
    sleeves = [((-0.36, 0, 1.42), (0.36, 0, 1.42), 0.065)]
    groups = [RODS[:4] + sleeves, RODS[4:7], RODS[8:10], RODS[10:13], RODS[14:]]
    model, rows = model_of(*(flesh(group, 0.025) for group in groups))
    cuff = np.flatnonzero(model.vertices[rows[0], 0] > 0.32)
    assert "upper_arm.L" in followed(skin_weights(model, BONES), cuff)
    assert moved({"upper_arm.L": (1, 75)}, model)[cuff].min() > 0.1


def test_a_leg_that_rises_from_a_low_body_keeps_its_root_there():
    joints = np.array([(0, 0, 0.1), (0.1, 0, 0.1), (0.6, 0, 0.9), (1.1, 0, 0.7), (1.4, 0, 0.03)])
    bones = [Bone("body", joints[0] - (0, 0.2, 0), joints[0] + (0, 0.2, 0), -1)]
    bones += [Bone(f"leg{k}", joints[k], joints[k + 1], k - 1) for k in (1, 2, 3)]
    rods = [(bone.head, bone.tail, 0.1 if bone.parent < 0 else 0.04) for bone in bones]
    model, _ = model_of(flesh(rods, 0.025))
    assert moved({"leg3": (1, 40)}, model, bones)[model.vertices[:, 0] < 0.7].max() < 1e-6


@pytest.mark.parametrize("separate", [False, True], ids=["loose pieces", "objects"])
def test_each_part_of_a_robot_follows_its_own_bone(separate):
    parts = [box(bone.head, bone.tail, radius) for bone, radius in zip(BONES, RADII, strict=True)]
    model, rows = model_of(*parts, separate=separate)
    weights = skin_weights(model, BONES)
    assert is_robot(model, BONES)
    assert [followed(weights, each) for each in rows] == [{name} for name in NAMES]


def test_a_leg_of_one_box_swings_from_the_hip():
    legs = [box((x, 0, 0.92), (x, 0, 0), 0.07) for x in (0.085, -0.085)]
    arms = [box((0.15 * x, 0, 1.42), (0.72 * x, 0, 1.42), 0.05) for x in (1, -1)]
    model, rows = model_of(*legs, *arms, box((0, 0, 0.92), (0, 0, 1.8), 0.15))
    weights = skin_weights(model, BONES)
    assert [followed(weights, each) for each in rows[:2]] == [{"thigh.L"}, {"thigh.R"}]
    assert len(followed(weights, rows[-1])) == 1


def test_limbs_that_are_stuck_into_a_body_still_bend():
    groups = [RODS[4:7], RODS[:4], RODS[7:10], RODS[10:13], RODS[13:]]
    model, rows = model_of(*(flesh(group, 0.025) for group in groups))
    assert not is_robot(model, BONES)
    weights = skin_weights(model, BONES)
    assert followed(weights, rows[0]) - {"hips"} == set(NAMES[4:7])
    assert followed(weights, rows[1]) - {"shoulder.L", "shoulder.R"} == set(NAMES[:4])


@pytest.mark.parametrize(
    "bones",
    [
        BONES[:1],
        [*BONES, Bone("empty", BONES[3].tail, BONES[3].tail, 3)],
        [*BONES, Bone("far", np.full(3, 50.0), np.full(3, 51.0), -1)],
        [bone._replace(parent=-1) for bone in BONES],
    ],
    ids=["one", "of no length", "outside", "unparented"],
)
def test_every_vertex_is_weighted_whatever_the_bones(bones):
    stray = np.array([[0, 0, 1.0], [0, 0, 1.0], [0, 0, 1.0], [9, 9, -9]]), np.array([[0, 1, 2]])
    weights = skin_weights(model_of(person(0.04), stray)[0], bones)
    assert weights.weights.sum(axis=1) == pytest.approx(1)
    assert weights.weights.min() >= 0


@pytest.mark.sweep
def test_memory_grows_no_faster_than_the_triangles():
    per_triangle = []
    for cell in (0.02, 0.0065):
        model, _ = model_of(person(cell))
        tracemalloc.start()
        skin_weights(model, BONES)
        per_triangle.append(tracemalloc.get_traced_memory()[1] / len(model.triangles))
        tracemalloc.stop()
    assert per_triangle[1] < 1.2 * per_triangle[0]
