"""Rigging a model that has no armature."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Object, VertexGroup
from mathutils import Vector

from ..blender.binding import compute_binding as walking
from ..blender.common.context import selection_restorer
from ..blender.common.problems import SkitterError
from ..blender.locomotion import choice as travel
from ..blender.rig.bones import chain_of
from ..blender.rig.skin_meshes import pivot_bones
from ..blender.rigging import armature, attach, choose_meshes, vertex_groups
from ..blender.rigging.pivot_bones import replace_pivots
from ..blender.rigging.read_model import ShownModel, read_model
from ..blender.settings.creature import SWARM_AND_RIG_FORMAT, is_bound, is_legless, settings_of
from ..blender.settings.linking import require_own
from ..creatures.body_shape.locomotion import Locomotion, likeliest
from ..creatures.detection.legs import detect
from ..creatures.rigging.model import Bone, Model, NoLimbs, Skeleton
from ..creatures.rigging.parts.joints import fit_to_parts
from ..creatures.rigging.parts.pivots import with_pivots
from ..creatures.rigging.parts.rigid_parts import follow_parents, is_all_rigid
from ..creatures.rigging.skeleton.find import find_skeleton
from ..creatures.rigging.weights.skin import Weights, skin_weights
from ..motion.math.progress import Task, run_task
from ..motion.math.vectors import Array, X, Y, normalize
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
EMPTY_LEG = (
    'No skin follows the leg at "{}". If you have moved its joints, put them back inside the mesh. '
    "Otherwise stand the model on its feet, with its body off the floor, or change Leg Pairs."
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
        prefix = armature.free_prefix(skeleton, vertex_groups.users_names(meshes))
        bones = tuple(bone._replace(name=prefix + bone.name) for bone in skeleton.bones)
        skeleton, weights = replace(skeleton, bones=bones), _weights_for(shown.model, bones)
        if is_all_rigid(weights):
            skeleton = fit_to_parts(shown.model, skeleton, weights)
            weights = _weights_for(shown.model, skeleton.bones)
        yield SKINNED
        legs = [[skeleton.bones[bone].name for bone in leg] for leg in skeleton.legs]
        vertex_groups.require_own_legs(shown, weights, [b.name for b in skeleton.bones], legs)

        rig = armature.build_armature(skeleton, name, undo)
        done = vertex_groups.unshare(meshes, undo)
        replaced = _write_skin(rig, shown, skeleton.bones, legs, weights, -Y, undo)
        done += attach.attach(rig, meshes, undo)
        attach.require_carried(rig, meshes, float(np.ptp(shown.model.vertices, axis=0).max()))
        report = _bind(rig, legs, -Y, done)
    vertex_groups.remove_groups(replaced)
    if leg_pairs and report.legs < 2 * leg_pairs:
        fewer = f"The model has limbs for only {report.legs} legs, and not {2 * leg_pairs}."
        return replace(report, warnings=(fewer, *report.warnings))
    return report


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
        pivots = {bone.name for bone in pivot_bones(rig)}
        if not (bones := armature.read_bones(rig, left_out=users | pivots)):
            raise SkitterError(
                f'"{rig.name}" has no bone to skin to. Check Deform on its bones, and unlock their '
                "vertex groups."
            )
        yield READ
        weights = _weights_for(shown.model, bones)
        yield SKINNED
        done = vertex_groups.unshare(meshes, undo)
        legs, forward = _bound_or_found(rig)
        replaced = _write_skin(rig, shown, bones, legs, weights, forward, undo)
        report = _bind(rig, legs, forward, done)
    vertex_groups.remove_groups(replaced)
    return report


@contextmanager
def _all_or_nothing() -> Iterator[ExitStack]:
    """Enters Object Mode. If the block fails, all that it has put on the stack is undone."""
    with ExitStack() as undo:
        undo.callback(selection_restorer())
        undo.callback(bpy.context.view_layer.update)  # Until then it lists a removed rig.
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


def _weights_for(model: Model, bones: Sequence[Bone]) -> Weights:
    weights = skin_weights(model, bones)
    return follow_parents(model, weights) if is_all_rigid(weights) else weights


def _write_skin(
    rig: Object,
    shown: ShownModel,
    bones: Sequence[Bone],
    legs: list[list[str]],
    weights: Weights,
    forward: Array,
    undo: ExitStack,
) -> list[tuple[Object, VertexGroup]]:
    """Writes pivots and weights. Returns the groups to remove. `forward` is in armature space."""
    names = [bone.name for bone in bones]
    chains = [list(map(names.index, leg)) for leg in legs if set(leg) <= set(names)]
    for chain in (each for each in chains if not np.isin(each, weights.bones[:, 0]).any()):
        raise SkitterError(EMPTY_LEG.format(names[chain[0]]))
    ahead = normalize(np.array(rig.matrix_world)[:3, :3] @ forward)
    pivots, weights = with_pivots(shown.model, bones, chains, weights, ahead)
    replace_pivots(rig, pivots, Vector(forward.tolist()), undo)
    names += [pivot.name for pivot in pivots]
    return vertex_groups.write_weights(rig, shown, weights, names, undo)


def _bound_or_found(rig: Object) -> tuple[list[list[str]], Array]:
    """The bones of each leg, and forward in armature space: as bound, if those bones are there."""
    settings = settings_of(rig)
    forward = np.array(settings.forward) if is_bound(rig) else -Y
    if is_bound(rig):
        with suppress(SkitterError):
            return [[bone.name for bone in chain_of(rig, leg)] for leg in settings.legs], forward
    tree, _ = walking.standing_tree(rig)
    found = detect(tree)
    return [[tree.names[bone] for bone in leg] for leg in (found.legs if found else ())], forward


def _bind(rig: Object, legs: list[list[str]], forward: Array, done: list[str]) -> BindReport:
    """Binds with these legs; or with none, by its shape. `forward` is in armature space."""
    bpy.context.view_layer.update()
    found: travel.AnyBinding
    if legs:
        chains = [list(map(rig.data.bones.find, leg)) for leg in legs]
        found = walking.compute_binding(rig, chains, forward)
    elif is_legless(rig):
        found = travel.compute(rig, travel.locomotion_of(rig), forward)
    else:
        way = likeliest(walking.standing_shape(rig, forward)[0])
        found = travel.compute(rig, Locomotion.SLITHER if way == Locomotion.WALK else way, forward)
    report = write_binding(rig, found)
    settings = settings_of(rig)
    settings.format_version = max(settings.format_version, SWARM_AND_RIG_FORMAT)
    return replace(report, changes=(*done, *report.changes))
