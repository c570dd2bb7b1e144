"""Footsteps as timeline markers, and as points for Geometry Nodes."""

import re
from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene

from ..common.context import home_collection
from ..settings import ground_roles
from ..settings.creature import creatures_in, settings_of
from .footsteps import Footstep

OWNER = "skitter_footsteps"  # A custom property that points to the creature which made something.
# The name of each attribute, its type, and the field that it holds.
ATTRIBUTES = (
    ("time", "FLOAT", "seconds"),
    ("frame", "INT", "frame"),
    ("impact", "FLOAT", "impact"),
    ("leg", "INT", "leg"),
    ("surface_normal", "FLOAT_VECTOR", "normal"),
)


def set_markers(rig: Object, scene: Scene, steps: Sequence[Footstep]) -> list[Any]:
    """Replaces a creature's markers with one for each frame on which a foot lands.

    A marker can hold no custom data, so the old ones are found by their names.
    """
    settings, markers = settings_of(rig), scene.timeline_markers
    others = {each.name for each in creatures_in(scene) if each != rig}
    names = "|".join(map(re.escape, {rig.name, settings.marked_as or rig.name} - others))
    earlier = re.compile(rf"({names}) step \(.*\)")
    for marker in [each for each in markers if earlier.fullmatch(each.name)]:
        markers.remove(marker)
    legs: dict[int, list[str]] = {}
    for step in steps:
        legs.setdefault(step.frame, []).append(settings.legs[step.leg].name)
    settings.marked_as = rig.name
    made = [markers.new(_label(rig.name, own), frame=frame) for frame, own in legs.items()]
    for marker in made:
        marker.select = False
    return made


def _label(creature: str, legs: list[str]) -> str:
    return f"{creature} step ({' '.join(legs) if len(legs) < 4 else f'{len(legs)} feet'})"


def set_points(rig: Object, scene: Scene, steps: Sequence[Footstep]) -> Object:
    """Writes a vertex for each step. An earlier object is reused, with the user's modifiers."""
    objects: Any = scene.objects
    cloud = next((obj for obj in objects if obj.type == "MESH" and obj.get(OWNER) == rig), None)
    if cloud is None:
        name = f"{rig.name} Footsteps"
        cloud = bpy.data.objects.new(name, bpy.data.meshes.new(name))
        cloud[OWNER] = rig
        # Dust that the user scatters on the points must not become ground.
        setattr(cloud, ground_roles.PROPERTY, ground_roles.GroundRole.IGNORE.name)
        home_collection().objects.link(cloud)
    mesh: Any = cloud.data
    mesh.clear_geometry()
    mesh.from_pydata([(step.x, step.y, step.z) for step in steps], [], [])
    for name, kind, field in ATTRIBUTES:
        attribute = mesh.attributes.get(name) or mesh.attributes.new(name, kind, "POINT")
        values = np.ravel([getattr(step, field) for step in steps]).tolist()
        attribute.data.foreach_set("vector" if kind == "FLOAT_VECTOR" else "value", values)
    return cloud
