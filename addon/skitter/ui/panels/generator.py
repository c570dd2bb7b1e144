"""The Genes panel, and the buttons that generate creatures."""

from itertools import groupby
from typing import Any

from bpy.types import Context, Object, UILayout

from ...blender.build.regenerate import why_refused
from ...blender.settings.creature import is_generated, settings_of
from ...blender.settings.stored_genes import LOCK
from ...creatures.generator.genetics.genes import GENES, KINDS
from ..common.panel_base import CreaturePanel, large, paragraph

LITTER_SIZE = 9  # Creatures.
OPEN = ("Build", "Limbs")  # The groups of genes that start open.


class SKITTER_PT_genes(CreaturePanel):
    bl_label = "Genes"

    @classmethod
    def fits(cls, rig: Object) -> bool:
        return is_generated(rig)

    def draw_creature(self, context: Context, rig: Object) -> None:
        layout: Any = self.layout
        genes, reason = settings_of(rig).genes, why_refused(rig)
        layout.use_property_decorate = False
        row = large(layout)
        row.operator("skitter.roll_genes", text="Roll", icon="FILE_REFRESH")
        row.operator("skitter.breed", icon="COMMUNITY")
        if reason:
            paragraph(layout, context, reason, "LOCKED")
        shown = [name for name, gene in GENES.items() if genes.kind in gene.kinds]
        for group, names in groupby(shown, lambda name: GENES[name].group):
            header, body = layout.panel(f"skitter_genes_{group}", default_closed=group not in OPEN)
            header.label(text=group)
            if body:
                body.enabled = not reason
                column = body.column(align=True)
                for name in names:
                    _draw_gene(column, genes, name)


def draw_generators(layout: UILayout, count: int = 1, prefix: str = "") -> None:
    kinds = [(kind.title(), kind, False) for kind in KINDS]
    for label, kind, legless in (*kinds, ("Serpent", KINDS[0], True)):
        text = prefix + label + "s" * (count > 1)
        button: Any = layout.operator("skitter.generate_creature", text=text)
        button.kind, button.legless, button.count = kind, legless, count


def _draw_gene(layout: UILayout, genes: Any, name: str) -> None:
    row = layout.row(align=True)
    row.prop(genes, name)
    icon: Any = "LOCKED" if getattr(genes, LOCK + name) else "UNLOCKED"
    row.prop(genes, LOCK + name, text="", icon=icon, emboss=False)
