"""From genes to a blueprint, a skin and a way of moving."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...motion.math.vectors import Array, Z
from ...motion.model.anatomy import Medium, Role
from ..blueprint import Blueprint, Leg, MeshPiece
from .body_layout import Frame, build_frame
from .genetics.genes import Genome
from .genetics.motion_defaults import manner_of
from .genetics.palette import Look
from .parts.fins import grow_fins
from .parts.free_limbs import grow_arms, grow_dangling_legs
from .parts.heads import grow_head
from .parts.legs import grow_legs
from .parts.piece import Piece, mass_of
from .parts.torso_skin import cover
from .parts.wings import grow_wings

HABITATS = {"WALKER": Medium.LAND, "FLIER": Medium.AIR, "SWIMMER": Medium.WATER}
RESTRAINTS = 0.8 ** np.arange(12)  # Tried in turn, until a walker can stand under its weight.
SERPENT_UNITS = 5  # A legless walker is this many L long. For the rest, L is 1 at size 1.


@dataclass(frozen=True)
class Creature:
    """At size 1, standing on the plane z = 0."""

    blueprint: Blueprint
    skin: list[MeshPiece]
    speed: float  # L per second.
    motion: Mapping[str, float | str]  # Settings that differ from their defaults.


def grow(genome: Genome) -> Creature:
    look = Look.of(genome)
    legs: list[Leg] = []
    for restraint in RESTRAINTS.tolist():
        frame = build_frame(genome, look, restraint)
        body = _body(genome, frame, look)
        if frame.stance is None:
            floor = _lowest(body.patches[:1] if genome.slithers else body.patches)
            break
        volume, center = mass_of(body.patches)
        hips = frame.stance.hips(frame.torso, center[1])
        if hips is not None:
            legs, skin = grow_legs(genome, frame.stance, frame.torso, hips, volume, look)
            body, floor = body + skin, frame.stance.floor
            break
    else:
        raise ValueError("No legs can balance this body. Give it another shape, or more legs")
    return _finished(genome, body, legs, floor)


def _body(genome: Genome, frame: Frame, look: Look) -> Piece:
    """All but the legs that it walks on. The torso's skin comes first."""
    torso = frame.torso
    body = Piece(torso.parts) + cover(genome, torso, look)
    body += grow_head(genome, frame.skull, look, torso.parts[-1].name)
    if genome.kind == "SWIMMER":
        return body + grow_fins(genome, torso, look)
    if genome.kind == "FLIER":
        return body + grow_wings(genome, torso, look) + grow_dangling_legs(genome, torso, look)
    if genome.arms and frame.stance:
        return body + grow_arms(genome, torso, look, frame.stance.floor)
    return body


def _finished(genome: Genome, body: Piece, legs: list[Leg], floor: float) -> Creature:
    """Stands it over the origin, and puts its parts in the order that a blueprint keeps."""
    spine = [part for part in body.parts if part.role == Role.SPINE]
    ends = np.array([part.ends for part in spine])
    middle: Array = np.mean([leg.joints[0] for leg in legs], axis=0) if legs else ends.mean((0, 1))
    shift = -np.array([0, middle[1], 0]) - floor * Z
    body = body.moved(shift)
    tail = [
        part for part in body.parts if part.role != Role.SPINE and part.name.startswith("tail.")
    ]
    ordered = [*body.parts[len(tail) : len(tail) + len(spine)], *tail[::-1]]
    parts = {part.name: part for part in (*ordered, *body.parts)}
    moved = [replace(leg, joints=leg.joints + shift) for leg in legs]
    unit = float(np.ptp(ends[..., 1])) / SERPENT_UNITS if genome.slithers else 1.0
    blueprint = Blueprint(
        parts,
        tuple(each for leg in moved for each in (leg, leg.mirrored())),
        HABITATS[genome.kind],
        unit,
    )
    skin = [replace(patch, smooth=patch.smooth and not genome.faceted) for patch in body.patches]
    return Creature(blueprint, skin, *manner_of(genome))


def _lowest(patches: Sequence[MeshPiece]) -> float:
    return min(float(patch.vertices[:, 2].min()) for patch in patches)
