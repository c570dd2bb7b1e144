"""Reads any creature's armature as a skeleton."""

from __future__ import annotations

from bpy.types import Object

from ..motion.anatomy import MAX_LEGS
from .bound_rig import read_bound
from .generated_rig import read_generated
from .problems import SkitterError
from .settings import FORMAT_VERSION, is_bound, settings_of
from .skeleton import Skeleton


def read_skeleton(rig: Object) -> Skeleton:
    settings = settings_of(rig)
    if settings.format_version > FORMAT_VERSION:
        raise SkitterError(f'"{rig.name}" was saved by a newer Skitter. Update the add-on.')
    if not 2 <= len(settings.legs) <= MAX_LEGS:
        raise SkitterError(
            f'"{rig.name}" has {len(settings.legs)} legs, and must have from 2 to {MAX_LEGS}.'
        )
    return read_bound(rig) if is_bound(rig) else read_generated(rig)
