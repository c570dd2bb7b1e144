"""Genes and bodies, for any genes that a user can set."""

from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skitter.creatures.generator.generate import generate
from skitter.creatures.generator.genetics.breeding import crossbreed, roll
from skitter.creatures.generator.genetics.genes import BODIES, GENES, KINDS, Genome
from skitter.creatures.generator.parts import base_bodies
from skitter.motion.model.anatomy import Role
from support import solids


def values(gene):
    if gene.type in (str, bool):
        return st.sampled_from(gene.values)
    between = st.floats if gene.type is float else st.integers
    return st.sampled_from(gene.values) | between(*gene.values)


def genomes(kind, **fixed):
    drawn = {name: values(gene) for name, gene in GENES.items()}
    return st.builds(Genome, st.just(kind), **drawn | fixed)


def triangles(patch):
    fans = [
        (face[0], face[k], face[k + 1]) for face in patch.faces for k in range(1, len(face) - 1)
    ]
    return patch.vertices[np.array(fans)]


@pytest.mark.parametrize("kind", KINDS)
@given(data=st.data())
@settings(max_examples=25)
def test_any_genes_give_a_sound_skin_whose_limbs_start_inside_it(kind, data):
    creature = generate(data.draw(genomes(kind)))
    parts, legs = creature.blueprint.parts, creature.blueprint.legs
    bones = {*parts, *(bone for leg in legs for bone in leg.bones)}
    for patch in creature.skin:
        weights = np.array(list(patch.weights.values()))
        assert np.isfinite(patch.vertices).all() and set(patch.weights) <= bones
        assert weights.min() >= 0 and np.allclose(weights.sum(axis=0), 1)
        assert np.count_nonzero(weights, axis=0).max() <= 4
        assert solids.mass(triangles(patch))[0] > 0, "it is inside out"
    names = list(parts)
    assert all(part.parent in names[:k] for k, part in enumerate(parts.values()) if part.parent)

    limbs = [
        part.head
        for part in parts.values()
        if part.role >= Role.ARM and parts[part.parent].role != part.role
    ]
    roots = [*limbs, *(leg.joints[0] for leg in legs)]
    assert all(solids.holds(triangles(creature.skin[0]), root) for root in roots)


@given(genomes("WALKER", leg_pairs=st.integers(1, 12)))
@settings(max_examples=60)
def test_any_walker_stands_over_its_feet_on_legs_that_can_carry_it(genome):
    creature = generate(genome)
    legs, skin = creature.blueprint.legs, creature.skin
    assert len(legs) == 2 * genome.leg_pairs
    assert all(leg.joints[-1, 2] == pytest.approx(0, abs=1e-3) for leg in legs)
    _, center = solids.mass(np.concatenate([triangles(patch) for patch in skin]))
    soles = [patch.vertices for patch in skin if set(patch.weights) <= {*legs[0].bones[-1:]}]
    ys = np.concatenate([[leg.joints[-1, 1] for leg in legs], *(each[:, 1] for each in soles)])
    assert ys.min() < center[1] < ys.max()
    length, body = creature.blueprint.leg_length, skin[0].vertices
    assert body[:, 2].min() > 0.08 * length, "its belly or its tail drags"
    assert length > 0.25 * np.ptp(body[:, 0]), "its legs are tiny"


@given(st.integers(1, 9999))
def test_the_slices_of_a_lattice_never_cross(warp):
    controls = base_bodies.lattice(warp)
    assert all(np.diff(controls[..., axis], axis=axis).min() > 0 for axis in range(3))
    rings = base_bodies.trunk_rings(replace(roll("WALKER", 0), warp=warp), 30, 12)
    assert (rings[1:, :, 1].max(axis=1) < rings[:-1, :, 1].min(axis=1)).all()


def test_the_lattice_and_each_of_three_bodies_reshape_the_trunk():
    genome = replace(roll("WALKER", 0), body="TUBE", second_body="TUBE", third_body="TUBE", warp=0)
    plain = base_bodies.trunk_rings(genome, 30, 12)
    assert set(base_bodies.BASES) == set(BODIES) and len(BODIES) >= 9
    for change in ({"warp": 1}, {"body": "BALL"}, {"second_body": "BALL"}, {"third_body": "BALL"}):
        assert (
            np.abs(base_bodies.trunk_rings(replace(genome, **change), 30, 12) - plain).max() > 0.02
        )


def test_the_dice_give_every_choice_and_the_whole_range_of_sizes():
    rolled = [roll(kind, seed) for kind in KINDS for seed in range(200)]
    for name, gene in GENES.items():
        seen = {getattr(each, name) for each in rolled if each.kind in gene.kinds}
        assert seen == set(gene.values) if gene.type in (str, bool) else len(seen) > 5, name
    sizes = [each.size for each in rolled]
    assert min(sizes) < 0.52 and max(sizes) > 1.95


def test_a_child_takes_after_both_parents_and_mutates_as_asked():
    mother, father = roll("WALKER", 1), roll("WALKER", 2)
    choices = [name for name, gene in GENES.items() if gene.type is not float]

    def strangeness(mutation):
        children = [asdict(crossbreed(mother, father, seed, mutation)) for seed in range(30)]
        for name in choices:
            own = {getattr(mother, name), getattr(father, name)}
            assert mutation or {child[name] for child in children} == own
            yield from (child[name] not in own for child in children)

    assert 0 == sum(strangeness(0)) < sum(strangeness(0.2)) < sum(strangeness(1)) / 3
    child = crossbreed(mother, father, 0, 0)
    assert min(mother.size, father.size) <= child.size <= max(mother.size, father.size)


@pytest.mark.parametrize(
    ("kind", "pairs", "knees", "upright"),
    [
        ("WALKER", 1, "SIDEWAYS", True),
        ("WALKER", 2, "ZIGZAG", True),
        ("WALKER", 2, "SIDEWAYS", False),
        ("WALKER", 3, "FORWARD", False),
        ("WALKER", 0, "FORWARD", False),
        ("FLIER", 1, "FORWARD", False),
    ],
)
def test_only_two_or_four_legs_under_a_walker_stride_and_size_tells_nothing(
    kind, pairs, knees, upright
):
    genome = replace(roll(kind, 3), leg_pairs=pairs, knees=knees)
    small, large = (generate(replace(genome, size=size)) for size in (0.5, 2))
    assert small.blueprint.upright == ("apparent_size" in small.motion) == upright
    assert (small.speed, small.motion) == (large.speed, large.motion)
