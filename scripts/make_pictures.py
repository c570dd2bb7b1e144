"""Renders the pictures in docs/images/."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent))
import _launch

IMAGES = _launch.ROOT / "docs" / "images"


def main(arguments: list[str]) -> int:
    import skitter
    from skitter import samples
    from skitter.blender import preview

    skitter.register()
    samples.rough_ground()
    preview.render_picture(IMAGES / "spider.jpg")
    return 0


if __name__ == "__main__":
    _launch.run(main, __file__)
