"""How the bodies of a swarm ride their stream, as a few rigid pieces each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..crowd.simulation import CrowdMotion
from ..legless.flight_path import bank
from ..math.rotations import Transform, axis_angle, look_rotation, multiply, rotate, shortest_arc
from ..math.vectors import Array, Y, Z, lerp, normalize
from ..model.anatomy import Anatomy, Medium
from ..model.settings import MotionSettings, RandomStream
from ..result.plan import Plan
from ..root.root_motion import CLINGING

WINDINGS = 1.5  # Waves along a slithering body.
WINDING = 0.09  # How far each swings, as a share of its length.
OUT_OF_STEP = (1.0, 3.0)  # Seconds by which a member's wings are ahead of its creature's.


def pivots_of(anatomy: Anatomy) -> Array:
    """(pieces, 3) in rest space: of the spine's parts on land, and elsewhere of every part."""
    if anatomy.habitat == Medium.LAND:
        return anatomy.center - np.outer(anatomy.spine, Y)
    return np.array([part.head for part in anatomy.parts])


@dataclass(frozen=True)
class SwarmBodies:
    """Its placements are (times, members, pieces), and take each pivot from the origin."""

    motion: CrowdMotion
    sizes: Array  # (members,)
    model: Plan  # The creature's own, whose wings and fins the members borrow.
    facing: float
    settings: MotionSettings

    def pieces(self, times: Array, members: Array) -> Transform:
        on_land = self.model.anatomy.habitat == Medium.LAND
        return (self._crawling if on_land else self._aloft)(times, members)

    def _crawling(self, times: Array, members: Array) -> Transform:
        """Each piece rides the band as far ahead as it is along the body."""
        anatomy, settings, sizes = self.model.anatomy, self.settings, self.sizes[members, None]
        u, v, slope = (each[..., None] for each in self.motion.coordinates(times, members))
        bend = (settings.spine_bend if anatomy.leg_count else 1) * np.cos(self.facing)
        ahead = bend * anatomy.spine * sizes
        u, v = self.motion.strip.advance(u, v, slope, ahead)
        if not anatomy.leg_count:
            wavelength = sizes * max(np.ptp(anatomy.spine), 1) / WINDINGS / settings.beat_rate
            angle, swing = 2 * np.pi * u / wavelength, WINDING * settings.beat_size
            v = v + swing * wavelength * np.sin(angle)
            slope = slope + swing * 2 * np.pi * np.cos(angle)
        center, up, forward = self.motion.frames_at(u, v, slope, members[:, None])
        rigid = rotate(axis_angle(Z, np.array(-self.facing)), Y) * ahead[..., None]
        rigid -= Y * (anatomy.spine * sizes)[..., None]
        square = look_rotation(Z, -Y, up, forward)
        # An upright creature leans out of a side slope, and keeps the pitch of its way.
        fraction = settings.upright * np.interp(up[..., 2], CLINGING, (0, 1))
        leg_frames = lerp(up, Z - forward * forward[..., 2:], fraction)
        rotation = multiply(shortest_arc(up, normalize(leg_frames)), square)
        rotation = multiply(rotation, axis_angle(Z, np.array(self.facing)))
        return Transform(center + rotate(rotation, rigid), rotation)

    def _aloft(self, times: Array, members: Array) -> Transform:
        anatomy, sizes = self.model.anatomy, self.sizes[members, None, None]
        center, up, forward = self.motion.frames_at(
            *self.motion.coordinates(times, members), members
        )
        rotation = look_rotation(Z, -Y, up, forward)
        step = times[1] - times[0]
        acceleration = np.gradient(np.gradient(center, step, axis=0), step, axis=0)
        roll = axis_angle(Y, bank(acceleration, rotation, 1 / step, self.settings))
        rotation = multiply(rotation, multiply(roll, axis_angle(Z, np.array(self.facing))))

        rng = np.random.default_rng([abs(self.settings.seed), RandomStream.WINGBEAT])
        early = rng.uniform(*OUT_OF_STEP, len(self.sizes))[members]
        pose = self.model.pose((times[:, None] + early).ravel())
        own = pose.body.inverse()[:, None] @ pose.parts
        own = own[np.arange(len(own.position)).reshape(len(times), -1)]
        offsets = (own.apply(pivots_of(anatomy)) - anatomy.center) * sizes
        return Transform(center, rotation)[:, :, None] @ Transform(offsets, own.rotation)
