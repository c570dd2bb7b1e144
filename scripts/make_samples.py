"""Rebuilds sample_blends/. Run it with SKITTER_BPY=4.2, so that any later Blender opens them."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent))
import _launch


def main(arguments: list[str]) -> int:
    import bpy

    import skitter
    from skitter import api, samples
    from skitter.blender import files

    if bpy.app.version[:2] != _launch.OLDEST:
        raise _launch.SetupError(f"This is Blender {bpy.app.version_string}. {__doc__}")
    skitter.register()
    bpy.context.preferences.filepaths.save_version = 0
    folder = _launch.ROOT / "sample_blends"
    for make in samples.ALL:
        make()
        files.save(folder / f"{make.__name__}.blend")
    api.bake(samples.rough_ground())
    files.save(folder / "rough_ground_baked.blend")
    return 0


if __name__ == "__main__":
    _launch.run(main, __file__)
