"""What a swarm is asked to do. It refers to Blender data, so do not keep it."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

from bpy.types import Collection, Object, Scene

from ...motion.crowd.agents import Formation
from ..common.problems import SkitterError
from ..settings.characters import is_part_of

EMIT_SHARE = 0.5  # Of the shot, over which members come out of a source if no time is set.


@dataclass(frozen=True)
class SwarmRequest:
    """Each field but `formation` and `full_rigs` is the setting of the same name."""

    count: int
    formation: Formation
    size: float | None = None  # Multiple of the creature's; None for one that suits the shot.
    pace: float | None = None  # Multiple of the creature's Speed; None for one that suits the size.
    size_variation: float = 0.3
    darting: float = 0.6
    source: Object | None = None
    emit_time: float = 0.0  # Seconds; 0 for a share of the shot.
    leave: bool = False
    cover: Object | Collection | None = None
    cover_group: str = ""
    flee: Object | None = None
    models: Collection | None = None
    full_rigs: bool = False  # The members are those of a crowd.

    @classmethod
    def of(cls, values: dict[str, Any]) -> SwarmRequest:
        """From settings by name. Those that are missing keep their defaults."""
        formation, own = (
            {each.name: values[each.name] for each in fields(kind) if each.name in values}
            for kind in (Formation, cls)
        )
        return cls(formation=Formation(**formation), **own)

    @classmethod
    def stored_in(cls, settings: Any) -> SwarmRequest:
        """From the settings of a swarm or a crowd."""
        names = (each.identifier for each in settings.bl_rna.properties)
        return cls.of({name: getattr(settings, name) for name in names})

    def emit_seconds(self, shot_seconds: float) -> float:
        return self.emit_time or EMIT_SHARE * shot_seconds

    def require_in(self, scene: Scene) -> None:
        """Refuses objects that are not in the scene, and a cover that is neither kind of thing."""
        if self.cover and not isinstance(self.cover, Object | Collection):
            raise SkitterError(
                f'"{self.cover.name}" is no object or collection. Pick one to cover.'
            )
        for role, obj in (("source", self.source), ("cover", self.cover), ("flee", self.flee)):
            if isinstance(obj, Object) and obj.name not in scene.objects:
                raise SkitterError(
                    f'"{obj.name}" is not in the scene "{scene.name}". Pick another as '
                    f"{role.title()}, or clear that."
                )


def parts_of(whole: Object | Collection | None, scene: Scene) -> set[Object]:
    """The objects of a collection; or an object, with all that it carries or deforms."""
    if isinstance(whole, Collection):
        return set(whole.all_objects)
    return {each for each in scene.objects if is_part_of(each, whole)} if whole else set()
