"""From genes to a blueprint, a skin and a way of moving."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...motion.math.vectors import Array, Z
from ...motion.model.anatomy import Medium, Role
from ..blueprint import Blueprint, Leg, MeshPiece
from .body_layout import BodyLayout, lay_out_body
from .genetics.genes import Genome
from .genetics.motion_defaults import default_motion
from .genetics.palette import SkinStyle
from .parts.assembly import Assembly, mass_of
from .parts.fins import make_fins
from .parts.free_limbs import make_arms, make_dangling_legs
from .parts.heads import make_head
from .parts.legs import make_legs
from .parts.torso_skin import make_torso_skin
from .parts.wings import make_wings

MEDIA = {"WALKER": Medium.LAND, "FLIER": Medium.AIR, "SWIMMER": Medium.WATER}
SHRINKS = 0.8 ** np.arange(12)  # Tried in turn, until a walker can stand under its weight.
SERPENT_UNITS = 5  # A legless walker is this many L long. For the rest, L is 1 at size 1.


@dataclass(frozen=True)
class Creature:
    """A generated creature at size 1, standing on the plane z = 0."""

    blueprint: Blueprint
    skin: list[MeshPiece]
    speed: float  # L per second.
    motion: Mapping[str, float | str]  # Settings that differ from their defaults.


def generate(genome: Genome) -> Creature:
    """Builds the creature that a genome describes. Raises ValueError if it cannot balance."""
    style = SkinStyle.of(genome)
    legs: list[Leg] = []
    for shrink in SHRINKS.tolist():
        layout = lay_out_body(genome, style, shrink)
        body = _body(genome, layout, style)
        if layout.legs is None:
            floor = _lowest(body.meshes[:1] if genome.slithers else body.meshes)
            break
        volume, center = mass_of(body.meshes)
        hips = layout.legs.hips(layout.torso, center[1])
        if hips is not None:
            legs, skin = make_legs(genome, layout.legs, layout.torso, hips, volume, style)
            body, floor = body + skin, layout.legs.floor
            break
    else:
        raise ValueError("No legs can balance this body. Give it another shape, or more legs")
    return _finished(genome, body, legs, floor)


def _body(genome: Genome, layout: BodyLayout, style: SkinStyle) -> Assembly:
    """Everything but the legs that a creature walks on. The torso's skin comes first."""
    torso = layout.torso
    body = Assembly(torso.parts) + make_torso_skin(genome, torso, style)
    body += make_head(genome, layout.skull, style, torso.parts[-1].name)
    if genome.kind == "SWIMMER":
        return body + make_fins(genome, torso, style)
    if genome.kind == "FLIER":
        return body + make_wings(genome, torso, style) + make_dangling_legs(genome, torso, style)
    if genome.arms and layout.legs:
        return body + make_arms(genome, torso, style, layout.legs.floor)
    return body


def _finished(genome: Genome, body: Assembly, legs: list[Leg], floor: float) -> Creature:
    """Moves a creature over the origin, and sorts its parts into a blueprint's order."""
    spine = [part for part in body.parts if part.role == Role.SPINE]
    ends = np.array([part.ends for part in spine])
    middle: Array = np.mean([leg.joints[0] for leg in legs], axis=0) if legs else ends.mean((0, 1))
    shift = -np.array([0, middle[1], 0]) - floor * Z
    body = body.moved(shift)
    tail = [p for p in body.parts if p.role != Role.SPINE and p.name.startswith("tail.")]
    ordered = [*body.parts[len(tail) : len(tail) + len(spine)], *tail[::-1]]
    parts = {part.name: part for part in (*ordered, *body.parts)}
    moved = [replace(leg, joints=leg.joints + shift) for leg in legs]
    unit = float(np.ptp(ends[..., 1])) / SERPENT_UNITS if genome.slithers else 1.0
    both_sides = tuple(each for leg in moved for each in (leg, leg.mirrored()))
    blueprint = Blueprint(parts, both_sides, MEDIA[genome.kind], unit, genome.upright)
    skin = [replace(mesh, smooth=mesh.smooth and not genome.faceted) for mesh in body.meshes]
    return Creature(blueprint, skin, *default_motion(genome))


def _lowest(meshes: Sequence[MeshPiece]) -> float:
    return min(float(mesh.vertices[:, 2].min()) for mesh in meshes)
