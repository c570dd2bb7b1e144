"""Renders the README's loop of spiders that pour out of a pit and over a statue, with Cycles."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parent))
import _launch

TARGET = _launch.ROOT / "docs" / "images" / "swarm.webp"
COUNT, SIZE, EMIT_SECONDS = 720, 0.125, 22
FIRST, FRAMES, FADE = 390, 60, 4  # The last frames fade into those before the first.
WIDTH, SAMPLES = 640, 4
QUALITY = 75


def main(arguments: list[str]) -> int:
    import bpy
    from PIL import Image

    import skitter
    from skitter import samples

    skitter.register()
    samples.swarm(COUNT, SIZE, FIRST + FRAMES, EMIT_SECONDS)
    scene: Any = bpy.context.scene
    render = scene.render
    render.engine, render.use_persistent_data = "CYCLES", True
    render.resolution_x, render.resolution_y = WIDTH, WIDTH * 9 // 16
    scene.cycles.samples, scene.cycles.max_bounces = SAMPLES, 1
    scene.cycles.denoising_prefilter, scene.cycles.denoising_quality = "NONE", "FAST"
    scene.cycles.use_adaptive_sampling = scene.cycles.use_light_tree = False
    scene.view_settings.view_transform = "Standard"
    pictures = []
    with tempfile.TemporaryDirectory() as folder:
        render.filepath = str(Path(folder, "frame.png"))
        for frame in range(FIRST - FADE, FIRST + FRAMES):
            scene.frame_set(frame)
            bpy.ops.render.render(write_still=True)
            pictures.append(Image.open(render.filepath).convert("RGB"))
    for k in range(FADE):
        pictures[k - FADE] = Image.blend(pictures[k - FADE], pictures[k], (k + 1) / (FADE + 1))
    first, *rest = pictures[FADE:]
    duration = round(1000 / render.fps)
    options = {"duration": duration, "loop": 0, "quality": QUALITY, "method": 6}
    first.save(TARGET, save_all=True, append_images=rest, **options)
    return 0


if __name__ == "__main__":
    _launch.run(main, __file__, needs=("pillow",))
