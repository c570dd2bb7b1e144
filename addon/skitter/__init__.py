"""Skitter: creatures that walk a path over a scene's meshes.

`bpy` is imported only on registration, so that `motion` and `creatures` work without Blender.
"""

from typing import Any

__version__ = "0.1.0"


def register() -> None:
    from . import ui

    ui.register()


def unregister() -> None:
    from . import ui

    ui.unregister()


# Blender's glTF exporter looks for these two names in every add-on that is enabled.
def glTF2_pre_export_callback(options: dict[str, Any]) -> None:
    from .ui import gltf_hooks

    gltf_hooks.before_gltf_export(options)


def glTF2_post_export_callback(options: dict[str, Any]) -> None:
    from .ui import gltf_hooks

    gltf_hooks.after_gltf_export()
