"""Binding the user's own rigs, and correcting what was found."""

from collections.abc import Iterable
from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import Object

from ..blender.binding import bind as binding  # This module has a function of that name.
from ..blender.binding import edit_legs
from ..blender.common.context import home_collection
from ..blender.common.problems import SkitterError
from ..blender.live import plan_cache
from ..blender.live.handlers import fresh_plans
from ..blender.rig.read_cycle import keyed_bones
from ..blender.rig.read_rig import read_bone_map
from ..blender.settings.creature import is_bound, settings_of
from ..blender.settings.targets import offsets_of
from ..motion.math.vectors import transform_points

OFFSET_SIZES = (0.4, 0.08)  # L: of the body's empty, and of a foot's.


@dataclass(frozen=True)
class BindReport:
    rig: Object
    legs: int
    changes: tuple[str, ...]  # What was done to the rig's actions and tracks.
    warnings: tuple[str, ...]


def bind(rig: Object) -> BindReport:
    """Makes an armature a creature. On one that is bound, it looks for the legs afresh."""
    binding.require_bindable(rig)
    return _bound(rig, binding.compute_binding(rig))


def add_legs(rig: Object, bones: Iterable[str]) -> BindReport:
    """Makes a leg of each run of these deforming bones. It binds a rig that is not bound yet."""
    binding.require_bindable(rig)
    return _bound(rig, edit_legs.with_legs(rig, list(bones)))


def remove_leg(rig: Object, index: int) -> BindReport:
    _require_bound(rig)
    return _bound(rig, edit_legs.without_leg(rig, index))


def mirror_leg(rig: Object, index: int) -> BindReport:
    """Makes the bones opposite a leg its twin, with the same corrections."""
    _require_bound(rig)
    found, twin = edit_legs.with_twin(rig, index)
    legs = settings_of(rig).legs
    corrections = legs[index].home_shift[:], legs[index].flip_knee
    report = _bound(rig, found)
    for leg in legs:
        if leg.root_bone == twin:
            leg.home_shift, leg.flip_knee = corrections
    return report


def flip_forward(rig: Object) -> BindReport:
    _require_bound(rig)
    return _bound(rig, edit_legs.turned_around(rig))


def add_offsets(rig: Object) -> list[Object]:
    """Adds the empties that are missing, for the body and each foot. Returns all of them."""
    _require_bound(rig)
    settings, bone_map = settings_of(rig), read_bone_map(rig)
    points = bone_map.leg_length * np.vstack([bone_map.anatomy.center, bone_map.anatomy.homes])
    places = transform_points(np.array(rig.matrix_world), bone_map.to_armature.apply(points))
    size = bone_map.leg_length * rig.matrix_world.median_scale
    empties = []
    for number, (empty, place) in enumerate(zip(offsets_of(rig), places.tolist(), strict=True)):
        if empty is None:
            name = f"Foot {settings.legs[number - 1].name}" if number else "Body"
            empty = bpy.data.objects.new(f"{rig.name} {name}", None)
            empty.empty_display_type = "CUBE"
            empty.empty_display_size = size * OFFSET_SIZES[number > 0] / 2
            empty.delta_location = place
            home_collection().objects.link(empty)
        empties.append(empty)
    settings.body_offset = empties[0]
    for leg, empty in zip(settings.legs, empties[1:], strict=True):
        leg.offset = empty
    return empties


def unbind(rig: Object) -> None:
    """Leaves the rig as it was found. Its bake goes too; its path, clips and empties stay."""
    _require_bound(rig)
    binding.unbind(rig, keyed_bones(rig, settings_of(rig).cycle))
    plan_cache.note_setting(rig)


def _require_bound(rig: Object) -> None:
    if not is_bound(rig):
        raise SkitterError(f'"{rig.name}" is not a bound rig. Bind it first.')
    binding.require_bindable(rig)


def _bound(rig: Object, found: binding.Binding) -> BindReport:
    done = binding.bind(rig, found)
    for scene in rig.users_scene:
        with fresh_plans(scene):
            plan_cache.note_setting(rig)
    return BindReport(rig, len(found.legs), tuple(done), tuple(binding.warnings(rig)))
