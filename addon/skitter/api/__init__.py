"""The scripting interface. The operators and the command line do their work through it.

Call `skitter.register()`, or enable the extension, first. A function that refuses a request raises
`SkitterError` and changes nothing.
"""

from ..blender.footsteps import Footstep
from ..blender.problems import Problem, SkitterError
from .bakes import BakeReport, bake, clear_bake, is_baked
from .directing import add_pause, pin_footprint
from .footfalls import (
    add_footstep_markers,
    add_footstep_points,
    add_footstep_sound,
    export_footsteps,
    footsteps,
)
from .games import Clip, export, make_clips
from .generating import breed, generate_creature, generate_litter, genes, roll_genes, set_genes
from .rigs import (
    BindReport,
    add_legs,
    add_offsets,
    bind,
    flip_forward,
    mirror_leg,
    remove_leg,
    unbind,
)
from .walking import add_creature, add_jump, add_path, creatures, gaits, mark, problems, remove_jump

__all__ = [
    "BakeReport",
    "BindReport",
    "Clip",
    "Footstep",
    "Problem",
    "SkitterError",
    "add_creature",
    "add_footstep_markers",
    "add_footstep_points",
    "add_footstep_sound",
    "add_jump",
    "add_legs",
    "add_offsets",
    "add_path",
    "add_pause",
    "bake",
    "bind",
    "breed",
    "clear_bake",
    "creatures",
    "export",
    "export_footsteps",
    "flip_forward",
    "footsteps",
    "gaits",
    "generate_creature",
    "generate_litter",
    "genes",
    "is_baked",
    "make_clips",
    "mark",
    "mirror_leg",
    "pin_footprint",
    "problems",
    "remove_jump",
    "remove_leg",
    "roll_genes",
    "set_genes",
    "unbind",
]
