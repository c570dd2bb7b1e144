"""The operators that generate creatures."""

import random
from typing import Any

from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty
from bpy.types import Context, Event

from ... import api
from ...api.generator import MUTATION
from ...blender.build.regenerate import why_refused
from ...blender.settings.creature import is_generated
from ..common.operator_base import Reporting, count_property, possible
from ..common.selection import active_creature, chosen_creatures
from ..properties.genes import KIND_ITEMS, KIND_WORDS

SEEDS = 100_000  # A click draws one of so many.
NO_GENES = "Select a generated creature first"


def _litter(description: str) -> Any:
    return count_property("Litter", description, default=1, soft_max=25, options={"SKIP_SAVE"})


class _Seeded(Reporting):
    """Draws a new seed on each click. A script gets the seed that it asks for."""

    seed: IntProperty(
        name="Seed",
        description="The same seed always gives the same result",
        soft_min=0,
        options={"SKIP_SAVE"},
    )

    def invoke(self, context: Context, event: Event) -> set[Any]:
        if not self.properties.is_property_set("seed"):
            self.seed = random.randrange(SEEDS)
        return self.execute(context)


class SKITTER_OT_generate_creature(_Seeded):
    """Add a random creature at the 3D cursor: modeled, skinned and rigged"""

    bl_idname = "skitter.generate_creature"
    bl_label = "Generate Creature"

    kind: EnumProperty(name="Kind", description="How it travels", items=KIND_ITEMS)
    legless: BoolProperty(
        name="Legless", description="Give it no legs. A walker then slithers", options={"SKIP_SAVE"}
    )
    count: _litter("How many to lay out side by side, from this seed on")

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        what = "a litter of random creatures" if properties.count > 1 else "a random creature"
        how = "Slithers over the ground" if properties.legless else KIND_WORDS[properties.kind]
        return f"Add {what} at the 3D cursor. {how}"

    def act(self, context: Context) -> None:
        genes: dict[str, Any] = {"leg_pairs": 0} if self.legless else {}
        api.generate_litter(self.kind, self.seed, self.count, **genes)


class SKITTER_OT_roll_genes(_Seeded):
    """Give new values to all the genes that are not locked. The path and your keys stay"""

    bl_idname = "skitter.roll_genes"
    bl_label = "Roll Genes"

    @classmethod
    def poll(cls, context: Context) -> bool:
        rig = active_creature(context)
        reason = why_refused(rig) if rig and is_generated(rig) else NO_GENES
        return possible(cls, not reason, reason)

    def act(self, context: Context) -> None:
        api.roll_genes(active_creature(context), self.seed)


class SKITTER_OT_breed(_Seeded):
    """Add a child of the two selected creatures at the 3D cursor"""

    bl_idname = "skitter.breed"
    bl_label = "Breed"

    mutation: FloatProperty(
        name="Mutation",
        description="The chance that a gene comes from neither parent",
        default=MUTATION,
        soft_min=0,
        soft_max=1,
        subtype="FACTOR",
    )
    count: _litter("How many children to lay out side by side")

    @classmethod
    def poll(cls, context: Context) -> bool:
        two = len(chosen_creatures(context)) == 2
        return possible(cls, two, "Select exactly two generated creatures first")

    def act(self, context: Context) -> None:
        mother, father = sorted(chosen_creatures(context), key=lambda rig: rig.name)
        api.breed(mother, father, self.seed, mutation=self.mutation, count=self.count)
