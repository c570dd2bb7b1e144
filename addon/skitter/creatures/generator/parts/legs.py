"""A walker's legs. The trunk is made to fit them, and they are then set under its weight."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ....motion.math.vectors import Array, Z, cross, norm, normalize
from ...blueprint import Leg, MeshPiece, Surface
from ...mesh_shapes import limb, round_profile
from ...species import LegPlan, LegShape, Proportions, pose_leg
from ..genetics.genes import Genome
from ..genetics.palette import IVORY, SkinStyle
from .assembly import Assembly
from .torso import Torso

KNEE_AHEAD = LegShape({"thigh": (0.42, -55), "shin": (0.42, -122), "foot": (0.16, -25)}, True)
KNEE_BEHIND = LegShape({"thigh": (0.42, -125), "shin": (0.42, -58), "foot": (0.16, -25)}, True)
HIND = LegShape(
    {"thigh": (0.32, -55), "shin": (0.3, -132), "hock": (0.23, -82), "foot": (0.15, -25)}, True
)
FORE = LegShape(
    {"thigh": (0.22, -60), "shin": (0.25, -130), "hock": (0.39, -86), "foot": (0.14, -27)}, True
)
SPRAWLED = LegShape({"thigh": (0.4, 38), "shin": (0.38, -52), "foot": (0.22, -70)})

# In leg lengths: how high the hips are, and how far apart two feet of one side must stand.
UPRIGHT_HEIGHT, UPRIGHT_GAP = 0.77, 1.02
SPRAWLED_HEIGHT, SPRAWLED_GAP = 0.32, 0.7
WAVE_GAP = 0.62  # Of the usual gap. With many legs, neighbors move almost together.
SPREAD = 0.62  # From a sprawled leg's hip to its foot, in the top view.
FAN = {2: 32, 3: 50, 4: 58}  # By pairs: degrees that the first and the last turn from the side.
LONG_FAN = 18  # The degrees of that turn with more than four pairs.
HIP_DROP = 0.3  # Of the trunk's half depth: how far under its middle the hips are.
HIP_PLACES = (0.13, 0.87)  # The places between which the trunk can take a leg.
SPAN = 0.7  # The fraction of the trunk's length that is sure to lie between those.
BALANCE = 0.18  # The center of mass is at least this fraction of the hips' span from either end.
BIPED_PLACES = (0.16, 0.74)  # The places between which two legs can stand.
TRACK = 0.11  # The least leg lengths from an upright leg to the middle.
LOAD = 0.2  # A leg's radius, divided by the square root of (volume carried / leg length).
GIRTHS = (0.045, 0.1)  # The range of a leg's radius, in leg lengths.


@dataclass(frozen=True)
class LegLayout:
    """The size and spacing of a walker's legs, decided before its torso is made."""

    pairs: int
    sprawled: bool
    length: float  # Of a leg.
    floor: float  # The floor's height relative to the trunk's axis.

    @classmethod
    def under(cls, genome: Genome, trunk: Array, tilt: float) -> LegLayout:
        """Legs are sized by the trunk, and always lift its lowest point well off the ground."""
        pairs = genome.leg_pairs
        sprawled = genome.knees == "SIDEWAYS" and pairs > 1
        middle = trunk[..., 1].mean()
        heights = trunk[..., 2] * np.cos(tilt) - (trunk[..., 1] - middle) * np.sin(tilt)
        belly, depth = float(heights.min()), float(np.ptp(trunk[..., 2], axis=1).max() / 2)
        clearance = np.interp(genome.leg_length, (0, 1), (0.13, 0.26) if sprawled else (0.25, 0.75))
        clearance *= 1.15 if pairs == 1 else 1 if pairs < 3 or sprawled else 0.7
        floor = belly - float(clearance)
        hips = float(trunk[..., 2].mean()) - _drop(sprawled) * depth
        return cls(pairs, sprawled, (hips - floor) / _hip_height(sprawled), floor)

    @property
    def azimuths(self) -> Array:
        """(pairs,) degrees from straight ahead, from the front pair to the last."""
        if not self.sprawled:
            return np.zeros(self.pairs)
        return 90 + np.linspace(-1, 1, self.pairs) * FAN.get(self.pairs, LONG_FAN)

    @property
    def hip_gap(self) -> float:
        """How far apart hips must be for two legs never to meet, at the longest stride."""
        gap = SPRAWLED_GAP if self.sprawled else UPRIGHT_GAP
        gap *= WAVE_GAP if self.pairs > 4 and self.sprawled else 1
        fanned = -SPREAD * np.diff(np.cos(np.radians(self.azimuths))).max()
        return self.length * (gap - min(float(fanned), 0.7 * gap))

    @property
    def trunk_length(self) -> float:
        """The length of the shortest trunk that has room for all the hips."""
        return (self.pairs - 1) * self.hip_gap / SPAN if self.pairs > 1 else 0.0

    def hips(self, torso: Torso, weight: float) -> Array | None:
        """(pairs,) hip places, from the front, that balance a mass at y = `weight`; or None."""
        places = np.linspace(*HIP_PLACES, 25)
        along = torso.center(places)[:, 1]
        if self.pairs == 1:
            place = float(np.interp(-weight, -along, places))
            return np.array([place]) if BIPED_PLACES[0] <= place <= BIPED_PLACES[1] else None
        girths = np.array([np.prod(torso.girth(place)) for place in places]) ** 0.5
        options = [
            (min(girths[rear], girths[front]) * length**0.8, rear, front)
            for rear, front in combinations(range(len(places)), 2)
            if (length := along[rear] - along[front]) >= (self.pairs - 1) * self.hip_gap
            and BALANCE <= (weight - along[front]) / length <= 1 - BALANCE
        ]
        if not options:
            return None
        _, rear, front = max(options)
        return np.interp(-np.linspace(along[front], along[rear], self.pairs), -along, places)


