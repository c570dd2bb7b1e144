"""A generated creature's genes, as `Object.skitter.genes`. They are part of the file format."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from ... import api
from ...blender.settings import stored_genes
from ...blender.settings.creature import is_generated
from ...creatures.generator.genetics.genes import GENES, KINDS, Gene

KIND_WORDS = {
    "WALKER": "Goes over the ground",
    "FLIER": "Follows its path through the air",
    "SWIMMER": "Follows its path through water",
}
KIND_ITEMS = [(kind, kind.title(), KIND_WORDS[kind], KINDS.index(kind)) for kind in KINDS]


def _edited(genes: bpy.types.PropertyGroup, context: bpy.types.Context) -> None:
    """Regenerates the creature. An update cannot refuse, so on failure the gene is restored."""
    rig = genes.id_data
    if stored_genes.is_writing() or not is_generated(rig):
        return
    try:
        api.set_genes(rig)
    except api.SkitterError as error:
        stored_genes.restore(rig)
        print(f"Skitter: {error}")


def _property(gene: Gene) -> Any:
    common: dict[str, Any] = {
        "name": gene.label,
        "description": gene.description,
        "update": _edited,
        "options": set(),
    }
    if gene.type is str:
        items = [(name, name.title(), "", number) for number, name in enumerate(gene.values)]
        return EnumProperty(items=items, **common)
    if gene.type is bool:
        return BoolProperty(**common)
    least, most = gene.values
    number: Any = IntProperty if gene.type is int else FloatProperty
    return number(min=least, max=most, default=gene.type(1 if least > 0 else 0), **common)


def _lock(gene: Gene) -> Any:
    words = "Keep this gene as it is when the rest are rolled"
    return BoolProperty(name=f"Lock {gene.label}", description=words, options=set())


class SkitterGenes(bpy.types.PropertyGroup):
    kind: EnumProperty(
        name="Kind", description="How it travels", items=KIND_ITEMS, update=_edited, options=set()
    )
    grown: StringProperty(
        name="Grown From", description="What it was last generated from", options={"HIDDEN"}
    )


for _name, _gene in GENES.items():
    SkitterGenes.__annotations__[_name] = _property(_gene)
    SkitterGenes.__annotations__[stored_genes.LOCK + _name] = _lock(_gene)

CLASSES = (SkitterGenes,)
