"""Full rigs that stand in for members of a swarm."""

import numpy as np
from bpy.types import Object, Scene

from ...motion.math.vectors import norm, transform_points
from ...motion.swarm.bodies import pivots_of
from ..build import color_variation, duplicate
from ..common.context import home_collection
from ..common.problems import SkitterError
from ..live import plan_cache
from ..rig.read_rig import read_bone_map
from ..settings import empties
from ..settings.creature import (
    SWARM_AND_RIG_FORMAT,
    is_creature,
    is_deleted,
    settings_of,
)
from ..settings.targets import guide_of
from ..settings.timeline import Timeline
from ..swarming import hand_over
from ..swarming.kinds import kind_of, length_of_legs
from ..swarming.request import SwarmRequest
from . import install, node_tree, point_cache, stored_track
from .settings import promoted_in, swarm_of

# What a member of any kind takes from the swarm's creature.
GUIDING_SETTINGS = ("ground", "follow", "use_start_frame", "start_frame")


def add_stand_in(
    swarm: Object, creature: Object, member: int, layout: point_cache.Layout, scene: Scene
) -> Object:
    """Adds a rig that looks and goes as a member does. If that fails, nothing is left of it."""
    stored = swarm_of(swarm)
    model, timeline = (
        _model_of(swarm, creature, member, layout),
        Timeline.of(scene, settings_of(creature)),
    )
    scale, part = (
        float(node_tree.attribute_of(swarm.data, key, member)[0]) for key in ("scale", "part")
    )
    length = scale * float(norm(np.array(swarm.matrix_basis)[:3, :3]).mean())
    kind, carrier = kind_of(model, creature, 1, 1), None
    track = stored_track.track_of(swarm, member, kind, scale, timeline)
    track = track.during_trip(float(timeline.seconds(scene.frame_current)))
    if not track.shown.any():
        raise SkitterError(
            f'Member {member} of "{swarm.name}" does not come out in the shot. Pick another, or '
            "lower Emit Time and update the swarm."
        )
    rides = stored.format_version >= SWARM_AND_RIG_FORMAT and not (swarm.parent or kind.afloat)
    if rides:
        track, carrier = stored_track.on_first_pose(track, swarm, creature, scene, timeline, length)

    size = length / length_of_legs(model)
    rig, *attached = family = duplicate.copy_creature(model, duplicate.attached_objects(model))
    settings = settings_of(rig)
    try:
        for obj in family:
            home_collection(scene).objects.link(obj)
        for obj in (rig, *duplicate.skins_of(attached)):
            obj.hide_render = False  # The model may be hidden, but its member was not.
        rig.name, rig.scale, settings.seed = f"{swarm.name} {member}", rig.scale * size, member
        tint = int(part) // sum(each.parts for each in layout.blocks)
        color_variation.Palette(stored.color_variation).paint(attached, tint)
        for name in GUIDING_SETTINGS:
            setattr(settings, name, getattr(settings_of(creature), name))
        roams = SwarmRequest.stored_in(stored).cover or not guide_of(creature)
        if rides and roams and not kind.anatomy.upright:
            settings.follow = "SURFACE"
        if rides:
            hand_over.stick(rig, carrier, timeline.first)
        path = hand_over.give_track(family, track, kind, length, scene)
        if swarm.parent:
            empties.parent_in_place(path, swarm.parent, scene, timeline.first * timeline.stretch)
        plan_cache.refresh(scene)
        hand_over.take_side(rig, track, scene)
    except BaseException:
        duplicate.remove_paths([settings.path])
        duplicate.remove_creatures([family])
        color_variation.remove_unused()
        raise
    return rig


def _model_of(swarm: Object, creature: Object, member: int, layout: point_cache.Layout) -> Object:
    """The creature that a member was copied from. Refuses one that no longer fits its motion."""
    kinds, block = swarm_of(swarm).kinds, layout.block_of(member)
    mixed = len(kinds) > 1 or (kinds and SwarmRequest.stored_in(swarm_of(swarm)).models)
    model = kinds[int(layout.kinds[member])].rig if mixed else creature
    if model is None or is_deleted(model) or not is_creature(model):
        raise SkitterError(
            f'The creature that member {member} of "{swarm.name}" was copied from is gone. '
            "Update the swarm, or pick another member."
        )
    anatomy = read_bone_map(model).anatomy
    if (anatomy.leg_count, len(pivots_of(anatomy))) != (block.legs, block.pieces):
        raise SkitterError(
            f'"{model.name}" has other legs or another body than when "{swarm.name}" was planned. '
            "Update the swarm first."
        )
    return model


def nearest_member(swarm: Object, scene: Scene) -> int:
    """The member in sight that is now nearest the 3D cursor, and has no stand-in yet."""
    places = point_cache.places_in(install.chunks_of(swarm), scene.frame_current)
    distances = norm(transform_points(np.array(swarm.matrix_world), places) - scene.cursor.location)
    distances[[number for number in promoted_in(swarm) if number < len(places)]] = np.inf
    if not np.isfinite(distances).any():
        raise SkitterError(
            f'No member of "{swarm.name}" is in sight on this frame. Go to a frame on which one is.'
        )
    return int(np.nanargmin(distances))
