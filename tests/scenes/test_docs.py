"""The manual's example runs, and its list of the public surface is complete."""

import inspect
import re

import bpy

from skitter import api
from skitter.creatures.generator.genetics.genes import GENES
from skitter.motion.model.settings import MOTION_SETTINGS
from support.processes import ROOT

PAGE = (ROOT / "docs" / "scripting.md").read_text(encoding="utf-8")


def test_the_scripting_example_bakes_a_walk():
    (code,) = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    names = {}
    exec(code, names)
    assert api.is_baked(names["rig"])
    assert not api.problems(names["rig"])


def test_the_examples_of_the_other_pages_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pages = [page for page in sorted((ROOT / "docs").glob("*.md")) if page.name != "scripting.md"]
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    examples = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    assert len(examples) >= 2
    for code in examples:
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        exec(code, names := {})
        assert not api.problems(names["rig"])


def test_every_link_and_picture_of_the_manual_is_there():
    for page in (*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")):
        for name, anchor in re.findall(r"\]\(([\w./]*)#?([\w-]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M) if anchor else [""]
            assert anchor in [each.lower().replace(" ", "-") for each in headings], (name, anchor)


def test_every_signature_in_the_manual_is_the_functions_own():
    def parameters(function):
        listed = inspect.signature(function).parameters.values()
        return [(each.name, each.kind, each.default) for each in listed]

    written = dict(re.findall(r"`(\w+)\(([^`]*)\)`", PAGE))
    functions = [name for name in api.__all__ if name.islower()]
    assert sorted(written) == sorted(functions)
    for name, text in written.items():
        assert parameters(eval(f"lambda {text}: None")) == parameters(getattr(api, name)), name


def test_every_function_and_operator_is_listed_and_has_tooltips():
    operators = [getattr(bpy.ops.skitter, name).get_rna_type() for name in dir(bpy.ops.skitter)]
    arguments = [
        each
        for operator in operators
        for each in operator.properties
        if each.is_runtime and "PRESET" not in operator.identifier.upper()
    ]
    for name in (
        *api.__all__,
        *MOTION_SETTINGS,
        *dir(bpy.ops.skitter),
        *(each.identifier for each in arguments),
    ):
        assert f"`{name}" in PAGE, name
    manual = (ROOT / "docs" / "generator.md").read_text(encoding="utf-8")
    assert not [name for name in GENES if f"`{name}`" not in manual]
    settings = api.add_creature(with_mesh=False).skitter
    stored = [
        each for each in settings.bl_rna.properties if each.is_runtime and each.name != "Name"
    ]
    assert all(each.description for each in (*operators, *arguments, *stored))
