"""The spider's blueprint and skin."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skitter.creatures.spider import LIMITS, Proportions, design
from skitter.creatures.spider_skin import skin

proportions = st.builds(
    Proportions,
    leg_pairs=st.integers(2, 7),
    **{name: st.floats(*LIMITS[name]) for name in ("leg_length", "stance_width", "ride_height")},
)


@given(proportions)
def test_it_stands_on_the_ground_with_mirrored_legs(proportions):
    joints = np.array([leg.joints for leg in design(proportions).legs])
    assert len(joints) == 2 * proportions.leg_pairs
    assert joints[:, -1, 2] == pytest.approx(0, abs=1e-4)
    assert joints[:, :-1, 2].min() > 0.03
    assert joints[::2] * (-1, 1, 1) == pytest.approx(joints[1::2])
    assert (np.diff(joints[::2, -1, 1]) > 0).all()


@settings(max_examples=8)
@given(proportions)
def test_every_patch_is_closed_faces_outward_and_is_fully_weighted(proportions):
    blueprint = design(proportions)
    bones = {part.name for part in blueprint.parts} | {
        b for leg in blueprint.legs for b in leg.bones
    }
    used = set()
    for patch in skin(blueprint):
        edges = Counter((face[k - 1], face[k]) for face in patch.faces for k in range(len(face)))
        assert all(count == 1 == edges[b, a] for (a, b), count in edges.items())
        fans = [
            (face[0], *face[k : k + 2]) for face in patch.faces for k in range(1, len(face) - 1)
        ]
        assert np.linalg.det(patch.vertices[fans]).sum() > 0
        assert sum(patch.weights.values()) == pytest.approx(1)
        assert len(patch.finishes) == len(patch.faces)
        used |= patch.weights.keys()
    assert used == bones


@pytest.mark.parametrize(
    ("name", "value"),
    [("size", 0), ("size", float("nan")), ("leg_pairs", 101), ("ride_height", -1)],
)
def test_proportions_past_their_limits_are_refused_by_name(name, value):
    with pytest.raises(ValueError, match=name.replace("_", " ").title()):
        Proportions(**{name: value})
