"""The shape of a head, which eyes, mouths and horns are set on."""

from dataclasses import dataclass

import numpy as np

from ....motion.math.rotations import axis_angle, rotate
from ....motion.math.vectors import Array, X, normalize, stack

HEAD = "head"  # Its bone.

# By face: how far forward each section is, half its width and depth, and how far it is raised.
BRAINCASE = [(-0.75, 0.72, 0.72, 0), (-0.2, 0.98, 0.96, 0.03), (0.35, 1.0, 0.97, 0.03)]
PROFILES = {
    "SNOUT": [
        *BRAINCASE, (0.95, 0.66, 0.62, -0.14), (1.5, 0.5, 0.44, -0.26), (2.1, 0.44, 0.38, -0.28)
    ],
    "BLUNT": [*BRAINCASE, (0.9, 1.02, 0.78, -0.03), (1.55, 0.82, 0.5, -0.08)],
    "JAWS": [*BRAINCASE, (1.0, 0.78, 0.58, 0.0), (1.8, 0.62, 0.38, -0.04), (2.6, 0.6, 0.4, 0.02)],
    "BEAK": [*BRAINCASE, (0.8, 0.84, 0.84, 0), (1.25, 0.55, 0.58, -0.05)],
    "MANDIBLES": [*BRAINCASE, (0.85, 0.92, 0.8, -0.05), (1.4, 0.62, 0.5, -0.2)],
    "TRUNK": [*BRAINCASE, (0.85, 0.8, 0.82, -0.05), (1.35, 0.5, 0.55, -0.2)],
}  # fmt: skip


@dataclass(frozen=True)
class Skull:
    """A head's shape. Skull coordinates are left, forward and up from the neck, in radii."""

    origin: Array
    radius: float
    wide: float  # Half its width, in radii.
    deep: float  # Half its depth, in radii.
    droop: float  # Radians that it points down.
    face: str
    streamlined: bool = False  # It is just the front of the body: it has no neck to turn on.

    @property
    def sections(self) -> Array:
        return np.array(PROFILES[self.face])

    @property
    def length(self) -> float:
        """The distance from the neck to the front of the face, in radii."""
        return PROFILES[self.face][-1][0]

    def at(self, *points: tuple[float, float, float] | Array) -> Array:
        """(points, 3) converts skull coordinates, which stretch with its width and depth."""
        local = np.array(points) * (self.wide, -1, self.deep) * self.radius
        return self.origin + rotate(axis_angle(X, np.array(self.droop)), local)

    def skin(self, forward: float, degrees: float) -> tuple[Array, Array]:
        """A point of the surface, and its normal. 0 degrees is the left, and 90 the top."""
        wide, deep, lift = (np.interp(forward, *self.sections[:, [0, k]].T) for k in (1, 2, 3))
        cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        own = stack(0.95 * wide * cos, forward, 0.95 * deep * sin + lift)
        point, beyond = self.at(own, own + stack(cos / self.wide**2, 0, sin / self.deep**2))
        return point, normalize(beyond - point)

    def reach(self, root: Array, *steps: tuple[float, float, float]) -> Array:
        """(1 + steps, 3) `root`, and points offset from it by unstretched skull coordinates."""
        local = np.array([(0, 0, 0), *steps]) * (1, -1, 1) * self.radius
        return root + rotate(axis_angle(X, np.array(self.droop)), local)
