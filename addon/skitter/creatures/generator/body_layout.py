"""Lays out the trunk, neck, tail and head of each kind of creature."""

from dataclasses import dataclass

import numpy as np

from ...motion.math.filters import sample
from ...motion.math.vectors import Array, X, stack
from .genetics.genes import Genome
from .genetics.palette import SkinStyle
from .parts.base_bodies import trunk_rings
from .parts.legs import LegLayout
from .parts.skull import Skull
from .parts.torso import Stalk, Torso

HEAD_RADIUS = 0.2
RING_GAP = (0.055, 0.13)  # The distance between rings on a smooth trunk, and on a faceted one.
MOST_RINGS = 60
MIN_WAIST = 0.55  # The least girth of a trunk where legs may stand, as a fraction of its greatest.
SLIMMEST = 0.7  # The least width of a walker, as a fraction of its depth.
SERPENT_LENGTH = 4.2  # Of a serpent's trunk.
SERPENT_BONES, SWIMMER_BONES = 20, 8


@dataclass(frozen=True)
class BodyLayout:
    torso: Torso
    skull: Skull
    legs: LegLayout | None = None


def lay_out_body(genome: Genome, style: SkinStyle, shrink: float) -> BodyLayout:
    """Lays out the torso and skull, and the space that legs need.

    As `shrink` falls from 1, a walker gets easier to balance: its trunk gets longer and more even,
    and its head, neck and tail get smaller.
    """
    if genome.kind == "SWIMMER":
        return _swimmer(genome, style)
    if genome.slithers:
        return _serpent(genome, style)
    flier, legs, tilt = genome.kind == "FLIER", None, 0.0
    trunk = trunk_rings(genome, MOST_RINGS, style.around(20))
    if flier:
        trunk = _resized(trunk, 0.78, 0.78) * (1, 0.9, 1)
    else:
        trunk = _filled_out(trunk, 1 - (1 - MIN_WAIST) * shrink)
        if genome.leg_pairs == 1:
            tilt = 0.2 + 0.6 * genome.neck_bend if genome.arms else 0.2
            trunk = trunk * (1, 0.85, 1)
        elif genome.knees == "SIDEWAYS":
            slim = 1 if genome.leg_pairs < 5 else 0.62
            trunk = _resized(trunk, slim, 0.8 * slim)
        legs = LegLayout.under(genome, trunk, tilt)
        trunk[..., 1] *= max(legs.trunk_length / np.ptp(trunk[..., 1]), 1) / shrink**0.3

    radius = HEAD_RADIUS * genome.head_size**0.8 * shrink**0.5
    rump, chest = (float(np.ptp(ring[:, 2]) / 2) for ring in trunk[[0, -1]])
    reach = (0.16 + 1.25 * genome.neck_length) * shrink
    rise = (0.2 + 1.4 * genome.neck_bend) * min(reach / 0.55, 1) * (1 - tilt)
    girth = min(chest, 0.9 * radius), 0.62 * radius
    neck = Stalk(reach, rise, girth, bones=1 + round(2 * genome.neck_length), bend_from=0.65)
    # Two legs need a tail to balance the head, so it is the last to shrink.
    reach = np.interp(genome.tail_length, (0, 1), (0.5 if tilt else 0.14, 1.65))
    reach = float(reach) * min(2.5 * shrink, 1)
    stout = 0.85 if genome.leg_pairs == 1 or genome.face == "JAWS" else 0.5
    curl = 1.9 * genome.tail_bend * min(reach, 1) + 0.8 * tilt
    tail = Stalk(reach, curl, (stout * rump, 0.028), 1 + round(4 * genome.tail_length))
    bones = 2 if flier else 1 if genome.leg_pairs == 1 else max(genome.leg_pairs, 3)
    floor = legs.floor + 0.15 * legs.length if legs else -np.inf
    torso = Torso.of(_resampled(trunk, style), tilt, bones, tail, neck, floor)
    droop = 0.05 + 0.15 * genome.neck_bend
    return BodyLayout(torso, Skull(torso.center(2), radius, 1, 1, droop, genome.face), legs)


