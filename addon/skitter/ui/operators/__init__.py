"""Operators, by feature."""

from . import (
    binding,
    creature,
    crowds,
    directing,
    draw_and_steer,
    export,
    generator,
    motion_presets,
)

MODULES = (creature, binding, export, generator, directing, crowds, draw_and_steer, motion_presets)
