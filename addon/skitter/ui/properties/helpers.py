"""Shorthands for the properties of list entries, crowds and swarms."""

from math import radians
from typing import Any

import bpy
from bpy.props import CollectionProperty, FloatProperty, FloatVectorProperty, StringProperty

from ...blender.live import handlers, plan_cache


def changed(settings: bpy.types.PropertyGroup, context: bpy.types.Context) -> None:
    """Outdates the plan of the creature that owns a property, and shows the new one soon."""
    plan_cache.note_setting(settings.id_data)
    handlers.refresh_soon()


FIXED: dict[str, Any] = {"update": changed, "override": {"LIBRARY_OVERRIDABLE"}, "options": set()}


def number(
    name: str, description: str, default: float, least: float, most: float, **more: Any
) -> Any:
    options: dict[str, Any] = FIXED | more
    return FloatProperty(
        name=name, description=description, default=default, min=least, max=most, **options
    )


def factor(name: str, description: str, default: float, **more: Any) -> Any:
    return number(name, description, default, 0.0, 1.0, subtype="FACTOR", **more)


def angle(name: str, description: str, most: float) -> Any:
    return number(name, description, 0.0, 0.0, radians(most), subtype="ANGLE")


def text(name: str, description: str) -> Any:
    return StringProperty(name=name, description=description, **FIXED)


def vector(name: str, description: str, size: int = 3, **more: Any) -> Any:
    options: dict[str, Any] = FIXED | more
    return FloatVectorProperty(name=name, description=description, size=size, **options)


def entries(kind: type, name: str, description: str) -> Any:
    """A list that a library override may add to."""
    override: Any = {"LIBRARY_OVERRIDABLE", "USE_INSERTION"}
    return CollectionProperty(type=kind, name=name, description=description, override=override)
