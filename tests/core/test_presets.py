"""Each preset's blueprint and skin."""

from collections import Counter
from dataclasses import fields
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skitter import motion
from skitter.creatures.presets import PRESETS
from skitter.creatures.species import LIMITS, Proportions
from skitter.motion.model.settings import MotionSettings

proportions = st.builds(
    Proportions,
    **{name: st.floats(*LIMITS[name]) for name in ("leg_length", "stance_width", "ride_height")},
)
each_preset = pytest.mark.parametrize("species", PRESETS.values(), ids=PRESETS)


@each_preset
@given(proportions)
def test_it_stands_on_the_ground_with_mirrored_legs(species, proportions):
    joints = np.array([leg.joints for leg in species.design(proportions).legs])
    assert len(joints) == 2 * species.pairs
    assert joints[:, -1, 2] == pytest.approx(0, abs=1e-4)
    assert joints[:, :-1, 2].min() > 0.02
    assert joints[::2] * (-1, 1, 1) == pytest.approx(joints[1::2])
    assert (np.diff(joints[::2, -1, 1]) > 0).all()


@each_preset
@settings(max_examples=2)
@given(proportions)
def test_every_patch_is_closed_faces_outward_and_is_fully_weighted(species, proportions):
    blueprint = species.design(proportions)
    used = set()
    for patch in species.skin(blueprint):
        edges = Counter((face[k - 1], face[k]) for face in patch.faces for k in range(len(face)))
        assert all(count == 1 == edges[b, a] for (a, b), count in edges.items())
        fans = [
            (face[0], *face[k : k + 2]) for face in patch.faces for k in range(1, len(face) - 1)
        ]
        assert np.linalg.det(patch.vertices[fans]).sum() > 0
        assert sum(patch.weights.values()) == pytest.approx(1)
        assert min(weights.min() for weights in patch.weights.values()) >= 0
        assert len(patch.surfaces) == len(patch.faces)
        used |= patch.weights.keys()
    assert used == {*blueprint.parts, *(bone for leg in blueprint.legs for bone in leg.bones)}


def test_presets_are_data_that_the_planner_never_names():
    source = "".join(
        path.read_text("utf-8") for path in Path(motion.__file__).parent.glob("*.py")
    ).lower()
    assert [species.number for species in PRESETS.values()] == list(range(8))
    for name, species in PRESETS.items():
        assert f" {name.lower()} " not in source
        assert set(species.motion) <= {"facing", *(field.name for field in fields(MotionSettings))}


@pytest.mark.parametrize(
    ("preset", "name", "value"),
    [
        ("SPIDER", "size", 0),
        ("SPIDER", "size", float("nan")),
        ("SPIDER", "leg_pairs", 101),
        ("SPIDER", "ride_height", -1),
        ("DOG", "leg_pairs", 3),
    ],
)
def test_proportions_past_their_limits_are_refused_by_name(preset, name, value):
    with pytest.raises(ValueError, match=name.replace("_", " ").title()):
        PRESETS[preset].design(Proportions(**{name: value}))


def skin_points(species, blueprint, bones):
    """(vertices, 3) of the skin that these bones hold most of."""
    return np.vstack(
        [
            piece.vertices[
                sum(piece.weights.get(bone, 0 * piece.vertices[:, 0]) for bone in bones) > 0.5
            ]
            for piece in species.skin(blueprint)
        ]
    )


def span(leg):
    """The fraction of its length that a leg spans from hip to ankle."""
    upper = leg.joints[:-1]
    return (
        np.linalg.norm(upper[-1] - upper[0]) / np.linalg.norm(np.diff(upper, axis=0), axis=1).sum()
    )


def test_the_mannequin_has_an_adults_proportions_and_stands_at_ease():
    human = PRESETS["HUMAN"]
    blueprint = human.design(Proportions())
    leg, head = blueprint.legs[0], skin_points(human, blueprint, ["head"])[:, 2]
    assert blueprint.leg_length == pytest.approx(1)
    assert head.max() / np.ptp(head) == pytest.approx(7.5, abs=0.3)
    assert leg.joints[0, 2] / head.max() == pytest.approx(0.52, abs=0.02)
    assert 0.99 < span(leg) < 0.994 and leg.joints[1, 1] < leg.joints[0, 1]
    foot = skin_points(human, blueprint, leg.bones[-2:])
    assert np.ptp(foot[:, 1]) == pytest.approx(leg.sole, abs=0.01)
    hand, thigh = (skin_points(human, blueprint, [bone]) for bone in ("hand.L", leg.bones[0]))
    assert hand[:, 0].min() > thigh[:, 0].max() + 0.04


def test_the_dog_has_elbows_at_the_floor_of_its_chest_low_wrists_and_upright_hocks():
    dog = PRESETS["DOG"]
    blueprint = dog.design(Proportions())
    (shoulder, elbow, wrist, *_), (hip, stifle, hock, ankle, _) = (
        leg.joints for leg in blueprint.legs[::2]
    )
    assert elbow[2] == pytest.approx(skin_points(dog, blueprint, ["chest"])[:, 2].min(), abs=0.05)
    assert elbow[1] > shoulder[1] + 0.1 and wrist[1] == pytest.approx(elbow[1], abs=0.04)
    assert 0.14 < wrist[2] / shoulder[2] < 0.22
    assert stifle[1] < hip[1] < hock[1] == pytest.approx(ankle[1], abs=0.03)
    body = next(iter(dog.skin(blueprint)))
    assert {bone for leg in blueprint.legs for bone in leg.bones} <= body.weights.keys()
    assert np.count_nonzero(list(body.weights.values()), axis=0).max() <= 4


@pytest.mark.parametrize("preset", ["HUMAN", "DOG"])
@pytest.mark.parametrize("corner", list(product(*list(LIMITS.values())[1:])), ids=str)
def test_at_the_limits_of_its_proportions_knees_bend_and_feet_stand_apart(preset, corner):
    species = PRESETS[preset]
    blueprint = species.design(Proportions(1, None, *corner))
    assert max(map(span, blueprint.legs)) < 0.994
    assert min(piece.vertices[:, 2].min() for piece in species.skin(blueprint)) > -0.005
    for leg in blueprint.legs[::2]:
        foot = skin_points(species, blueprint, leg.bones[len(leg.segments) - 1 :])
        assert foot[:, 0].min() > 0 and foot[:, 2].min() < 0.005
