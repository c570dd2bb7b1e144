"""The operators that add, set up and bake creatures."""

from typing import Any

from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty
from bpy.types import Context

from ... import api
from ...api.baking import writing_bakes
from ...blender.settings.animated import meters_per_unit
from ...blender.settings.creature import settings_of
from ...blender.settings.targets import guide_of
from ...creatures.presets import PRESETS
from ...creatures.species import LIMITS
from ...motion.math.progress import Task
from ..common.operator_base import NO_CREATURE, OnActive, Reporting, requires
from ..common.progress_operator import ProgressOperator
from ..common.selection import active_creature, chosen_creatures
from ..properties.list_items import JUMPS, ROLES


def _proportion(name: str, label: str, description: str, **more: Any) -> Any:
    """A property with only soft limits, since Blender silently clamps a script's to hard ones."""
    more["soft_min"], more["soft_max"] = LIMITS[name]
    return FloatProperty(name=label, description=description, default=1.0, **more)


def _forget_leg_pairs(properties: Any, context: Context) -> None:
    properties.property_unset("leg_pairs")


class SKITTER_OT_add_creature(Reporting):
    """Add a rigged, skinned creature at the 3D cursor"""

    bl_idname = "skitter.add_creature"
    bl_label = "Add Creature"

    preset: EnumProperty(
        name="Creature",
        description="The kind of creature",
        items=[(key, each.label, each.description, each.number) for key, each in PRESETS.items()],
        update=_forget_leg_pairs,
    )
    size: _proportion(
        "size",
        "Size",
        "The length of a standard leg. The whole creature scales with it",
        subtype="DISTANCE",
    )
    leg_pairs: IntProperty(
        name="Leg Pairs",
        description="How many legs each side has",
        default=4,
        soft_min=2,
        soft_max=30,
        options={"SKIP_SAVE"},
    )
    leg_length: _proportion("leg_length", "Leg Length", "How long the legs are for the body")
    stance_width: _proportion("stance_width", "Stance Width", "How far out the feet stand")
    ride_height: _proportion("ride_height", "Ride Height", "How high the body is carried")
    with_mesh: BoolProperty(
        name="Mesh", description="Add the skinned mesh, and not only the armature", default=True
    )

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return f"Add at the 3D cursor. {PRESETS[properties.preset].description}"

    def draw(self, context: Context) -> None:
        self.layout.use_property_split = True
        for name in self.as_keywords():
            if name != "leg_pairs" or PRESETS[self.preset].fewest_pairs:
                self.layout.prop(self, name)

    def act(self, context: Context) -> None:
        if not self.properties.is_property_set("leg_pairs"):
            self.leg_pairs = PRESETS[self.preset].pairs
        if not self.properties.is_property_set("size", ghost=False):
            least, most = LIMITS["size"]
            self.size = min(max(1 / meters_per_unit(context.scene), least), most)
        api.add_creature(**self.as_keywords())


class SKITTER_OT_add_path(OnActive):
    """Give the creature a curve to walk along, which leads on from where it stands"""

    bl_idname = "skitter.add_path"
    bl_label = "Add Path"

    def act(self, context: Context) -> None:
        api.add_path(active_creature(context))


class SKITTER_OT_add_jump(OnActive):
    """Make the creature leave the surface on the current frame"""

    bl_idname = "skitter.add_jump"
    bl_label = "Add Jump"

    frame: IntProperty(
        name="Frame", description="When the feet leave the surface", options={"SKIP_SAVE"}
    )
    kind: EnumProperty(name="Kind", description="How it leaves the surface", items=JUMPS)

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        words = next(words for kind, _, words, _ in JUMPS if kind == properties.kind)
        return f"{words}, on the current frame"

    def act(self, context: Context) -> None:
        api.add_jump(active_creature(context), self.on_frame(context), self.kind)


class SKITTER_OT_remove_jump(OnActive):
    """Take this jump out of the walk"""

    bl_idname = "skitter.remove_jump"
    bl_label = "Remove Jump"

    index: IntProperty(name="Index", description="Which jump, counted from 0", options={"HIDDEN"})

    def act(self, context: Context) -> None:
        api.remove_jump(active_creature(context), self.index)


class SKITTER_OT_mark(Reporting):
    """Set what the selected objects and their children are to every creature"""

    bl_idname = "skitter.mark"
    bl_label = "Mark Objects"

    role: EnumProperty(name="Role", description="What the objects are to be", items=ROLES)

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        words = next(words for role, _, words, _ in ROLES if role == properties.role)
        return f"Mark the selected objects and their children. {words}"

    poll = requires(lambda context: context.selected_objects, "Select the objects to mark first")

    def act(self, context: Context) -> None:
        api.mark(context.selected_objects, self.role)


class _OnChosen(Reporting):
    poll = requires(chosen_creatures, NO_CREATURE)


class SKITTER_OT_bake(_OnChosen, ProgressOperator):
    """Turn the walk of the selected creatures into keyframes, which play without Skitter"""

    bl_idname = "skitter.bake"
    bl_label = "Bake"

    frame_start: IntProperty(
        name="Start Frame", description="The first frame to key", options={"SKIP_SAVE"}
    )
    frame_end: IntProperty(
        name="End Frame", description="The last frame to key", options={"SKIP_SAVE"}
    )
    frame_step: IntProperty(
        name="Frame Step",
        description="Frames from one key to the next",
        default=1,
        min=1,
        soft_max=10,
    )
    loop: BoolProperty(
        name="Loop",
        description="Key one seamless lap of a cyclic path, and repeat it",
        options={"SKIP_SAVE"},
    )

    def work(self, context: Context) -> Task[None]:
        # Set here, so that the redo panel opens on the scene's range.
        for name in ("frame_start", "frame_end"):
            if not self.properties.is_property_set(name):
                setattr(self, name, getattr(context.scene, name))
        chosen = chosen_creatures(context)
        rigs = [rig for rig in chosen if guide_of(rig) or settings_of(rig).crowd.count] or chosen
        reports = yield from writing_bakes(rigs, **self.as_keywords())
        who = f'"{rigs[0].name}"' if len(reports) == 1 else f"{len(reports)} creatures"
        self.report({"INFO"}, f"Baked {who} from frame {self.frame_start} to {self.frame_end}")
        for rig in chosen:
            if rig not in rigs:
                self.report({"WARNING"}, f'"{rig.name}" has no path or target, and was not baked')
        for problem in (problem for report in reports for problem in report.problems):
            self.report({"WARNING"}, str(problem))


class SKITTER_OT_clear_bake(_OnChosen):
    """Remove the baked keyframes of the selected creatures, so that they walk live again"""

    bl_idname = "skitter.clear_bake"
    bl_label = "Clear Bake"

    def act(self, context: Context) -> None:
        api.clear_bake(chosen_creatures(context))
