"""Rigging a model that has no armature."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Object

from ..blender.binding import compute_binding as walking
from ..blender.common.context import selection_kept
from ..blender.common.problems import SkitterError
from ..blender.locomotion import choice as travel
from ..blender.rigging import armature, attach, choose_meshes, vertex_groups
from ..blender.rigging.read_model import ShownModel, read_model
from ..blender.settings.creature import SWARM_AND_RIG_FORMAT, is_bound, is_legless, settings_of
from ..blender.settings.linking import require_own
from ..creatures.body_shape.locomotion import Locomotion, likeliest
from ..creatures.rigging.model import NoLimbs, Skeleton
from ..creatures.rigging.skeleton.find import find_skeleton
from ..creatures.rigging.weights.skin import skin_weights
from ..motion.math.progress import Task, run_task
from ..motion.math.vectors import Array, X, Y
from ..motion.model.anatomy import MAX_LEGS
from .binding import BindReport, write_binding
from .checks import Progress, listed

AXES = {"-Y": -Y, "+Y": Y, "-X": -X, "+X": X}
READ, FOUND, SKINNED = 0.05, 0.4, 0.75  # The fraction of the work that is done after each step.
NO_LIMBS = (
    'Skitter finds no {} on "{}". Select all of the model\'s meshes and nothing else, without a '
    "floor or a base. Stand it upright along Z, with its legs apart and its feet at one height. "
    "Or build an armature for it, and press Bind."
)


def auto_rig(
    meshes: Object | Iterable[Object],
    *,
    leg_pairs: int | None = None,
    forward: str | None = None,
    progress: Progress = None,
) -> BindReport:
    """Builds an armature for meshes that have none, skins them and binds it. It becomes active.

    The visible meshes below the given objects count too. `forward` is "-Y", "+Y", "-X" or "+X",
    in world space. It and `leg_pairs` are detected unless given; a serpent has 0 pairs.
    """
    return run_task(auto_rig_task(listed(meshes), leg_pairs, forward), progress)


def skin_again(rig: Object, *, progress: Progress = None) -> BindReport:
    """Skins and binds a rig that `auto_rig` made, to its bones as they are now.

    It replaces the vertex groups that Skitter made, unless they are locked. It leaves Edit Mode.
    """
    return run_task(skin_again_task(rig), progress)


def auto_rig_task(
    objects: list[Object], leg_pairs: int | None, forward: str | None
) -> Task[BindReport]:
    """`auto_rig` as a task. It writes nothing until its last step."""
    if forward is not None and forward not in AXES:
        raise SkitterError(f'There is no axis "{forward}". Choose from {", ".join(AXES)}.')
    if leg_pairs is not None and leg_pairs not in range(MAX_LEGS // 2 + 1):
        raise SkitterError(f"The leg_pairs is {leg_pairs}. Make it from 0 to {MAX_LEGS // 2}.")
    meshes = choose_meshes.meshes_among(objects)
    choose_meshes.require_bare(meshes)
    with _all_or_nothing() as undo:
        choose_meshes.require_skinnable(meshes)
        shown = read_model(meshes)
        name = meshes[np.bincount(shown.model.objects).argmax()].name
        yield READ
        skeleton = _skeleton_of(shown, name, leg_pairs, AXES[forward] if forward else None)
        yield FOUND
        weights = skin_weights(shown.model, skeleton.bones)
        yield SKINNED
        prefix = armature.free_prefix(skeleton, meshes)
        names = [prefix + bone.name for bone in skeleton.bones]
        bones = (bone._replace(name=prefix + bone.name) for bone in skeleton.bones)
        legs = [[names[bone] for bone in leg] for leg in skeleton.legs]
        vertex_groups.require_own_legs(shown, weights, names, legs)

        rig = armature.build_armature(replace(skeleton, bones=tuple(bones)), name, undo)
        done = vertex_groups.unshare(meshes, undo)
        vertex_groups.write_weights(rig, shown, weights, names, undo)
        done += attach.attach(rig, meshes, undo)
        attach.require_carried(rig, meshes, float(np.ptp(shown.model.vertices, axis=0).max()))
        return _bind(rig, legs, -Y, done)


def skin_again_task(rig: Object) -> Task[BindReport]:
    """`skin_again` as a task. It writes nothing until its last step."""
    if not vertex_groups.is_auto_rigged(rig) or not (meshes := vertex_groups.skinned_meshes(rig)):
        raise SkitterError(
            f'"{rig.name}" moves no mesh that Rig and Bind has skinned. To keep its weights and '
            "take in its bones, press Bind."
        )
    require_own(rig, "skinned again")
    with _all_or_nothing() as undo:
        walking.require_bindable(rig)
        with ExitStack() as at_rest:
            attach.assign(rig.data, "pose_position", "REST", at_rest)
            choose_meshes.require_skinnable(meshes)
            shown = read_model(meshes)
        users = {group.name for obj in meshes for group in vertex_groups.users_groups(obj, rig)}
        if not (bones := armature.read_bones(rig, left_out=users)):
            raise SkitterError(
                f'"{rig.name}" has no bone to skin to. Check Deform on its bones, and unlock their '
                "vertex groups."
            )
        yield READ
        weights = skin_weights(shown.model, bones)
        yield SKINNED
        done = vertex_groups.unshare(meshes, undo)
        names = [bone.name for bone in bones]
        replaced = vertex_groups.write_weights(rig, shown, weights, names, undo)
        forward = np.array(settings_of(rig).forward) if is_bound(rig) else None
        report = _bind(rig, _present_legs(rig), forward, done)
    for obj, group in replaced:
        obj.vertex_groups.remove(group)
    return report


@contextmanager
def _all_or_nothing() -> Iterator[ExitStack]:
    """Enters Object Mode. If the block fails, all that it has put on the stack is undone."""
    with ExitStack() as undo:
        undo.enter_context(selection_kept())
        if bpy.context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        yield undo
        undo.pop_all()


def _skeleton_of(
    shown: ShownModel, name: str, pairs: int | None, forward: Array | None
) -> Skeleton:
    try:
        return find_skeleton(shown.model, pairs, forward)
    except NoLimbs:
        wanted = f"{2 * pairs} legs" if pairs else "legs and no serpent's body"
        raise SkitterError(NO_LIMBS.format(wanted, name)) from None


def _present_legs(rig: Object) -> list[list[str]] | None:
    """The bones of each leg that a rig is bound with; None if the legs must be found afresh."""
    if not is_bound(rig):
        return None
    legs = []
    for leg in settings_of(rig).legs:
        tip = rig.data.bones.get(leg.tip_bone)
        line = [bone.name for bone in (tip, *tip.parent_recursive)] if tip else []
        if leg.root_bone not in line:
            return None
        legs.append(line[line.index(leg.root_bone) :: -1])
    return legs


def _bind(
    rig: Object, legs: Sequence[Sequence[str]] | None, forward: Array | None, done: list[str]
) -> BindReport:
    """Binds with these legs, or with those that it finds. `forward` is in armature space."""
    bpy.context.view_layer.update()
    found: travel.AnyBinding
    if legs:
        chains = [list(map(rig.data.bones.find, leg)) for leg in legs]
        found = walking.compute_binding(rig, chains, forward)
    elif legs is None:
        found = travel.compute(rig, Locomotion.AUTO, forward)
    elif is_legless(rig):
        found = travel.compute(rig, travel.locomotion_of(rig), forward)
    else:
        way = likeliest(walking.standing_shape(rig, forward)[0])
        found = travel.compute(rig, Locomotion.SLITHER if way == Locomotion.WALK else way, forward)
    report = write_binding(rig, found)
    settings = settings_of(rig)
    settings.format_version = max(settings.format_version, SWARM_AND_RIG_FORMAT)
    return replace(report, changes=(*done, *report.changes))
