"""All access to actions. Blender 4.2 has plain F-curves; from 4.4 they sit in slots."""

from collections.abc import Callable, Iterator
from typing import Any

import bpy
from bpy.types import ID, Action, FCurve, NlaStrip

HAS_SLOTS = bpy.app.version >= (4, 4)

Player = bpy.types.AnimData | NlaStrip


def animation_of(block: ID) -> bpy.types.AnimData | None:
    return getattr(block, "animation_data", None)


def bone_path(name: str) -> str:
    return f'pose.bones["{bpy.utils.escape_identifier(name)}"]'


def slot_of(player: Any) -> int:
    """Returns the handle of the slot that a strip or animation data plays; 0 before Blender 4.4."""
    return int(player.action_slot_handle) if HAS_SLOTS else 0


def assign(player: Any, action: Any, slot: int = 0) -> None:
    """Plays an action's slot by its handle; failing that, the first slot that suits."""
    player.action = action
    if HAS_SLOTS:
        slots = sorted(player.action_suitable_slots, key=lambda each: each.handle != slot)
        player.action_slot = slots[0] if slots else None


def remove_curves(player: Player, unwanted: Callable[[FCurve], bool]) -> None:
    for curves in _collections(player):
        for curve in list(filter(unwanted, curves)):
            curves.remove(curve)


def curves_of(player: Player) -> list[FCurve]:
    """The F-curves that an active action or a strip plays."""
    return [curve for curves in _collections(player) for curve in curves]


def all_curves(action: Any) -> list[FCurve]:
    """The F-curves of an action, in all of its slots."""
    if not HAS_SLOTS:
        return list(action.fcurves)
    bags = (bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags)
    return [curve for bag in bags for curve in bag.fcurves]


def curves_by_slot(action: Any) -> list[tuple[str, list[FCurve]]]:
    """The name and the F-curves of each slot. Before Blender 4.4 there is one, with no name."""
    if not HAS_SLOTS:
        return [("", list(action.fcurves))]
    bags = (bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags)
    return [(bag.slot.name_display, list(bag.fcurves)) for bag in bags]


def find_curve(player: Player, path: str) -> FCurve | None:
    return next(filter(None, (curves.find(path) for curves in _collections(player))), None)


def _collections(player: Any) -> list[Any]:
    action = player.action
    if action is None:
        return []
    if not HAS_SLOTS:
        return [action.fcurves]
    slot = player.action_slot
    bags = (strip.channelbag(slot) for layer in action.layers for strip in layer.strips if slot)
    return [bag.fcurves for bag in bags if bag]


def strips_of(block: ID) -> Iterator[NlaStrip]:
    """The NLA strips that are not muted, with meta strips opened up."""
    animation = animation_of(block)
    tracks = animation.nla_tracks if animation and animation.use_nla else ()
    pending = [strip for track in tracks if not track.mute for strip in track.strips]
    while pending:
        strip = pending.pop()
        if not strip.mute:
            pending += strip.strips
            yield strip


def playing_curves(block: ID, but: Action | None = None) -> list[FCurve]:
    """Every F-curve that sets something on a data-block: keys, strips and drivers."""
    animation = animation_of(block)
    if animation is None:
        return []
    players: list[Player] = [animation, *strips_of(block)]
    curves = [curve for player in players if player.action != but for curve in curves_of(player)]
    return [curve for curve in (*curves, *animation.drivers) if not curve.mute]


def animated_paths(block: ID, but: Action | None = None) -> set[str]:
    return {curve.data_path for curve in playing_curves(block, but)}


class Writer:
    """Adds F-curves for one object to a new action."""

    def __init__(self, action: Any, owner: bpy.types.Object) -> None:
        self._owner = action
        if HAS_SLOTS:
            slot = action.slots.new("OBJECT", owner.name)
            strip = action.layers.new("Layer").strips.new(type="KEYFRAME")
            self._owner = strip.channelbag(slot, ensure=True)
        else:
            action.id_root = "OBJECT"

    def new_curve(self, path: str, index: int, group: str) -> FCurve:
        curve: FCurve = self._owner.fcurves.new(path, index=index)
        curve.group = self._owner.groups.get(group) or self._owner.groups.new(group)
        return curve
