"""A window session: Add Swarm's dialog, on the cube of a new General file."""

import sys
from pathlib import Path

import bpy

sys.path.insert(0, str(Path(__file__).parent))
from window_harness import install, run, until
from window_pointer import running, search, xdotool


def session():
    install()
    objects, cube = bpy.context.view_layer.objects, bpy.data.objects["Cube"]
    before, bpy.context.scene.frame_end = bpy.data.objects.keys(), 120
    yield
    # Esc in the dialog, Esc during the work, and no Esc.
    for keys in (["Escape"], ["Return", "Escape"], ["Return"]):
        assert bpy.data.objects.keys() == before and objects.active == cube
        yield from search("Skitter Add Swarm")
        yield from xdotool("key", "--delay", 300, *keys)
        yield from until(lambda: not running())
    settings = objects.active.skitter_swarm
    assert settings.count == 1000 and settings.cover == cube and settings.source


run(session())
