"""How the bodies of a swarm ride their stream, as a few rigid pieces each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..crowd.simulation import Stream
from ..legless.flight_path import CARVING, MAX_BANK
from ..math.clock import GRAVITY
from ..math.filters import smooth
from ..math.rotations import Placement, about, aligning, between, multiply, rotate
from ..math.vectors import Array, X, Y, Z, dot, mix, soft_limit, unit
from ..model.anatomy import Anatomy, Habitat
from ..model.settings import Style
from ..planner import Shot
from ..root.root_motion import CLINGING

WINDINGS = 1.5  # Waves along a slithering body.
WINDING = 0.09  # How far each swings, as a share of its length.
OUT_OF_STEP = (1.0, 3.0)  # Seconds by which a member's wings are ahead of its creature's.
BANK_EASE = 0.4  # Seconds each way.
BEATS = 9  # The topic of the random numbers for those seconds.


def pivots_of(anatomy: Anatomy) -> Array:
    """(pieces, 3) in rest space: of the spine's parts on land, and elsewhere of every part."""
    if anatomy.habitat == Habitat.LAND:
        return anatomy.center - np.outer(anatomy.spine, Y)
    return np.array([part.head for part in anatomy.parts])


@dataclass(frozen=True)
class Carriage:
    """Its placements are (times, members, pieces), and take each pivot from the origin."""

    stream: Stream
    sizes: Array  # (members,)
    model: Shot  # The creature's own, whose wings and fins the members borrow.
    facing: float
    style: Style

    def pieces(self, times: Array, members: Array) -> Placement:
        on_land = self.model.anatomy.habitat == Habitat.LAND
        return (self._crawling if on_land else self._aloft)(times, members)

    def _crawling(self, times: Array, members: Array) -> Placement:
        """Each piece rides the band as far ahead as it is along the body."""
        anatomy, style, sizes = self.model.anatomy, self.style, self.sizes[members, None]
        along, aside, slope = (each[..., None] for each in self.stream.course(times, members))
        bend = (style.spine_bend if anatomy.leg_count else 1) * np.cos(self.facing)
        ahead = bend * anatomy.spine * sizes
        along, aside = self.stream.band.onward(along, aside, slope, ahead)
        if not anatomy.leg_count:
            wavelength = sizes * max(np.ptp(anatomy.spine), 1) / WINDINGS / style.beat_rate
            angle, swing = 2 * np.pi * along / wavelength, WINDING * style.beat_size
            aside = aside + swing * wavelength * np.sin(angle)
            slope = slope + swing * 2 * np.pi * np.cos(angle)
        center, up, forward = self.stream.spots(along, aside, slope, members[:, None])
        rigid = rotate(about(Z, np.array(-self.facing)), Y) * ahead[..., None]
        rigid -= Y * (anatomy.spine * sizes)[..., None]
        square = aligning(Z, -Y, up, forward)
        # An upright creature leans out of a side slope, and keeps the pitch of its way.
        share = style.upright * np.interp(up[..., 2], CLINGING, (0, 1))
        plumb = mix(up, Z - forward * forward[..., 2:], share)
        rotation = multiply(between(up, unit(plumb)), square)
        rotation = multiply(rotation, about(Z, np.array(self.facing)))
        return Placement(center + rotate(rotation, rigid), rotation)

    def _aloft(self, times: Array, members: Array) -> Placement:
        anatomy, sizes = self.model.anatomy, self.sizes[members, None, None]
        center, up, forward = self.stream.spots(*self.stream.course(times, members), members)
        rotation = aligning(Z, -Y, up, forward)
        step = times[1] - times[0]
        velocity = np.gradient(center, step, axis=0)
        push = smooth(
            dot(np.gradient(velocity, step, axis=0), rotate(rotation, X)), BANK_EASE / step
        )
        bank = soft_limit(self.style.lean * np.arctan(CARVING * push / GRAVITY), MAX_BANK)
        rotation = multiply(rotation, multiply(about(Y, bank), about(Z, np.array(self.facing))))

        chance = np.random.default_rng([abs(self.style.seed), BEATS])
        early = chance.uniform(*OUT_OF_STEP, len(self.sizes))[members]
        pose = self.model.pose((times[:, None] + early).ravel())
        own = pose.body.inverse()[:, None] @ pose.parts
        own = own[np.arange(len(own.position)).reshape(len(times), -1)]
        offsets = (own.carry(pivots_of(anatomy)) - anatomy.center) * sizes
        return Placement(center, rotation)[:, :, None] @ Placement(offsets, own.rotation)
