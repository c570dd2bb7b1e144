"""Skitter: creatures that walk a path over a scene's meshes.

`bpy` is imported only on registration, so that `motion` and `creatures` work without Blender.
"""

__version__ = "0.1.0"


def register() -> None:
    from . import ui

    ui.register()


def unregister() -> None:
    from . import ui

    ui.unregister()
