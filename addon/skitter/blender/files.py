"""Opens and saves .blend files, and checks where output is to go."""

from __future__ import annotations

import os
from pathlib import Path

import bpy

from .problems import SkitterError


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


def require_writable(path: Path, *suffixes: str) -> None:
    if path.suffix.lower() not in suffixes or path.is_dir():
        raise SkitterError(
            f"The output {path} must be a file that ends in {' or '.join(suffixes)}."
        )
    existing = next(folder for folder in path.resolve().parents if folder.exists())
    if not (existing.is_dir() and os.access(existing, os.W_OK)):
        raise SkitterError(
            f"The output {path} cannot be written, as {existing} is no writable folder."
        )


def save(path: Path) -> None:
    """Blender writes beside the file and then renames, so a failure leaves no half of one."""
    path.resolve().parent.mkdir(parents=True, exist_ok=True)
    try:
        bpy.ops.wm.save_as_mainfile(filepath=str(path.resolve()), compress=True, copy=True)
    except RuntimeError as error:
        raise SkitterError(f"Blender cannot write {path}: {reason_of(error)}") from None


def reason_of(error: Exception) -> str:
    return str(error).strip().rpartition("\n")[2].removeprefix("Error: ")
