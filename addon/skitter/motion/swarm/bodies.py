"""Where the bodies of a swarm are, as a few rigid pieces each."""

from dataclasses import dataclass

import numpy as np

from ..crowd.simulation import CrowdMotion
from ..legless.flight_path import bank
from ..legless.slithering import wavelength, winding
from ..math.filters import index_at, sample
from ..math.rotations import Transform, axis_angle, look_rotation, multiply, rotate
from ..math.vectors import Array, Y, Z, arc_lengths, dot, normalize, stack
from ..model.anatomy import Anatomy, Medium
from ..model.settings import MotionSettings, RandomStream
from ..path.route import SPACING
from ..result.plan import Plan
from ..root.root_motion import stand_up

BEAT_OFFSETS = (1.0, 3.0)  # Seconds by which a member's wings are ahead of its creature's.


def pivots_of(anatomy: Anatomy) -> Array:
    """(pieces, 3) in rest space: of the spine's parts on land, and elsewhere of every part."""
    if anatomy.habitat == Medium.LAND:
        return anatomy.center - np.outer(anatomy.spine, Y)
    return np.array([part.head for part in anatomy.parts])


@dataclass(frozen=True)
class SwarmBodies:
    """Places the bodies of a swarm's members along their trajectories."""

    motion: CrowdMotion
    sizes: Array  # (members,)
    model: Plan  # The creature's own, whose wings and fins the members borrow.
    facing: float
    settings: MotionSettings

    def pieces(self, times: Array, members: Array) -> Transform:
        """(times, members, pieces) transforms that take each piece's pivot from the origin."""
        on_land = self.model.anatomy.habitat == Medium.LAND
        return (self._on_land if on_land else self._in_open)(times, members)

    def _on_land(self, times: Array, members: Array) -> Transform:
        """Puts each piece on the strip, as far ahead as it is along the body."""
        anatomy, settings, sizes = self.model.anatomy, self.settings, self.sizes[members, None]
        u, v, slope = (each[..., None] for each in self.motion.coordinates(times, members))
        bend = (settings.spine_bend if anatomy.leg_count else 1) * np.cos(self.facing)
        ahead, left, turn = bend * anatomy.spine, np.zeros(1), np.zeros(1)
        rigid = np.outer(ahead, rotate(axis_angle(Z, np.array(-self.facing)), Y))
        rigid -= np.outer(anatomy.spine, Y)
        if not anatomy.leg_count:
            center, _, forward = self.motion.frames_at(u, v, slope, members[:, None])
            moved = dot(np.diff(center, axis=0, prepend=center[:1]), forward) / sizes
            ahead, left, turn = self._winding(np.cumsum(moved, axis=0), ahead, members)
        u, v = self.motion.strip.advance(u, v, slope, ahead * sizes)
        center, up, forward = self.motion.frames_at(u, v + left * sizes, slope, members[:, None])
        rotation = multiply(look_rotation(Z, -Y, up, forward), axis_angle(Z, self.facing + turn))
        if anatomy.leg_count:
            rotation, _, sink = stand_up(anatomy, rotation, settings.upright)
            center = center - (sink * sizes)[..., None] * Z
        return Transform(center + rotate(rotation, rigid * sizes[..., None]), rotation)

    def _winding(self, travel: Array, spine: Array, members: Array) -> tuple[Array, Array, Array]:
        """Each piece of serpents that have gone `travel` L: L ahead, L left, and radians left."""
        wave = wavelength(self.model.anatomy, self.settings)
        here, reach = travel + _head_start(members[:, None], wave), np.abs(spine).max() + wave
        path = np.arange(here.min() - reach, here.max() + reach, SPACING / 2)
        left = winding(path, wave, self.settings)
        # Each piece lies as far along the winding trail as it is along the body.
        lengths = arc_lengths(stack(path, left, 0))
        index = index_at(lengths, np.interp(here, path, lengths) + spine)
        turn = np.arctan(np.gradient(left, SPACING / 2))
        return sample(path, index) - here, sample(left, index), sample(turn, index)

    def _in_open(self, times: Array, members: Array) -> Transform:
        anatomy, sizes = self.model.anatomy, self.sizes[members, None, None]
        coordinates = self.motion.coordinates(times, members)
        center, up, forward = self.motion.frames_at(*coordinates, members)
        rotation = look_rotation(Z, -Y, up, forward)
        step = times[1] - times[0]
        acceleration = np.gradient(np.gradient(center, step, axis=0), step, axis=0)
        roll = axis_angle(Y, bank(acceleration, rotation, 1 / step, self.settings))
        rotation = multiply(rotation, multiply(roll, axis_angle(Z, np.array(self.facing))))

        rng = np.random.default_rng([abs(self.settings.seed), RandomStream.WINGBEAT])
        early = rng.uniform(*BEAT_OFFSETS, len(self.sizes))[members]
        pose = self.model.pose((times[:, None] + early).ravel())
        own = pose.body.inverse()[:, None] @ pose.parts
        own = own[np.arange(len(own.position)).reshape(len(times), -1)]
        offsets = (own.apply(pivots_of(anatomy)) - anatomy.center) * sizes
        return Transform(center, rotation)[:, :, None] @ Transform(offsets, own.rotation)


def unwound(pieces: Array, member: int, wave: float) -> Array:
    """(1 + times, 3) the path on which a serpent's rig winds as a member's (times, pieces, 3) do.

    `wave` is the length of one wave. The added first point is where the waves are counted from.
    """
    weights = np.hanning(pieces.shape[1] + 2)[1:-1]  # A mean over the body cancels its waves.
    path = np.average(pieces, axis=1, weights=weights)
    forward = normalize(weights * np.linspace(-1, 1, len(weights)) @ pieces[0])
    return np.vstack([path[0] - forward * _head_start(np.array(member), wave), path])


def _head_start(members: Array, wave: float) -> Array:
    """How far into a wave each serpent starts. The golden ratio spreads them evenly."""
    return wave * (members * (5**0.5 - 1) / 2 % 1)
