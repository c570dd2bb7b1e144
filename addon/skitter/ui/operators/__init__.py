"""Operators, by feature."""

from . import (
    acts,
    add_swarm,
    binding,
    creature,
    crowds,
    directing,
    draw_and_steer,
    export,
    generator,
    motion_presets,
    rigging,
    routes,
    swarms,
)

MODULES = (
    creature,
    binding,
    rigging,
    export,
    generator,
    directing,
    acts,
    crowds,
    add_swarm,
    swarms,
    routes,
    draw_and_steer,
    motion_presets,
)
