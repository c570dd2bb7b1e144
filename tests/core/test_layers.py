"""Imports run one way, and the core needs no Blender."""

import ast
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[2] / "addon" / "skitter"
# From the bottom up. A module imports from its own folder, and from those before it.
ORDER = """
    motion.math motion.model motion.ground motion.ik
    motion.path motion.root motion.acts motion.stepping motion.feet motion.performance
    motion.body motion.result motion.legless
    motion.routes
    motion motion.crowd motion.swarming motion.walkways motion.swarm
    creatures creatures.detection creatures.body_shape creatures.rigging creatures.presets
    creatures.rigging.skeleton creatures.rigging.weights creatures.rigging.parts
    creatures.generator.genetics creatures.generator.parts creatures.generator
    blender blender.common blender.settings blender.refit blender.rig blender.binding
    blender.locomotion blender.rigging blender.build blender.scenery blender.ground
    blender.inputs blender.crowd blender.live blender.routes
    blender.output blender.export blender.swarming blender.swarm
    blender.batch blender.demo api samples
    ui.common ui.properties ui.operators ui.panels ui.overlay ui cli
""".split()  # noqa: SIM905
MOST_FILES = 14  # In one folder.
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


def rank_of(name):
    """The place in ORDER of the folder that holds a dotted name. The package itself is lowest."""
    parts = name.split(".")[1:]
    folders = (".".join(parts[:length]) for length in range(len(parts), 0, -1))
    return next((ORDER.index(folder) for folder in folders if folder in ORDER), -1)


@pytest.mark.parametrize(
    "module", [each for each in MODULES if each != Path("__init__.py")], ids=str
)
def test_a_module_imports_only_from_its_own_folder_and_below(module):
    rank = rank_of(".".join(("skitter", *module.with_suffix("").parts)))
    allowed = sys.stdlib_module_names | {"numpy"}
    allowed |= BUNDLED if rank >= ORDER.index("blender") else set()
    for name, relative in imports_of(module):
        if relative:
            assert rank_of(name) <= rank, name
        else:  # An extension has another package name, so `skitter` itself is not allowed.
            assert name.partition(".")[0] in allowed, name


@pytest.mark.parametrize("folder", sorted({each.parent for each in MODULES} - {Path()}), ids=str)
def test_a_folder_has_a_place_in_the_order_and_few_files(folder):
    assert ".".join(folder.parts) in ORDER
    assert sum(each.parent == folder for each in MODULES) <= MOST_FILES
