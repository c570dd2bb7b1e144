"""A typed view of `Object.skitter_swarm`, which `ui.properties.crowds` registers."""

from typing import Any, Protocol

from bpy.types import Object

from ..common.problems import Problem, from_text, to_text
from ..settings.creature import is_deleted

PROPERTY = "skitter_swarm"


class SwarmSettings(Protocol):
    """Each field of `Formation` and of `SwarmRequest` is a setting too."""

    bl_rna: Any
    format_version: int
    creature: Object | None
    count: int
    seed: int
    size: float
    pace: float
    size_variation: float
    color_variation: float
    kinds: Any  # A collection of `SkitterKind`; empty in format 4, which has only its creature.
    promoted: Any  # A collection of `SkitterPromotion`.
    problems: str


def swarm_of(obj: Object) -> SwarmSettings:
    return getattr(obj, PROPERTY)


def is_swarm(obj: Object) -> bool:
    return obj.type == "MESH" and swarm_of(obj).format_version > 0


def promoted_in(swarm: Object) -> dict[int, Object]:
    """The rigs that stand in for members, by their numbers."""
    entries = swarm_of(swarm).promoted
    return {each.number: each.rig for each in entries if each.rig and not is_deleted(each.rig)}


def keep_problems(swarm: Object, problems: list[Problem]) -> None:
    swarm_of(swarm).problems = to_text(problems)


def problems_of(swarm: Object) -> tuple[Problem, ...]:
    """The problems that were found when the swarm was last planned."""
    return from_text(swarm_of(swarm).problems)
