"""A creature's colors, and how finely its skin is made."""

from __future__ import annotations

import colorsys
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ....motion.math.vectors import Array, X, Z
from ... import mesh_shapes
from ...blueprint import MeshPiece, Surface
from .genes import Genome

Shade = tuple[float, float, float]  # A shift of the hue, and saturation and value.

# For the coat, the belly, the markings and the accents.
PALETTES: dict[str, tuple[Shade, Shade, Shade, Shade]] = {
    "EARTHY": ((0, 0.55, 0.62), (0.02, 0.22, 0.9), (-0.02, 0.6, 0.27), (-0.06, 0.75, 0.78)),
    "VIVID": ((0, 0.68, 0.8), (0.07, 0.3, 0.96), (-0.05, 0.8, 0.33), (0.45, 0.62, 0.95)),
    "DARK": ((0, 0.4, 0.33), (0, 0.22, 0.62), (0.42, 0.58, 0.9), (0.47, 0.66, 0.85)),
    "PASTEL": ((0, 0.3, 0.88), (0.05, 0.07, 0.97), (-0.05, 0.5, 0.56), (0.4, 0.5, 0.9)),
}
EARTHS = (0.02, 0.11, 0.3)  # The hues that an earthy coat runs through: rust, sand and moss.
# By hue: how much a pure color is toned down. Green and magenta would look like neon.
TONE_DOWN = ((0.12, 0.3, 0.45, 0.6, 0.72, 0.84, 0.95), (0, 0.36, 0.25, 0.03, 0.15, 0.26, 0))
IVORY = Surface("Horn", (0.78, 0.7, 0.52), roughness=0.45)
WHITE = Surface("Eye White", (0.9, 0.88, 0.8), roughness=0.2, coat=0.6)
BLACK = Surface("Pupil", (0.006, 0.005, 0.006), roughness=0.15, coat=1.0)


@dataclass(frozen=True)
class SkinStyle:
    """A creature's surfaces, and mesh shapes at its level of detail."""

    coat: Surface
    belly: Surface
    marking: Surface
    accent: Surface
    pattern: str
    faceted: bool

    @classmethod
    def of(cls, genome: Genome) -> SkinStyle:
        earthy = genome.palette == "EARTHY"
        hue = float(np.interp(genome.hue, (0, 0.65, 1), EARTHS)) if earthy else genome.hue
        glossy = genome.kind == "SWIMMER" or genome.face == "MANDIBLES"

        def surface(name: str, shade: Shade) -> Surface:
            own = (hue + shade[0]) % 1
            tone = 1 - np.interp(own, *TONE_DOWN) * shade[1]
            srgb = colorsys.hsv_to_rgb(own, shade[1] * tone, shade[2] * tone)
            red, green, blue = (round(float((each + 0.055) / 1.055) ** 2.4, 4) for each in srgb)
            return Surface(name, (red, green, blue), 0.38 if glossy else 0.65)

        names = ("Coat", "Belly", "Marking", "Accent")
        coat, belly, marking, accent = map(surface, names, PALETTES[genome.palette])
        return cls(coat, belly, marking, accent, genome.pattern, genome.faceted)

    def around(self, columns: int) -> int:
        """The number of vertices around a shape that has `columns` when it is smooth."""
        return max(columns // 4, 2) * 2 if self.faceted else columns

    def sweep(
        self,
        profile: Sequence[tuple[float, ...]],
        joints: Array,
        bones: Sequence[str],
        paint: Callable[[float, float], Surface] | Surface,
        columns: int = 10,
        side: Array = X,
    ) -> MeshPiece:
        """A profile swept along bones, as by `mesh_shapes.sweep`, at this level of detail."""
        rings = 2 if self.faceted else 4
        return mesh_shapes.sweep(profile, joints, bones, paint, self.around(columns), side, rings)

    def bead(
        self,
        start: Array,
        end: Array,
        radius: float | tuple[float, float],
        surface: Surface,
        bone: str,
    ) -> MeshPiece:
        """An ellipsoid between two points, at this level of detail."""
        return mesh_shapes.bead(start, end, radius, surface, bone, 7 if self.faceted else 10)

    def ball(self, center: Array, radius: float, surface: Surface, bone: str) -> MeshPiece:
        return self.bead(center - radius * Z, center + radius * Z, radius, surface, bone)

    def horn(
        self, points: Array, radius: float, surface: Surface, bone: str, blunt: float = 0.0
    ) -> MeshPiece:
        """A cone along the Bezier curve of `points`. Its tip is a fraction `blunt` as wide."""
        rings = (len(points) - 1) * (2 if self.faceted else 3) - 1
        fractions = np.array([-0.05, *np.linspace(0, 0.9, rings), 1])
        line = np.repeat(points[None], len(fractions), axis=0)
        while line.shape[1] > 1:
            line = line[:, :-1] + np.diff(line, axis=1) * fractions[:, None, None]
        radii = radius * (blunt + (1 - blunt) * (1 - fractions.clip(0)) ** 0.75)
        side, weights = mesh_shapes.normal_of(points), mesh_shapes.rigid(bone)
        return mesh_shapes.tube(line[:, 0], radii, side, self.around(8), surface, weights)
