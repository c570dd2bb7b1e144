"""Add Swarm: it asks for the kind of shot, and adds whatever that needs and the scene lacks."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.props import EnumProperty, FloatProperty, StringProperty
from bpy.types import ID, Collection, Context, Event, Object

from ... import api
from ...api import swarms
from ...blender.common.context import exists
from ...blender.rig.write_bake import require_local
from ...blender.settings.animated import meters_per_unit
from ...blender.settings.creature import crowd_leader_of, is_creature, settings_of
from ...blender.settings.targets import guide_of, stage_of
from ...blender.swarm.settings import is_swarm, swarm_of
from ...blender.swarming import hole_spot
from ...creatures.presets import PRESETS
from ...creatures.species import LIMITS
from ...motion.math.progress import Task
from ..common.operator_base import count_property, seed_property
from ..common.progress_operator import ProgressOperator
from ..common.selection import active_creature, chosen_creatures, other_selected, scene_object
from .swarms import warn_of

SHOTS = (
    ("PATH", "Along a Path", "They set off together, and go the creature's way"),
    ("TRAIL", "Endless Trail", "They fill the path, leave at its end, and come again"),
    ("POUR", "Pour over an Object", "They come out of a hole, and overrun an object"),
    ("COVER", "Cover an Object", "They are all over an object from the start"),
)
ON_PATH = ("PATH", "TRAIL")
MODEL_SIZE = 0.15  # Of an added preset, as a multiple of the longest side of its path or its cover.
DIALOG_WIDTH = 340  # Pixels.


def _name(label: str, description: str, offers: Any) -> Any:
    """The name of one of the data-blocks that `offers(scene)` returns."""

    def search(_: Any, context: Context, text: str) -> list[str]:
        return [each.name for each in offers(context.scene)]

    search_options: Any = {"SORT"}
    return StringProperty(
        name=label,
        description=description,
        search=search,
        search_options=search_options,
        options={"SKIP_SAVE"},
    )


def _is_coverable(obj: Object) -> bool:
    return obj.type in hole_spot.SHAPES and not (is_swarm(obj) or _is_line(obj))


def _is_line(obj: Object) -> bool:
    """Whether it is a curve with no surface."""
    curve: Any = obj.data
    return obj.type == "CURVE" and not (curve.bevel_depth or curve.extrude or curve.bevel_object)


class SKITTER_OT_add_swarm(ProgressOperator):
    """Add thousands of a creature, that follow a path, pour out of a hole or cover an object"""

    bl_idname = "skitter.add_swarm"
    bl_label = "Add Swarm"
    count: count_property("Count", "How many to add", default=1000, soft_max=10_000)
    seed: seed_property()
    size: FloatProperty(
        name="Size",
        description="A multiple of the creature's size. At 0, what suits the count and the shot",
        soft_min=0,
        soft_max=2,
        options={"SKIP_SAVE"},
    )
    shot: EnumProperty(name="Shot", description="What they do", items=SHOTS, options={"SKIP_SAVE"})
    creature: _name("Creature", "What they look like. With none, a preset is added", api.creatures)
    preset: EnumProperty(
        name="Preset",
        description="The creature to add as their model. It is hidden",
        items=[(key, each.label, each.description, each.number) for key, each in PRESETS.items()],
        default="ANT",
    )
    path: _name(
        "Path",
        "The curve to give a creature that has none. With none, one is added",
        lambda scene: (each for each in scene.objects if each.type == "CURVE"),
    )
    cover: _name(
        "Cover",
        "The object or the collection that they spread over",
        lambda scene: (*filter(_is_coverable, scene.objects), *scene.collection.children_recursive),
    )
    source: _name(
        "Source",
        "What they come out of. With none, an empty is added: at the 3D cursor if that is on a "
        "surface nearby, or else beside the cover",
        lambda scene: scene.objects,
    )
    _is_asking = False

    def invoke(self, context: Context, event: Event) -> set[Any]:
        if bpy.app.background or self.properties.is_property_set("count", ghost=False):
            return super().invoke(context, event)
        self._suggest(context)
        self._is_asking = True
        manager = context.window_manager
        return manager.invoke_props_dialog(self, width=DIALOG_WIDTH, confirm_text="Add")

    def execute(self, context: Context) -> set[Any]:
        was_asking, self._is_asking = self._is_asking, False
        return self.start(context) if was_asking else super().execute(context)

    def cancel(self, context: Context) -> None:
        if not self._is_asking:
            super().cancel(context)

    def draw(self, context: Context) -> None:
        layout, objects = self.layout, context.scene.objects
        rig: Object | None = objects.get(self.creature)
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(self, "count")
        layout.column().prop(self, "shot", expand=True)
        if self.shot not in ON_PATH:
            row = layout.row()
            row.alert = not self.cover
            row.prop(self, "cover", icon="OBJECT_DATA", placeholder="Pick one")
        elif self.path or not (rig and is_creature(rig) and _has_way(rig)):
            layout.prop(self, "path", icon="CURVE_BEZCURVE", placeholder="A new path")
        if self.shot == "POUR":
            layout.prop(self, "source", icon="EMPTY_DATA", placeholder="A new empty")
        if self.creature or (self._is_asking and api.creatures(context.scene)):
            layout.prop(self, "creature", icon="ARMATURE_DATA", placeholder="A preset")
        if not self.creature:
            layout.prop(self, "preset")
        if not self._is_asking:
            layout.prop(self, "size")
            layout.prop(self, "seed")

    def work(self, context: Context) -> Task[None]:
        rig, cover = self._creature(context), self._cover(context)
        path = scene_object(context, self.path) if self.path and not cover else None
        if path and path.type != "CURVE":
            raise api.SkitterError(f'"{path.name}" is not a curve. Pick one as the path.')
        with _undone_on_failure(context, rig) as added:
            with _noting(added):
                model = rig or _add_model(context, self.preset, cover or path)
                settings = self._set_up(context, model, cover, path)
            size = self.size or None
            swarm = yield from swarms.adding_swarm(
                model, self.count, self.seed, size, None, settings
            )
        for obj in () if rig else (model, *model.children):
            obj.hide_set(True)
        size = swarm_of(swarm).size
        self.report({"INFO"}, f'Added {self.count:,} of "{model.name}", at {size:.0%} of its size')
        warn_of(self, api.swarm_problems(swarm))

    def _suggest(self, context: Context) -> None:
        """Fills in from the selection whatever the caller has left open."""
        rig = next(iter(chosen_creatures(context)), None)
        others = other_selected(context, rig) if rig else list(context.view_layer.objects.selected)
        others.sort(key=lambda obj: obj != context.view_layer.objects.active)
        has_way = bool(rig and _has_way(rig))
        holes = (each for each in others if each.type == "EMPTY" and not each.children)
        wholes = (each for each in others if each.type in ("EMPTY", "ARMATURE") and each.children)
        found = {
            "creature": rig,
            "cover": next(filter(_is_coverable, others), None) or next(wholes, None),
            "source": next(holes, None),
            "path": None if has_way else next(filter(_is_line, others), None),
        }
        names = {name: obj.name if obj else "" for name, obj in found.items()}
        for name, value in (names | {"shot": "POUR" if found["cover"] else "PATH"}).items():
            if not self.properties.is_property_set(name):
                setattr(self, name, value)

    def _creature(self, context: Context) -> Object | None:
        """The creature that was named, or else the active one. None asks for the preset."""
        if self.creature:
            rig = scene_object(context, self.creature)
            if not is_creature(rig):
                raise api.SkitterError(f'"{rig.name}" is not a creature. Pick one, or a preset.')
            return crowd_leader_of(rig)
        if any(self.properties.is_property_set(n, ghost=False) for n in ("creature", "preset")):
            return None
        if (active := active_creature(context)) is None:
            raise api.SkitterError("Select a creature first, or pick a preset.")
        self.creature = active.name  # The redo panel shows it.
        return crowd_leader_of(active)

    def _cover(self, context: Context) -> Object | Collection | None:
        if self.shot in ON_PATH:
            return None
        if not self.cover:
            raise api.SkitterError("There is nothing to cover. Pick an object or a collection.")
        is_collection = (
            self.cover in bpy.data.collections and self.cover not in context.scene.objects
        )
        return (
            bpy.data.collections[self.cover] if is_collection else scene_object(context, self.cover)
        )

    def _set_up(
        self, context: Context, rig: Object, cover: Object | Collection | None, path: Object | None
    ) -> dict[str, Any]:
        """Adds the hole or the path that the shot lacks. Returns the swarm's settings."""
        if cover and self.shot == "POUR":
            source = scene_object(context, self.source) if self.source else None
            return {"cover": cover, "source": source or hole_spot.add_hole(cover, context.scene)}
        if cover:
            return {"cover": cover}
        if not _has_way(rig):
            if path:
                require_local(rig)
                settings_of(rig).path = path
            elif self.properties.is_property_set("shot") or not self.creature:
                api.add_path(rig)
        return {"leave": self.shot == "TRAIL"}


