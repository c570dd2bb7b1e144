"""The operators for the user's own rigs."""

from bpy.props import BoolProperty, EnumProperty, IntProperty
from bpy.types import Context, Object

from ... import api
from ...blender.settings.creature import CYCLE_SETTINGS, is_bound, settings_of
from ...blender.settings.table import LOCOMOTIONS
from ..common.operator_base import Reporting, possible, requires
from ..common.selection import active_armature, active_creature

TRAVELS = {"FLY": "flies", "SWIM": "swims", "SLITHER": "slithers"}


def report_binding(operator: Reporting, report: api.BindReport) -> None:
    """Tells the user what was found, and what will look wrong."""
    found = TRAVELS.get(api.locomotion(report.rig), f"has {report.legs} legs")
    operator.report({"INFO"}, f'"{report.rig.name}" {found}')
    for warning in report.warnings:
        operator.report({"WARNING"}, warning)


class _Binding(Reporting):
    """Reports what binding found."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        rig = active_creature(context)
        return possible(cls, rig and is_bound(rig), "Select a bound rig first")

    def bind(self, context: Context, rig: Object) -> api.BindReport:
        raise NotImplementedError

    def act(self, context: Context) -> None:
        report = self.bind(context, active_armature(context))
        report_binding(self, report)
        if report.changes:
            done = ", and ".join(report.changes)
            self.report({"WARNING"}, f"Skitter {done}, as keys override the walk. Unbind undoes it")


class SKITTER_OT_bind(_Binding):
    """Find the body and the legs, wings or fins of the active armature, and make it a creature"""

    bl_idname = "skitter.bind"
    bl_label = "Bind"
    poll = requires(active_armature, "Select an armature first")

    def bind(self, context: Context, rig: Object) -> api.BindReport:
        return api.bind(rig)


class SKITTER_OT_set_locomotion(_Binding):
    """Bind the rig again to travel another way, with the starting speed and settings for that"""

    bl_idname = "skitter.set_locomotion"
    bl_label = "Set Locomotion"

    locomotion: EnumProperty(name="Locomotion", description="How it travels", items=LOCOMOTIONS)

    def bind(self, context: Context, rig: Object) -> api.BindReport:
        return api.set_locomotion(rig, self.locomotion)


class SKITTER_OT_add_legs(_Binding):
    """Make a leg of each run of selected deforming bones, from hip to foot"""

    bl_idname = "skitter.add_legs"
    bl_label = "Add Legs from Selection"

    @classmethod
    def poll(cls, context: Context) -> bool:
        chosen = active_armature(context) and context.selected_pose_bones_from_active_object
        return possible(cls, chosen, "Select the bones of a leg in Pose Mode first")

    def bind(self, context: Context, rig: Object) -> api.BindReport:
        bones = context.selected_pose_bones_from_active_object
        return api.add_legs(rig, [bone.name for bone in bones])


class SKITTER_OT_remove_leg(_Binding):
    """Stop walking on this leg. Its bones go back to how they were found"""

    bl_idname = "skitter.remove_leg"
    bl_label = "Remove Leg"

    index: IntProperty(name="Index", description="Which leg, counted from 0", options={"HIDDEN"})

    def bind(self, context: Context, rig: Object) -> api.BindReport:
        return api.remove_leg(rig, self.index)


class SKITTER_OT_mirror_leg(_Binding):
    """Make the bones opposite this leg its twin, with the same corrections"""

    bl_idname = "skitter.mirror_leg"
    bl_label = "Mirror Leg"

    index: IntProperty(name="Index", description="Which leg, counted from 0", options={"HIDDEN"})

    def bind(self, context: Context, rig: Object) -> api.BindReport:
        return api.mirror_leg(rig, self.index)


class SKITTER_OT_flip_forward(_Binding):
    """Take the other end of the creature for its front"""

    bl_idname = "skitter.flip_forward"
    bl_label = "Flip Forward"

    def bind(self, context: Context, rig: Object) -> api.BindReport:
        return api.flip_forward(rig)


class SKITTER_OT_use_cycle_speed(_Binding):
    """Set Speed to the cycle's own, at which it plays as it was drawn"""

    bl_idname = "skitter.use_cycle_speed"
    bl_label = "Use Cycle Speed"

    run: BoolProperty(
        name="Run",
        description="Take the speed of the Run Cycle, and not of the Walk Cycle",
        options={"HIDDEN", "SKIP_SAVE"},
    )

    @classmethod
    def poll(cls, context: Context) -> bool:
        rig = active_creature(context)
        picked = rig and (settings_of(rig).cycle or settings_of(rig).run_cycle)
        return possible(cls, picked, "Pick a Walk Cycle first")

    def act(self, context: Context) -> None:
        api.use_cycle_speed(active_armature(context), run=self.run)


class SKITTER_OT_find_cycles(_Binding):
    """Fill each empty cycle with the likeliest action, by what it does and by its name"""

    bl_idname = "skitter.find_cycles"
    bl_label = "Find Cycles"

    def act(self, context: Context) -> None:
        rig = active_armature(context)
        labels = {name: f"{role.title()} Cycle" for role, name in CYCLE_SETTINGS.items()}
        found = [f'{labels[k]}: "{each.name}"' for k, each in api.find_cycles(rig).items()]
        if found:
            self.report({"INFO"}, ", ".join(found))
        else:
            self.report({"WARNING"}, f'No other action stands, walks or runs on "{rig.name}"')


class SKITTER_OT_add_offsets(_Binding):
    """Add empties that you can key, to move the body and each foot relative to the walk"""

    bl_idname = "skitter.add_offsets"
    bl_label = "Add Offset Empties"

    def act(self, context: Context) -> None:
        api.add_offsets(active_armature(context))


class SKITTER_OT_unbind(_Binding):
    """Leave the rig as it was found, with its own actions playing again. A bake is removed"""

    bl_idname = "skitter.unbind"
    bl_label = "Unbind"

    def act(self, context: Context) -> None:
        api.unbind(active_armature(context))
