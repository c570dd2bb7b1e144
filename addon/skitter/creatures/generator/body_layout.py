"""How each kind of creature carries its trunk, neck and tail."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...motion.math.filters import sample
from ...motion.math.vectors import Array, X, stack
from .genetics.genes import Genome
from .genetics.palette import Look
from .parts.base_bodies import trunk_rings
from .parts.legs import Stance
from .parts.skull import Skull
from .parts.torso import Stalk, Torso

HEAD_RADIUS = 0.2
RING_GAP = (0.055, 0.13)  # Along a smooth trunk, and a faceted one.
MOST_RINGS = 60
WAIST = 0.55  # The least girth of a trunk where legs may stand, as a share of its greatest.
SLIMMEST = 0.7  # The least width of a walker, for its depth.
SERPENT = 4.2  # The length of its trunk.
SERPENT_LINKS, SWIMMER_LINKS = 20, 8


@dataclass(frozen=True)
class Frame:
    torso: Torso
    skull: Skull
    stance: Stance | None = None


def build_frame(genome: Genome, look: Look, restraint: float) -> Frame:
    """As `restraint` falls from 1, a walker gets easier to balance.

    Its trunk gets longer and more even, and its head, neck and tail get smaller.
    """
    if genome.kind == "SWIMMER":
        return _swimmer(genome, look)
    if genome.slithers:
        return _serpent(genome, look)
    flier, stance, tilt = genome.kind == "FLIER", None, 0.0
    trunk = trunk_rings(genome, MOST_RINGS, look.around(20))
    if flier:
        trunk = _resized(trunk, 0.78, 0.78) * (1, 0.9, 1)
    else:
        trunk = _sturdy(trunk, 1 - (1 - WAIST) * restraint)
        if genome.leg_pairs == 1:
            tilt, trunk = (
                (0.2 + 0.6 * genome.neck_bend if genome.arms else 0.2),
                trunk * (1, 0.85, 1),
            )
        elif genome.knees == "SIDEWAYS":
            slim = 1 if genome.leg_pairs < 5 else 0.62
            trunk = _resized(trunk, slim, 0.8 * slim)
        stance = Stance.under(genome, trunk, tilt)
        trunk[..., 1] *= max(stance.trunk_length / np.ptp(trunk[..., 1]), 1) / restraint**0.3

    radius = HEAD_RADIUS * genome.head_size**0.8 * restraint**0.5
    rump, chest = (float(np.ptp(ring[:, 2]) / 2) for ring in trunk[[0, -1]])
    reach = (0.16 + 1.25 * genome.neck_length) * restraint
    rise = (0.2 + 1.4 * genome.neck_bend) * min(reach / 0.55, 1) * (1 - tilt)
    neck = Stalk(
        reach,
        rise,
        (min(chest, 0.9 * radius), 0.62 * radius),
        1 + round(2 * genome.neck_length),
        1,
        0.65,
    )
    # Two legs need a tail to balance the head, so it is the last to shrink.
    reach = np.interp(genome.tail_length, (0, 1), (0.5 if tilt else 0.14, 1.65))
    reach = float(reach) * min(2.5 * restraint, 1)
    stout = 0.85 if genome.leg_pairs == 1 or genome.face == "JAWS" else 0.5
    curl = 1.9 * genome.tail_bend * min(reach, 1) + 0.8 * tilt
    tail = Stalk(reach, curl, (stout * rump, 0.028), 1 + round(4 * genome.tail_length))
    links = 2 if flier else 1 if genome.leg_pairs == 1 else max(genome.leg_pairs, 3)
    floor = stance.floor + 0.15 * stance.length if stance else -np.inf
    torso = Torso.of(_thinned(trunk, look), tilt, links, tail, neck, floor)
    droop = 0.05 + 0.15 * genome.neck_bend
    return Frame(torso, Skull(torso.center(2), radius, 1, 1, droop, genome.face), stance)


def _swimmer(genome: Genome, look: Look) -> Frame:
    """Narrow and deep, with a head that is just the front of it."""
    trunk = _sturdy(trunk_rings(genome, MOST_RINGS, look.around(20)), 0.72)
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
    torso = Torso.of(_thinned(trunk, look), 0, SWIMMER_LINKS - 3, tail, neck, -np.inf)
    skull = Skull(
        torso.center(1), radius, 1.04 * wide / radius, 0.98 * deep / radius, 0, genome.face, True
    )
    return Frame(torso.all_spine(), skull)


def _serpent(genome: Genome, look: Look) -> Frame:
    """Long and thin, with its whole belly on the ground."""
    trunk = _resized(_sturdy(trunk_rings(genome, MOST_RINGS, look.around(16)), 0.8), 0.55, 0.48)
    trunk[..., 1] *= SERPENT * genome.length**0.5 / np.ptp(trunk[..., 1])
    trunk[..., 2] -= trunk[..., 2].min(axis=1, keepdims=True)
    rump, chest = (float(np.ptp(ring[:, 2]) / 2) for ring in trunk[[0, -1]])
    radius, reach = 0.8 * HEAD_RADIUS * genome.head_size**0.8, 0.8 + genome.tail_length
    tail = Stalk(reach, (0.03 - rump) * 2 / reach, (rump, 0.025), 5)
    reach = 0.45 + 0.6 * genome.neck_length
    neck = Stalk(reach, 0.9 + 0.6 * genome.neck_bend, (chest, 0.65 * radius), 2)
    torso = Torso.of(_thinned(trunk, look), 0, SERPENT_LINKS - 5, tail, neck, 0.0)
    return Frame(torso.all_spine(), Skull(torso.center(2), radius, 1.05, 0.8, 0.05, genome.face))


def _resized(trunk: Array, wide: Array | float, deep: Array | float) -> Array:
    """Scales each ring about its own middle."""
    centers = trunk.mean(axis=1, keepdims=True) * (1 - X)
    return centers + (trunk - centers) * stack(wide, 1, deep).reshape(-1, 1, 3)


def _sturdy(trunk: Array, waist: float) -> Array:
    """Fills out a waist or a flank that is too thin to hold a hip."""
    wide, _, deep = np.ptp(trunk, axis=1).T
    middle = np.interp(np.linspace(0, 1, len(trunk)), (0, 0.15, 0.85, 1), (0.6, 1, 1, 0.7))
    deeper = _at_least(deep, waist * deep.max() * middle)
    wider = _at_least(wide, np.maximum(waist * wide.max() * middle, SLIMMEST * deeper))
    return _resized(trunk, wider / wide, deeper / deep)


def _at_least(values: Array, least: Array) -> Array:
    """As a maximum, with no crease where the two meet."""
    return (values**8 + least**8) ** (1 / 8)


def _thinned(trunk: Array, look: Look) -> Array:
    """With as many rings as its length calls for."""
    count = np.clip(round(np.ptp(trunk[..., 1]) / RING_GAP[look.faceted]), 8, MOST_RINGS)
    return sample(trunk, np.linspace(0, len(trunk) - 1, count))
