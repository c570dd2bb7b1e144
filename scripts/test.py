"""Runs the tests in Blender. Arguments go to pytest; under `blender --python`, after `--`."""

import os
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent))
import _launch


def main(arguments: list[str]) -> int:
    import bpy  # noqa: F401  Without it, the tests that need Blender would be left out.
    import pytest

    os.chdir(_launch.ROOT)
    return int(pytest.main(arguments))


if __name__ == "__main__":
    _launch.run(main, __file__, needs=("pytest", "hypothesis"))
