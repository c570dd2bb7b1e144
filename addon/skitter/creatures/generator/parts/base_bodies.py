"""The shape of a trunk: a blend of base bodies, reshaped by a lattice."""

from dataclasses import dataclass
from math import comb

import numpy as np

from ....motion.math.filters import sample, smooth
from ....motion.math.vectors import Array, stack
from ..genetics.breeding import seeded_random
from ..genetics.genes import Genome

SLICES = 7  # Of the lattice. Each is three points by three.
SWELL = 0.5  # The most that a slice grows or shrinks, as a logarithm.
TAPER = 0.25  # The most that a slice's top row widens against its middle one, as a logarithm.
SHIFT = 0.1  # The most that a slice moves up or down.
GAPS = (0.55, 1.45)  # From each slice to the next. Being above zero, they never let two cross.
FINE = 6  # Samples for each section of a base body.


@dataclass(frozen=True)
class Base:
    """Sections from the rump to the shoulders, in hundredths."""

    length: float
    widths: tuple[int, ...]  # Half of each.
    depths: tuple[int, ...]
    lifts: tuple[int, ...] = (0,) * 9


BASES = {
    "BARREL": Base(
        1.25, (15, 26, 30, 32, 33, 32, 30, 26, 17), (15, 26, 31, 33, 34, 33, 31, 27, 18)
    ),
    "PEAR": Base(
        1.15,
        (15, 30, 36, 35, 29, 23, 19, 17, 13),
        (15, 31, 37, 36, 30, 24, 20, 18, 14),
        (0, 0, 0, 0, 1, 3, 5, 6, 7),
    ),
    "HOUND": Base(
        1.3,
        (11, 18, 18, 14, 15, 20, 22, 21, 14),
        (12, 20, 19, 15, 18, 27, 31, 28, 18),
        (5, 4, 5, 8, 5, -2, -5, -3, 3),
    ),
    "HUMP": Base(
        1.3,
        (12, 19, 21, 23, 27, 31, 31, 27, 18),
        (13, 21, 23, 26, 34, 43, 44, 35, 21),
        (-3, -3, -3, -1, 4, 11, 12, 6, -1),
    ),
    "WASP": Base(1.45, (9, 24, 30, 26, 9, 12, 22, 21, 11), (9, 23, 29, 25, 9, 13, 23, 22, 12)),
    "SLAB": Base(1.2, (13, 28, 38, 42, 42, 40, 34, 26, 15), (9, 14, 18, 20, 21, 20, 18, 15, 12)),
    "TUBE": Base(1.7, (14, 18, 19, 20, 20, 20, 19, 18, 15), (14, 17, 18, 19, 19, 19, 18, 17, 15)),
    "BALL": Base(0.9, (12, 28, 36, 40, 41, 40, 36, 28, 16), (12, 28, 37, 41, 42, 41, 37, 29, 17)),
    "TADPOLE": Base(
        1.25, (10, 13, 16, 20, 26, 31, 33, 30, 19), (11, 14, 17, 22, 28, 33, 35, 31, 20)
    ),
    "GRUB": Base(1.55, (12, 27, 18, 31, 19, 31, 18, 26, 13), (12, 25, 17, 29, 18, 29, 17, 25, 13)),
}


def trunk_rings(genome: Genome, count: int, around: int) -> Array:
    """(count, around, 3) from the rump at y = 0 to the front. Columns go from +X over the top."""
    fractions = np.array([1, genome.blend, 0.6 * genome.blend])
    fractions /= fractions.sum()
    bases = [BASES[name] for name in (genome.body, genome.second_body, genome.third_body)]
    tables = [(base.widths, base.depths, base.lifts) for base in bases]
    sections = np.einsum("b,bks->sk", fractions, tables) / 100
    fine = sample(sections, np.arange(FINE * (len(sections) - 1) + 1) / FINE)
    along = np.linspace(0, 1, count)
    wide, deep, lift = sample(smooth(fine, FINE * 0.8, "continue"), along * (len(fine) - 1)).T

    angles = np.linspace(0, 2 * np.pi, around, endpoint=False)
    x, z = np.outer(wide, np.cos(angles)), np.outer(deep, np.sin(angles)) + lift[:, None]
    bounds = np.array([np.abs(x).max(), 1, np.abs(z).max()])
    inside = stack(x / bounds[0], along[:, None], z / bounds[2])
    length = genome.length * fractions @ [base.length for base in bases]
    return deform(inside, lattice(genome.warp)) * bounds * (1, -length, 1)


def lattice(warp: int) -> Array:
    """(3, SLICES, 3, 3) control points around a box from -1 to 1 across, and 0 to 1 along."""
    dice = seeded_random("lattice", warp)
    draws = np.array([2 * dice.random() - 1 for _ in range(5 * SLICES)]) * bool(warp)
    wide, deep, taper, shift, gaps = draws.reshape(5, SLICES, 1)
    along = np.cumsum(np.interp(gaps, (-1, 1), GAPS), axis=0)
    along = (along - along[0]) / (along[-1] - along[0])
    steps = np.array([-1.0, 0.0, 1.0])
    x = steps[:, None, None] * np.exp(SWELL * wide + TAPER * taper * steps)
    return stack(x, along, steps * np.exp(SWELL * (deep + wide) / 1.5) + 3 * SHIFT * shift)


def deform(points: Array, controls: Array) -> Array:
    """Sederberg and Parry's free-form deformation, of (..., 3) points in the lattice's box."""
    local = (points + np.array([1, 0, 1])) / (2, 1, 2)
    a, b, c = (_bernstein(local[..., axis], controls.shape[axis]) for axis in range(3))
    weights = a[..., :, None, None] * b[..., None, :, None] * c[..., None, None, :]
    return weights.reshape(*points.shape[:-1], -1) @ controls.reshape(-1, 3)


def _bernstein(fraction: Array, count: int) -> Array:
    k, fraction = np.arange(count), fraction[..., None]
    binomials = np.array([comb(count - 1, i) for i in k])
    return binomials * fraction**k * (1 - fraction) ** (count - 1 - k)
