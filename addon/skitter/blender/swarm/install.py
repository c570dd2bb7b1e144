"""Puts a planned swarm on its object, and takes an earlier one off."""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Collection, NodeTree, Object, Scene
from mathutils import Matrix

from ..build import color_variation
from ..common.problems import SkitterError
from ..live import plan_cache
from ..settings import empties, ground_roles
from ..settings.creature import SWARM_AND_RIG_FORMAT, add_entry, settings_of
from ..settings.timeline import Timeline
from . import node_tree, point_cache
from .instance_meshes import new_parts
from .planning import SwarmPlan
from .settings import keep_problems, promoted_in, swarm_of
from .split_mesh import split_skin

MODIFIER = "Skitter Swarm"


def install_swarm(swarm: Object, rig: Object, scene: Scene, plan: SwarmPlan) -> None:
    """Writes the plan to the swarm. The user's other modifiers and display settings stay."""
    settings, name, layout = swarm_of(swarm), swarm.name, plan.layout
    stage, kinds = plan.stage, zip(plan.rigs, plan.models, layout.blocks, strict=True)
    with plan_cache.planning():
        split = [
            (model, list(split_skin(own, scene, model)), block.members)
            for own, model, block in kinds
        ]
    parts = new_parts(name, split, settings.color_variation)
    chunks = point_cache.new_chunks(f"{name} Motion", layout, plan.values)
    tree = node_tree.new_node_tree(name, chunks, layout, parts)
    members, length = stage.population.agents, stage.space.world_length
    points = node_tree.new_points(name, plan.models, layout, members, length)
    node_tree.hide_members(points, list(promoted_in(swarm)))

    modifier: Any = modifier_of(swarm) or swarm.modifiers.new(MODIFIER, "NODES")
    old_tree, old_points = modifier.node_group, swarm.data
    inputs = {name: input_of(modifier, name) for name in node_tree.INPUTS if old_tree}
    kept = {name: owner.path_resolve(path) for name, (owner, path) in inputs.items()}
    swarm.data, modifier.node_group = points, tree
    for each, value in kept.items():
        set_input(modifier, each, value)
    _discard(old_tree, old_points)
    points.name = tree.name = name

    origin = np.linalg.inv(stage.space.from_world)[:3, 3]
    swarm.parent, swarm.matrix_basis = None, Matrix.Translation(origin.tolist())
    if stage.follows_path:
        timeline = Timeline.of(scene, settings_of(rig))
        first = timeline.first * timeline.stretch
        empties.parent_in_place(swarm, settings_of(rig).path, scene, first)
    with plan_cache.planning():
        setattr(swarm, ground_roles.PROPERTY, ground_roles.GroundRole.IGNORE.name)
    settings.creature, settings.size, settings.pace = rig, stage.size, stage.pace
    settings.format_version = SWARM_AND_RIG_FORMAT
    settings.kinds.clear()
    for own in plan.rigs:
        add_entry(settings.kinds).rig = own
    keep_problems(swarm, plan.problems)


def modifier_of(swarm: Object) -> Any:
    """The modifier that plays the swarm, or None if it was removed."""
    trees = ((each, getattr(each, "node_group", None)) for each in swarm.modifiers)
    return next((each for each, tree in trees if tree and node_tree.TREE_TAG in tree), None)


def chunks_of(swarm: Object) -> list[Object]:
    modifier = modifier_of(swarm)
    held = _held_by(modifier.node_group) if modifier else ()
    chunks = [each for each in held if isinstance(each, Object) and point_cache.is_chunk(each)]
    if not chunks:
        raise SkitterError(f'"{swarm.name}" has lost its modifier or its motion. Update the swarm.')
    return chunks


def input_of(modifier: Any, name: str) -> tuple[Any, str]:
    """The owner and the data path of one of the modifier's inputs."""
    identifier = modifier.node_group.interface.items_tree[name].identifier
    if hasattr(modifier, "properties"):  # From 5.2.
        return getattr(modifier.properties.inputs, identifier), "value"
    return modifier, f'["{identifier}"]'


def set_input(modifier: Any, name: str, value: object) -> None:
    owner, path = input_of(modifier, name)
    if owner == modifier:
        modifier[path[2:-2]] = value
    else:
        setattr(owner, path, value)
    modifier.id_data.update_tag()


def _held_by(tree: NodeTree) -> Iterator[ID]:
    values = (getattr(each, "default_value", None) for node in tree.nodes for each in node.inputs)
    return (each for each in values if isinstance(each, Object | Collection))


def _discard(tree: NodeTree | None, points: ID) -> None:
    """Removes the data of an earlier plan, unless something uses it, such as a duplicate."""
    held = list(_held_by(tree)) if tree else []
    collections = [each for each in held if isinstance(each, Collection)]
    objects = [each for each in held if isinstance(each, Object)]
    objects += (obj for each in collections for obj in each.objects)
    meshes = {obj.data for obj in objects}
    for blocks in ((tree, points), collections, objects, meshes):
        bpy.data.batch_remove([each for each in blocks if each and not each.users])
    color_variation.remove_unused()
