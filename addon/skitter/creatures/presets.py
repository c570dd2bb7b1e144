"""The creatures that can be added by name."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from . import spider, spider_skin
from .blueprint import Blueprint, Patch
from .spider import Proportions


@dataclass(frozen=True)
class Preset:
    number: int  # Saved in files and keymaps: never change one.
    label: str
    description: str
    design: Callable[[Proportions], Blueprint]
    skin: Callable[[Blueprint], list[Patch]]


PRESETS = {
    "SPIDER": Preset(
        0, "Spider", "A glossy spider with striped legs", spider.design, spider_skin.skin
    ),
}
