import bpy
import pytest

import skitter


@pytest.fixture(scope="session", autouse=True)
def addon():
    skitter.register()
    yield
    skitter.unregister()


@pytest.fixture(autouse=True)
def scene(addon, capfd):
    """An empty file. Blender only prints what a handler raises, so a traceback fails the test."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    yield bpy.context.scene
    printed = "".join(capfd.readouterr())
    assert "Traceback" not in printed, printed
    assert "Dependency cycle" not in printed, printed