def _has_way(rig: Object) -> bool:
    return guide_of(rig) not in (None, stage_of(rig))


def _add_model(context: Context, preset: str, near: Object | Collection | None) -> Object:
    """Adds a preset that does not render, at a size to suit what its swarm is to walk on."""
    size = 1 / meters_per_unit(context.scene)
    if near:
        size = MODEL_SIZE * float(np.ptp(hole_spot.box_around(near, context.scene), axis=0).max())
    rig = api.add_creature(preset, size=float(np.clip(size, *LIMITS["size"])))
    for obj in (rig, *rig.children):
        obj.hide_render = True
    return rig


@contextmanager
def _noting(added: list[ID]) -> Iterator[None]:
    """Appends the data-blocks that the block makes. It must not wait for the user meanwhile."""

    def present() -> set[ID]:
        data = bpy.data
        return {*data.objects, *data.meshes, *data.armatures, *data.curves, *data.materials}

    before = present()
    try:
        yield
    finally:
        added += present() - before


@contextmanager
def _undone_on_failure(context: Context, rig: Object | None) -> Iterator[list[ID]]:
    """If the block fails or is stopped, removes what is in the list, and restores the rest."""
    objects, added = context.view_layer.objects, list[ID]()
    selected, active = list(objects.selected), objects.active
    path = rig and settings_of(rig).path
    try:
        yield added
    except BaseException:
        if rig and exists(rig) and not path and settings_of(rig).path:
            settings_of(rig).path = None
        if added:
            bpy.data.batch_remove(list(filter(exists, added)))
            for obj in filter(exists, selected):
                if obj.name in objects:
                    obj.select_set(True)
                    objects.active = obj if obj == active else objects.active
        raise
