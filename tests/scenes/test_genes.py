"""Editing, rolling and breeding, and what is saved."""

import bpy
import numpy as np
import pytest

from skitter import api
from skitter.creatures.generator.genetics.genes import GENES
from skitter.creatures.generator.parts import base_bodies
from support import generated, motion, staging
from support.processes import ROOT
from support.staging import key

# The vertices of a skin, and their mean distance from each axis plane.
FINGERPRINTS = [
    ("WALKER", 0, 5070, (0.11719, 0.44052, 0.58102)),
    ("WALKER", 12, 4110, (0.14796, 0.491, 1.22114)),
    ("WALKER", 15, 4330, (0.11647, 0.50091, 0.28131)),
    ("FLIER", 4, 1100, (0.22786, 0.5599, 0.53824)),
    ("FLIER", 9, 1242, (0.62229, 1.28284, 1.39247)),
    ("FLIER", 14, 3080, (0.52143, 0.57316, 0.95868)),
    ("SWIMMER", 1, 844, (0.17427, 1.0433, 0.80812)),
    ("SWIMMER", 3, 5092, (0.13904, 0.85883, 0.94604)),
]


def counts():
    kinds = ("objects", "meshes", "armatures", "materials", "actions")
    return [len(getattr(bpy.data, kind)) for kind in kinds]


def rest(rig):
    return np.array([vertex.co for vertex in rig.children[0].data.vertices])


@pytest.mark.parametrize("change", [{"leg_pairs": 3}, {"leg_pairs": 0}, {"kind": "FLIER"}], ids=str)
def test_a_changed_gene_gives_what_a_new_creature_with_it_would_be(change):
    staging.floor()
    rig = api.generate_creature("WALKER", 7)
    path, before = api.add_path(rig), counts()
    motion.play(rig, [20])
    for name, value in change.items():
        setattr(rig.skitter.genes, name, value)
    assert counts()[:3] == before[:3] and all(each.users for each in bpy.data.materials)
    assert rig.skitter.path == path and change.items() <= api.genes(rig).items()

    twin = api.generate_creature(seed=7, **api.genes(rig))
    twin.skitter.path = path
    assert np.array_equal(rest(rig), rest(twin))
    assert sorted(rig.data.bones.keys()) == sorted(twin.data.bones.keys())
    played, expected = (generated.bones(each, [30]) for each in (rig, twin))
    assert all(played[bone] == pytest.approx(expected[bone], abs=1e-4) for bone in expected)


@pytest.mark.parametrize(("kind", "seed", "vertices", "extent"), FINGERPRINTS)
def test_a_seed_gives_the_same_creature_in_every_blender(kind, seed, vertices, extent):
    skin, _ = generated.skin(api.generate_creature(kind, seed))
    assert len(skin) == vertices
    assert np.abs(skin).mean(axis=0) == pytest.approx(extent, abs=2e-4)


def test_regenerating_keeps_what_the_user_did():
    staging.floor()
    rig = generated.on_path("WALKER", 7, leg_pairs=2)
    skin, mine = rig.children[0], bpy.data.materials.new("Mine")
    skin.data.materials[0], _ = mine, skin.modifiers.new("Smooth", "SUBSURF")
    key(rig.pose.bones["body"], "location", {1: (0, 0, 0), 50: (0, 0, 0.2)})
    key(rig.pose.bones["foot.2.L"], "location", {1: (0, 0, 0.3)})
    rig.pose.bones["head"].constraints.new("LIMIT_ROTATION")
    rig.skitter.speed, rig.skitter.bounce, rig.skitter.legs[1].influence = 0.5, 2, 0.5
    bpy.ops.object.mode_set(mode="EDIT")
    hat = rig.data.edit_bones.new("hat")
    hat.tail, hat.parent = (0, 0, 1), rig.data.edit_bones["head"]
    bpy.ops.object.mode_set(mode="OBJECT")
    staging.select(rig.skitter.path, skin)
    bpy.ops.object.mode_set(mode="EDIT")

    for pairs in (1, 2):
        api.set_genes(rig, leg_pairs=pairs, size=2, hue=0.5)
    assert bpy.context.object == rig.skitter.path and bpy.context.mode == "EDIT_CURVE"
    assert set(bpy.context.selected_objects) == {rig.skitter.path, skin}
    assert (rig.skitter.speed, rig.skitter.bounce, rig.skitter.legs[1].influence) == (0.5, 2, 0.5)
    assert mine in skin.data.materials[:] and len(skin.modifiers) == 2
    assert rig.data.bones["hat"].parent.name == "head"
    assert len(rig.pose.bones["head"].constraints) == 1
    bpy.context.scene.frame_set(50)
    assert rig.pose.bones["body"].location.z == pytest.approx(0.2)
    assert rig.pose.bones["foot.2.L"].location.z == pytest.approx(0.3)
    assert sum(len(bone.constraints) for bone in rig.pose.bones) == 1 + 2 * 4


def test_settings_that_the_user_left_alone_follow_the_genes():
    rig = api.generate_creature("WALKER", 7, size=1, hops=False)
    speed = rig.skitter.speed
    api.set_genes(rig, size=2, hops=True)
    assert (rig.skitter.speed, rig.skitter.gait) == (pytest.approx(2 * speed), "HOP")
    api.set_genes(rig, hops=False)
    assert rig.skitter.gait == "AUTO"


