"""Runs the tests in Blender. Arguments go to pytest; under `blender --python`, after `--`.

Unless an argument picks tests, they are divided among several Blenders.
"""

import os
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent))
import _launch

MOST_COPIES = 4


def main(arguments: list[str]) -> int:
    import bpy  # noqa: F401  Without it, the tests that need Blender would be left out.
    import pytest

    os.chdir(_launch.ROOT)
    return int(pytest.main(arguments))


if __name__ == "__main__":
    whole = all(
        argument.startswith(("-q", "-v", "--durations=", "--ignore=")) for argument in sys.argv[1:]
    )
    copies = min(os.cpu_count() or 1, MOST_COPIES) if whole else 1
    _launch.run(main, __file__, needs=("pytest", "hypothesis"), copies=copies)
