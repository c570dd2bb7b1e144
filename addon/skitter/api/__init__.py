"""The scripting interface. The operators and the command line do their work through it.

Call `skitter.register()`, or enable the extension, first. A function that refuses a request raises
`SkitterError` and changes nothing.
"""

from ..blender.common.problems import Problem, SkitterError
from ..blender.output.footsteps import Footstep
from .acts import act_kinds, add_act, add_pause
from .baking import BakeReport, bake, clear_bake, is_baked
from .binding import (
    BindReport,
    add_legs,
    add_offsets,
    bind,
    find_cycles,
    flip_forward,
    likely_cycles,
    locomotion,
    mirror_leg,
    remove_leg,
    set_locomotion,
    unbind,
    use_cycle_speed,
)
from .creature_setup import (
    add_creature,
    add_jump,
    add_path,
    apply_motion_preset,
    creatures,
    gaits,
    mark,
    problems,
    remove_jump,
)
from .crowds import (
    add_crowd,
    crowd_members,
    crowd_problems,
    direct_alone,
    rebuild_crowd,
    remove_crowd,
)
from .directing import pin_footprint
from .footstep_output import (
    add_footstep_markers,
    add_footstep_points,
    add_footstep_sound,
    export_footsteps,
    footsteps,
)
from .game_export import Clip, export, make_clips
from .generator import breed, generate_creature, generate_litter, genes, roll_genes, set_genes
from .rigging import auto_rig, skin_again
from .routes import find_path, fit_path, wander
from .swarms import add_swarm, promote, swarm_problems, update_swarm

__all__ = [
    "BakeReport",
    "BindReport",
    "Clip",
    "Footstep",
    "Problem",
    "SkitterError",
    "act_kinds",
    "add_act",
    "add_creature",
    "add_crowd",
    "add_footstep_markers",
    "add_footstep_points",
    "add_footstep_sound",
    "add_jump",
    "add_legs",
    "add_offsets",
    "add_path",
    "add_pause",
    "add_swarm",
    "apply_motion_preset",
    "auto_rig",
    "bake",
    "bind",
    "breed",
    "clear_bake",
    "creatures",
    "crowd_members",
    "crowd_problems",
    "direct_alone",
    "export",
    "export_footsteps",
    "find_cycles",
    "find_path",
    "fit_path",
    "flip_forward",
    "footsteps",
    "gaits",
    "generate_creature",
    "generate_litter",
    "genes",
    "is_baked",
    "likely_cycles",
    "locomotion",
    "make_clips",
    "mark",
    "mirror_leg",
    "pin_footprint",
    "problems",
    "promote",
    "rebuild_crowd",
    "remove_crowd",
    "remove_jump",
    "remove_leg",
    "roll_genes",
    "set_genes",
    "set_locomotion",
    "skin_again",
    "swarm_problems",
    "unbind",
    "update_swarm",
    "use_cycle_speed",
    "wander",
]
