"""Each preset's blueprint and skin."""

from collections import Counter
from dataclasses import fields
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