def make_legs(
    genome: Genome, layout: LegLayout, torso: Torso, places: Array, volume: float, style: SkinStyle
) -> tuple[list[Leg], Assembly]:
    """The left legs, and the skin of both sides."""
    load = LOAD * np.sqrt(volume / layout.pairs / layout.length) / layout.length
    girth = layout.length * float(np.clip(load * (0.85 if layout.sprawled else 1), *GIRTHS))
    legs, meshes = [], []
    for rank, (place, azimuth) in enumerate(zip(places.tolist(), layout.azimuths, strict=True)):
        (wide, deep), center = torso.girth(place), torso.center(place)
        height = center[2] - _drop(layout.sprawled) * deep - layout.floor
        if layout.sprawled:
            across, length, spread = 0.62 * wide, layout.length, SPREAD
            height = min(height, 1.3 * SPRAWLED_HEIGHT * length)
        else:
            length = height / UPRIGHT_HEIGHT
            across, spread = min(max(0.68 * wide, TRACK * length + girth / 2), 0.8 * wide), 0.07
            azimuth = 40 * (genome.knees == "SIDEWAYS")
        shape = _shape(genome, layout, rank)
        plan = LegPlan(shape, torso.bone(place), (across, center[1]), spread, azimuth, length)
        joints, sole = pose_leg(plan, height, Proportions())
        joints += layout.floor * Z
        leg = Leg(f"{rank + 1}.L", tuple(shape.segments), joints, plan.mount, sole)
        haunch = max(min(0.62 * deep, 2.3 * girth), 1.2 * girth)
        if not layout.sprawled:
            meshes += _upright(genome, leg, girth, haunch, style)
        else:
            meshes += (_jointed if layout.pairs > 2 else _splayed)(leg, girth, style)
        legs.append(leg)
    return legs, Assembly(meshes=meshes).paired()


def _hip_height(sprawled: bool) -> float:
    return SPRAWLED_HEIGHT if sprawled else UPRIGHT_HEIGHT


def _drop(sprawled: bool) -> float:
    return HIP_DROP * (1.6 if sprawled else 1)


