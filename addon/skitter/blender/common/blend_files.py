"""Opens and saves .blend files for the command line."""

from pathlib import Path

import bpy

from .problems import SkitterError
from .safe_write import reason_of


def load(path: Path) -> list[bpy.types.Scene]:
    """Opens a file without running its scripts. Returns its scenes, the active one first."""
    if not path.is_file():
        raise SkitterError(f"There is no file {path}.")
    try:
        bpy.ops.wm.open_mainfile(filepath=str(path.resolve()), use_scripts=False)
    except RuntimeError as error:
        raise SkitterError(
            f"Blender {bpy.app.version_string} cannot open {path}: {reason_of(error)}"
        ) from None
    return sorted(bpy.data.scenes, key=lambda scene: scene != bpy.context.scene)


def save(path: Path) -> None:
    """Saves a compressed copy. Blender renames it into place, so a failure leaves no part."""
    path.resolve().parent.mkdir(parents=True, exist_ok=True)
    try:
        bpy.ops.wm.save_as_mainfile(filepath=str(path.resolve()), compress=True, copy=True)
    except RuntimeError as error:
        raise SkitterError(f"Blender cannot write {path}: {reason_of(error)}") from None
