"""Imports run one way, and the core needs no Blender."""

import ast
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[2] / "addon" / "skitter"
RANKS = {"motion": 0, "creatures": 1, "blender": 2, "api": 3, "samples": 4, "ui": 5, "cli": 5}
BUNDLED = {"bpy", "mathutils", "gpu", "gpu_extras", "bpy_extras", "blf", "bl_operators", "bl_ui"}
BUNDLED |= {"bmesh"}
MODULES = [path.relative_to(PACKAGE) for path in sorted(PACKAGE.rglob("*.py"))]


def imports_of(module):
    package = ".".join(("skitter", *module.parts[:-1]))
    for node in ast.walk(ast.parse((PACKAGE / module).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((alias.name, False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from ((f"{base}.{alias.name}", node.level > 0) for alias in node.names)


@pytest.mark.parametrize("module", MODULES, ids=str)
def test_a_module_imports_only_from_its_own_layer_and_below(module):
    layer = module.parts[0].removesuffix(".py")
    rank = RANKS.get(layer, 6)
    allowed = sys.stdlib_module_names | {"numpy"} | (BUNDLED if rank >= RANKS["blender"] else set())
    for name, relative in imports_of(module):
        top, other, *_ = (*name.split("."), "")
        if relative:
            assert other == layer or RANKS.get(other, -1) < rank, name
        else:  # An extension has another package name, so `skitter` itself is not allowed.
            assert top in allowed, name