def _shape(genome: Genome, layout: LegLayout, rank: int) -> LegShape:
    if layout.sprawled:
        return SPRAWLED
    if genome.knees == "ZIGZAG":
        return FORE if rank == 0 and layout.pairs > 1 else HIND
    return KNEE_BEHIND if genome.knees == "BACKWARD" else KNEE_AHEAD


def _upright(
    genome: Genome, leg: Leg, girth: float, haunch: float, style: SkinStyle
) -> list[MeshPiece]:
    """A thigh that swells out of the body, and a foot with three toes."""
    last, (ankle, toe) = len(leg.segments) - 1, leg.joints[-2:]
    forward = normalize((toe - ankle) * (1 - Z))
    side, thigh = cross(Z, forward), float(norm(leg.joints[1] - leg.joints[0]))
    profile = [
        (-haunch / thigh, 0.6 * haunch, 0.8 * haunch),
        (0.15, 0.78 * haunch, 1.1 * haunch),
        (1, girth, 1.15 * girth),
        (0.5 + last / 2, 0.78 * girth, 0.9 * girth),
        (last - 0.3, 0.62 * girth, 0.66 * girth),
        (last + 0.1, 0.68 * girth, 0.7 * girth),
    ]
    sock = style.accent if genome.face == "BEAK" else style.marking

    def paint(at: float, around: float) -> Surface:
        return sock if at > last - 0.55 else style.coat

    skin = style.sweep(profile, leg.joints[:-1], leg.bones[:-1], paint, 12, side)
    high, bone = 0.55 * (ankle[2] - toe[2]) + 0.15 * girth, leg.bones[-1]
    heel = ankle + (toe[2] + high - ankle[2]) * Z - 0.9 * girth * forward
    front = toe + high * Z
    meshes = [skin, style.bead(heel, front, (1.05 * girth, high), sock, bone)]
    for turn in (-1, 0, 1):
        root = heel + 0.68 * (front - heel) + 0.5 * turn * girth * side - 0.15 * high * Z
        tip = toe + girth * (0.85 * turn * side + (0.5 - 0.35 * abs(turn)) * forward + 0.05 * Z)
        meshes.append(style.horn(np.array([root, tip]), min(0.42 * girth, 0.7 * high), IVORY, bone))
    return meshes


def _splayed(leg: Leg, girth: float, style: SkinStyle) -> list[MeshPiece]:
    """A fleshy limb, as a lizard has, on three claws."""
    hip, knee, ankle, tip = leg.joints
    girths = ((-0.35, 1.7), (0.2, 1.7), (1, 1.15), (1.6, 1.05), (2.2, 0.7), (2.6, 0.8), (2.92, 0.7))
    profile = round_profile(girth, *girths)
    side, outward = normalize(cross(knee - hip, ankle - hip)), normalize((tip - hip) * (1 - Z))

    def paint(at: float, around: float) -> Surface:
        return style.marking if at > 2.2 else style.coat

    meshes = [style.sweep(profile, leg.joints, leg.bones, paint, 10, side)]
    root = tip + 0.3 * (ankle - tip)
    for turn in (-1, 0, 1):
        way = girth * (1.2 * turn * side + (1 - 0.6 * abs(turn)) * outward)
        claw = np.array([root, root + way, tip + 1.3 * way + 0.25 * girth * Z])
        meshes.append(style.horn(claw, 0.45 * girth, IVORY, leg.bones[-1]))
    return meshes


def _jointed(leg: Leg, girth: float, style: SkinStyle) -> list[MeshPiece]:
    """A jointed limb that comes to a point, from a socket in the flank."""
    hip, knee = leg.joints[:2]
    radii = girth * np.array([(1.35, 1.3, 0.9), (0.95, 1.0, 0.65), (0.65, 0.55, 0.12)])
    stripes = [
        [(fraction, surface) for fraction in (0.15, 0.45, 0.88)]
        for surface in (style.coat, style.coat, style.marking)
    ]
    skin = limb(leg.joints, leg.bones, radii.tolist(), stripes, around=style.around(8))
    return [
        skin,
        style.ball(knee, 0.95 * girth, style.marking, leg.bones[0]),
        style.ball(hip, 1.7 * girth, style.coat, leg.mount),
    ]
