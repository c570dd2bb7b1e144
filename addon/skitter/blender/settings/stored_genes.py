"""The genes that a generated creature stores."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from bpy.types import Object

from ...creatures.generator.genetics.genes import GENES, Genome, Value
from .creature import settings_of

LOCK = "lock_"  # Before a gene's name, for the switch that keeps it from being rolled.

_writing = False


@dataclass(frozen=True)
class Record:
    """The genes and settings that a creature was last generated with. It is stored as JSON."""

    genes: dict[str, Value]
    settings: dict[str, Any]  # The values that it was given then. Any other is the user's.

    @classmethod
    def of(cls, rig: Object) -> Record:
        text = settings_of(rig).genes.grown
        return cls(**json.loads(text)) if text else cls({}, {})


def genome_of(rig: Object) -> Genome:
    stored = settings_of(rig).genes
    return Genome(stored.kind, **{name: getattr(stored, name) for name in GENES})


def locked_genes(rig: Object) -> list[str]:
    return [name for name in GENES if getattr(settings_of(rig).genes, LOCK + name)]


def store_genes(rig: Object, genome: Genome, settings: Mapping[str, Any]) -> None:
    record = Record(asdict(genome), dict(settings))
    settings_of(rig).genes.grown = json.dumps(asdict(record))
    restore(rig)


def restore(rig: Object) -> None:
    """Sets every gene back to what the creature was last generated from."""
    global _writing
    _writing = True
    try:
        for name, value in Record.of(rig).genes.items():
            setattr(settings_of(rig).genes, name, value)
    finally:
        _writing = False


def is_writing() -> bool:
    """Whether a change of a gene is Skitter's own, and calls for no regeneration."""
    return _writing