def test_a_linked_duplicate_regenerates_alone():
    rig = api.generate_creature("SWIMMER")
    staging.select(rig, rig.children[0])
    bpy.ops.object.duplicate(linked=True)
    copy, before, bones = bpy.context.object, rest(rig), len(rig.data.bones)
    api.set_genes(copy, eyes="STALKS", size=2)
    assert np.array_equal(rest(rig), before) and len(rig.data.bones) == bones < len(copy.data.bones)
    assert all(rig.children[0].data.materials)


def test_rolling_keeps_the_locked_genes():
    rig = api.generate_creature("FLIER", 3)
    before, locked = api.genes(rig), ("wings", "hue", "size")
    for name in locked:
        setattr(rig.skitter.genes, f"lock_{name}", True)
    bpy.ops.skitter.roll_genes(seed=11)
    same = {name for name in GENES if api.genes(rig)[name] == before[name]}
    assert set(locked) <= same and len(same) < len(GENES) / 2


def bake(rig):
    api.add_path(rig)
    api.bake(rig, frame_end=5)


@pytest.mark.parametrize(
    ("hinder", "reason"),
    [
        (bake, "Clear the bake"),
        (lambda rig: rig.hide_set(True), "hidden"),
        (lambda rig: rig.children[0].shape_key_add(), "shape keys"),
    ],
)
def test_a_creature_that_cannot_regenerate_says_why_and_keeps_its_genes(hinder, reason):
    rig = api.generate_creature("SWIMMER")
    genes, skin = api.genes(rig), rest(rig)
    hinder(rig)
    with pytest.raises(api.SkitterError, match=reason):
        api.set_genes(rig, size=2)
    rig.skitter.genes.size = 2
    assert api.genes(rig) == genes and np.array_equal(rest(rig), skin)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"kind": "BURROWER"}, "no kind"),
        ({"gills": 2}, 'no gene "gills"'),
        ({"size": 3}, "Size must be a number from 0.5 to 2"),
        ({"size": float("nan")}, "Size must"),
        ({"leg_pairs": 1.5}, "whole number"),
        ({"face": "beak"}, "one of SNOUT"),
        ({"count": 101}, "from 1 to 100"),
    ],
)
def test_bad_genes_are_refused_and_nothing_is_added(arguments, reason):
    with pytest.raises(api.SkitterError, match=reason):
        api.generate_litter(**arguments)
    assert not any(counts())


def test_a_litter_stands_apart_and_each_is_its_own_seed(scene):
    scene.cursor.location = 5, 0, 1
    bpy.ops.skitter.generate_creature(kind="FLIER", seed=4, count=5)
    litter = sorted(bpy.context.selected_objects, key=lambda rig: rig.name)
    boxes = [(skin.min(axis=0), skin.max(axis=0)) for skin, _ in map(generated.skin, litter)]
    for index, (low, high) in enumerate(boxes):
        assert all(((low > top) | (high < bottom)).any() for bottom, top in boxes[:index])
    assert len(litter) == 5 and all(rig.location.z == 1 for rig in litter)
    assert api.genes(litter[2]) == api.genes(api.generate_creature("FLIER", 6))


def test_breeding_adds_an_active_child_of_the_two_selected():
    parents = [api.generate_creature("WALKER", seed) for seed in (0, 1)]
    children = []
    for order in (parents, parents[::-1]):
        staging.select(*order)
        bpy.ops.skitter.breed(seed=3, mutation=0)
        children.append(api.genes(bpy.context.object))
    assert len(api.creatures()) == 4 and children[0] == children[1]
    assert children[0] not in map(api.genes, parents)
    assert children[0]["face"] in [api.genes(each)["face"] for each in parents]


def test_parents_that_cannot_breed_are_refused():
    walker, flier = (api.generate_creature(kind) for kind in ("WALKER", "FLIER"))
    spider, before = api.add_creature(), counts()
    assert not bpy.ops.skitter.breed.poll()
    for mate, reason in ((flier, "is a flier"), (spider, '"Spider" has no genes')):
        staging.select(walker, mate)
        with pytest.raises(RuntimeError, match=reason):
            bpy.ops.skitter.breed()
    with pytest.raises(api.SkitterError, match="mutation"):
        api.breed(walker, walker, mutation=2)
    assert counts() == before


def test_a_file_of_format_3_opens_whole_whatever_the_generator_has_become(monkeypatch):
    monkeypatch.setattr(base_bodies, "BASES", {})
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests" / "formats" / "version_3.blend"))
    found = {}
    for rig in api.creatures():
        assert rig.skitter.format_version == 3 and not api.problems(rig)
        assert api.genes(rig) == rig["genes"].to_dict() and rig.skitter.genes.lock_hue
        centers = generated.center(generated.bones(rig, [1, 50]))
        assert np.linalg.norm(centers[1] - centers[0]) > 1.2 * rig.skitter.speed
        assert len(rest(rig)) == rig["vertices"]
        found[rig.name] = rig.skitter.habitat, rig.skitter.gait, rig.skitter.beat_rate
    assert found == {
        "Walker 19": ("LAND", "HOP", 1),
        "Serpent 2": ("LAND", "SLITHER", 1),
        "Flier 9": ("AIR", "AUTO", 1.5),
        "Swimmer 1": ("WATER", "AUTO", 1),
    }
    walker, swimmer = (bpy.data.objects[name].skitter for name in ("Walker 19", "Swimmer 1"))
    assert [(pin.marker.name, pin.leg, pin.timed) for pin in walker.pins] == [
        ("Walker 19 Pin 1.R", 1, True)
    ]
    assert (walker.pauses[0].frames, walker.ride_height, walker.footstep_sample) == (
        12,
        0.875,
        "//tap.wav",
    )
    assert (swimmer.timing, swimmer.end_frame) == ("ARRIVAL", 180)
