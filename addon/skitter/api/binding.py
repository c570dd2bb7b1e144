"""Binding the user's own rigs, and correcting what was found."""

from collections.abc import Iterable
from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import Action, Object

from ..blender.binding import compute_binding as binding
from ..blender.binding import edit_legs
from ..blender.binding.skin_check import weight_warnings
from ..blender.common.action_loop import bones_in_cycles
from ..blender.common.context import home_collection
from ..blender.common.problems import SkitterError
from ..blender.live import plan_cache
from ..blender.live.handlers import fresh_plans
from ..blender.locomotion import choice as travel
from ..blender.locomotion import cycle_speed, store_binding
from ..blender.locomotion import likely_cycles as cycle_choice
from ..blender.rig.read_rig import read_bone_map
from ..blender.settings import held_pose
from ..blender.settings.creature import CYCLE_SETTINGS, cycles_of, is_bound, is_legless, settings_of
from ..blender.settings.linking import require_replaceable
from ..blender.settings.targets import offsets_of
from ..creatures.body_shape.locomotion import Locomotion
from ..motion.math.vectors import transform_points
from .checks import require_creature

OFFSET_SIZES = (0.4, 0.08)  # L: of the body's empty, and of a foot's.


@dataclass(frozen=True)
class BindReport:
    rig: Object
    legs: int
    changes: tuple[str, ...]  # What was done to the rig's actions and tracks.
    warnings: tuple[str, ...]


def bind(rig: Object, locomotion: str | None = None) -> BindReport:
    """Makes an armature a creature. On one that is bound, it looks for the legs afresh.

    `locomotion` is as for `set_locomotion`. Without it, any earlier choice holds.
    """
    _require_rebindable(rig)
    choice = _named(locomotion or settings_of(rig).chosen_locomotion)
    report = write_binding(rig, travel.compute(rig, choice))
    travel.remember_choice(rig, choice)
    return report


def set_locomotion(rig: Object, locomotion: str) -> BindReport:
    """Binds a bound rig again, to WALK, FLY, SWIM or SLITHER. With AUTO, its shape decides.

    It keeps its front. If it then travels another way, it gets the starting settings for that.
    """
    _require_bound(rig)
    _require_rebindable(rig)
    choice = _named(locomotion)
    report = write_binding(rig, travel.compute(rig, choice, np.array(settings_of(rig).forward)))
    travel.remember_choice(rig, choice)
    return report


def locomotion(rig: Object) -> str:
    """How a creature travels: WALK, FLY, SWIM or SLITHER."""
    require_creature(rig)
    return travel.locomotion_of(rig).name


def add_legs(rig: Object, bones: Iterable[str]) -> BindReport:
    """Makes a leg of each run of these deforming bones. It binds a rig that is not bound yet."""
    _require_rebindable(rig)
    found, legless = edit_legs.with_legs(rig, list(bones)), is_legless(rig)
    report = write_binding(rig, found)
    if legless:
        travel.remember_choice(rig, Locomotion.WALK)
    return report


def remove_leg(rig: Object, index: int) -> BindReport:
    _require_bound(rig)
    _require_rebindable(rig)
    return write_binding(rig, edit_legs.without_leg(rig, index))


def mirror_leg(rig: Object, index: int) -> BindReport:
    """Makes the bones opposite a leg its twin, with the same corrections."""
    _require_bound(rig)
    _require_rebindable(rig)
    found, twin = edit_legs.with_twin(rig, index)
    legs = settings_of(rig).legs
    corrections = legs[index].home_shift[:], legs[index].flip_knee
    report = write_binding(rig, found)
    for leg in legs:
        if leg.root_bone == twin:
            leg.home_shift, leg.flip_knee = corrections
    return report


def flip_forward(rig: Object) -> BindReport:
    _require_bound(rig)
    _require_rebindable(rig)
    return write_binding(rig, (travel if is_legless(rig) else edit_legs).turned_around(rig))


def use_cycle_speed(rig: Object, *, run: bool = False) -> float:
    """Sets Speed to that at which the feet of the rig's walk cycle slide least, and returns it.

    With `run`, it takes the run cycle's.
    """
    _require_bound(rig)
    return cycle_speed.take_own_speed(rig, run)


def likely_cycles(rig: Object) -> dict[str, Action | None]:
    """The file's likeliest action for `idle_cycle`, `cycle` and `run_cycle`, by those names.

    It goes by what each action does on this rig, and by its name. It changes nothing.
    """
    _require_legs(rig)
    found = cycle_choice.likely_cycles(rig)
    return {CYCLE_SETTINGS[role]: found.get(role) for role in ("idle", "walk", "run")}


def find_cycles(rig: Object) -> dict[str, Action]:
    """Sets each cycle that is empty to its `likely_cycles`, and returns those that it has set."""
    settings, taken = settings_of(rig), set(cycles_of(rig).values())
    found = {
        name: action
        for name, action in likely_cycles(rig).items()
        if action and action not in taken and getattr(settings, name) is None
    }
    for name, action in found.items():
        setattr(settings, name, action)
    return found


def add_offsets(rig: Object) -> list[Object]:
    """Adds the empties that are missing, for the body and each foot. Returns all of them."""
    _require_bound(rig)
    if is_legless(rig):
        raise SkitterError(
            f'"{rig.name}" has no feet to move its body over. Shape its path instead.'
        )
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
    _require_rebindable(rig)
    held_pose.release(rig, set(), set())
    store_binding.unbind(rig, bones_in_cycles(rig, cycles_of(rig)))
    plan_cache.note_setting(rig)


def _named(name: str) -> Locomotion:
    if name not in Locomotion.__members__:
        choices = ", ".join(Locomotion.__members__)
        raise SkitterError(f'There is no locomotion "{name}". Choose from {choices}.')
    return Locomotion[name]


def _require_legs(rig: Object) -> None:
    _require_bound(rig)
    if is_legless(rig):
        raise SkitterError(f'"{rig.name}" does not walk, so it plays no cycles.')


def _require_bound(rig: Object) -> None:
    if not is_bound(rig):
        raise SkitterError(f'"{rig.name}" is not a bound rig. Bind it first.')
    binding.require_bindable(rig)


def _require_rebindable(rig: Object) -> None:
    """Refuses a rig whose binding cannot be written, or comes from an override's library."""
    binding.require_bindable(rig)
    require_replaceable(rig, "wires", "its binding")


def write_binding(rig: Object, found: travel.AnyBinding) -> BindReport:
    """Stores a binding that has been worked out, and reports on it."""
    done = travel.write(rig, found)
    for scene in rig.users_scene:
        with fresh_plans(scene):
            plan_cache.note_setting(rig)
    warnings = binding.warnings(rig, found) if isinstance(found, binding.Binding) else []
    warnings += weight_warnings(rig)
    return BindReport(rig, len(settings_of(rig).legs), tuple(done), tuple(warnings))
