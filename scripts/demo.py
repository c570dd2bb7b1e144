"""Bakes and renders a spider crossing rough ground. It takes the options of `skitter demo`."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent))
import _launch


def main(arguments: list[str]) -> int:
    from skitter import cli

    return cli.run(["demo", *arguments])


if __name__ == "__main__":
    _launch.run(main, __file__)