def _swimmer(genome: Genome, style: SkinStyle) -> BodyLayout:
    """A narrow, deep body, whose head is just its front end."""
    trunk = _filled_out(trunk_rings(genome, MOST_RINGS, style.around(20)), 0.72)
    along = np.linspace(0, 1, len(trunk))
    # The front stays full, to meet the head.
    trunk = trunk[np.round(along * 0.84 * (len(trunk) - 1)).astype(int)]
    trunk[..., 1] = trunk[-1, 0, 1] * along[:, None]
    deep = np.ptp(trunk[..., 2], axis=1).max()
    trunk = _resized(trunk, min(0.6, 0.55 * deep / np.ptp(trunk[..., 0])), 1.15)
    wide, deep = np.ptp(trunk[-1], axis=0)[[0, 2]] / 2
    reach, rump = 0.3 + 0.8 * genome.tail_length, float(np.ptp(trunk[0, :, 2]) / 2)
    tail = Stalk(reach, 0, (0.85 * rump, 0.07), 3, 0.5)
    radius = float(0.5 * (0.62 * deep + HEAD_RADIUS) * genome.head_size**0.5)
    neck = Stalk(0.3 * radius, 0, (0.85 * deep, 0.8 * deep), 0, wide / deep)
    torso = Torso.of(_resampled(trunk, style), 0, SWIMMER_BONES - 3, tail, neck, -np.inf)
    aspect = 1.04 * wide / radius, 0.98 * deep / radius
    skull = Skull(torso.center(1), radius, *aspect, 0, genome.face, streamlined=True)
    return BodyLayout(torso.all_spine(), skull)


def _serpent(genome: Genome, style: SkinStyle) -> BodyLayout:
    """A long, thin body, with its whole belly on the ground."""
    trunk = _resized(
        _filled_out(trunk_rings(genome, MOST_RINGS, style.around(16)), 0.8), 0.55, 0.48
    )
    trunk[..., 1] *= SERPENT_LENGTH * genome.length**0.5 / np.ptp(trunk[..., 1])
    trunk[..., 2] -= trunk[..., 2].min(axis=1, keepdims=True)
    rump, chest = (float(np.ptp(ring[:, 2]) / 2) for ring in trunk[[0, -1]])
    radius, reach = 0.8 * HEAD_RADIUS * genome.head_size**0.8, 0.8 + genome.tail_length
    tail = Stalk(reach, (0.03 - rump) * 2 / reach, (rump, 0.025), 5)
    reach = 0.45 + 0.6 * genome.neck_length
    neck = Stalk(reach, 0.9 + 0.6 * genome.neck_bend, (chest, 0.65 * radius), 2)
    torso = Torso.of(_resampled(trunk, style), 0, SERPENT_BONES - 5, tail, neck, 0.0)
    skull = Skull(torso.center(2), radius, 1.05, 0.8, 0.05, genome.face)
    return BodyLayout(torso.all_spine(), skull)


def _resized(trunk: Array, wide: Array | float, deep: Array | float) -> Array:
    """Scales each ring about its own middle."""
    centers = trunk.mean(axis=1, keepdims=True) * (1 - X)
    return centers + (trunk - centers) * stack(wide, 1, deep).reshape(-1, 1, 3)


def _filled_out(trunk: Array, waist: float) -> Array:
    """Fills out a waist or a flank that is too thin to hold a hip."""
    wide, _, deep = np.ptp(trunk, axis=1).T
    middle = np.interp(np.linspace(0, 1, len(trunk)), (0, 0.15, 0.85, 1), (0.6, 1, 1, 0.7))
    deeper = _smooth_max(deep, waist * deep.max() * middle)
    wider = _smooth_max(wide, np.maximum(waist * wide.max() * middle, SLIMMEST * deeper))
    return _resized(trunk, wider / wide, deeper / deep)


def _smooth_max(values: Array, least: Array) -> Array:
    """The greater of two values, with no crease where they meet."""
    return (values**8 + least**8) ** (1 / 8)


def _resampled(trunk: Array, style: SkinStyle) -> Array:
    """A trunk with as many rings as its length needs."""
    count = np.clip(round(np.ptp(trunk[..., 1]) / RING_GAP[style.faceted]), 8, MOST_RINGS)
    return sample(trunk, np.linspace(0, len(trunk) - 1, count))
