"""Reads the creatures that a swarm's members are copies of."""

from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...motion.crowd.agents import Agents
from ...motion.model.anatomy import Medium
from ...motion.model.gaits import Gait
from ...motion.model.upright_gait import at_apparent_size
from ...motion.swarm.steps import at_speed
from ...motion.swarming.population import Kind, Population
from ..common.problems import SkitterError
from ..crowd.layout import capsule_of
from ..rig.read_rig import read_bone_map
from ..settings.creature import (
    crowd_owner_of,
    is_creature,
    medium_of,
    motion_settings_of,
    settings_of,
)
from ..settings.plan_space import require_size, world_length
from .request import SwarmRequest

MOST_KINDS = 12
RIG_SPEED = 0.7  # The fraction of its top speed at which a full rig has time to turn and climb too.
PACES = (0.4, 2.5)  # Multiples of the creature's Speed, between which a model's own counts.


def models_of(rig: Object, request: SwarmRequest) -> list[Object]:
    """The creatures in the request's collection, by name; without one, the creature itself."""
    if not (collection := request.models):
        return [rig]
    found = (each for each in collection.all_objects if is_creature(each))
    models = sorted((each for each in found if crowd_owner_of(each) == each), key=lambda o: o.name)
    if not 1 <= len(models) <= MOST_KINDS:
        raise SkitterError(
            f'"{collection.name}" holds {len(models)} creatures. Put from 1 to {MOST_KINDS} in it, '
            "or clear Models."
        )
    for model in models:
        if (medium_of(model) == Medium.LAND) != (medium_of(rig) == Medium.LAND):
            raise SkitterError(
                f'"{model.name}" and "{rig.name}" cannot share a swarm, since only one of them '
                f'keeps to the ground. Take it out of "{collection.name}".'
            )
    return models[: request.count]


def length_of_legs(rig: Object) -> float:
    """L in world units."""
    require_size(rig.name, np.array(rig.matrix_world))
    return world_length(rig, read_bone_map(rig).leg_length)


def read_population(rig: Object, request: SwarmRequest, size: float, speed: float) -> Population:
    """The members, at `size` times their creatures', and with gaits for `speed` L per second."""
    kinds = [kind_of(model, rig, size, speed) for model in models_of(rig, request)]
    if request.full_rigs:
        kinds = [replace(k, full_rig=True, top_speed=RIG_SPEED * k.top_speed) for k in kinds]
    agents = Agents.drawn(request.count, request.formation.seed, request.size_variation)
    return Population.drawn(kinds, agents, request.formation, request.darting)


def kind_of(model: Object, rig: Object, size: float, speed: float) -> Kind:
    """A model in the swarm of `rig`, at `size` times its own and for `speed` L per second."""
    bone_map, own, usual = read_bone_map(model), settings_of(model), settings_of(rig).speed
    settings = motion_settings_of(model)
    settings = replace(settings, apparent_size=settings.apparent_size * size)
    scale = length_of_legs(model) / length_of_legs(rig)
    pace = float(np.clip(abs(own.speed / usual), *PACES)) if usual and own.speed else 1.0
    capsule = capsule_of(model, bone_map, own.facing).tightened()
    settings = at_apparent_size(bone_map.anatomy, settings)
    kind = Kind(bone_map.anatomy, capsule, settings, own.facing, scale, pace)
    return at_speed(kind, Gait.__members__.get(own.gait, Gait.AUTO), speed * pace / scale)
