"""Where the bodies of a swarm are, as a few rigid pieces each."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..legless.flight_path import bank
from ..legless.slithering import wavelength, winding
from ..math.filters import index_at, sample, smooth
from ..math.rotations import Transform, axis_angle, look_rotation, multiply, rotate, to_matrices
from ..math.vectors import Array, Y, Z, arc_lengths, cross, dot, norm, normalize, stack
from ..model.anatomy import Anatomy, Medium
from ..model.settings import RandomStream
from ..path.route import SPACING
from ..result.plan import Plan
from ..root.root_motion import stand_up
from ..swarming.population import Kind
from ..swarming.trails import Places, Trails

BEAT_OFFSETS = (1.0, 3.0)  # Seconds by which a member's wings are ahead of its creature's.


def pivots_of(anatomy: Anatomy) -> Array:
    """(pieces, 3) in rest space: of the spine's parts on land, and elsewhere of every part."""
    if anatomy.habitat == Medium.LAND:
        return anatomy.center - np.outer(anatomy.spine, Y)
    return np.array([part.head for part in anatomy.parts])


def on_mounts(pieces: Transform, mounts: Array, *vectors: Array) -> list[Array]:
    """Each of some (legs, 3) vectors as (..., legs, 3), turned by the pieces that they hang from.

    One product of matrices for each piece is many times as quick as a turn for each leg.
    """
    turns = to_matrices(pieces.rotation)
    turned = [np.empty((*turns.shape[:-3], len(mounts), 3)) for _ in vectors]
    for piece in np.unique(mounts).tolist():
        own = np.flatnonzero(mounts == piece)
        legs = slice(None) if len(own) == len(mounts) else own
        for into, each in zip(turned, vectors, strict=True):
            product = turns[..., piece, :, :].reshape(-1, 9) @ np.einsum(
                "ik,lj->ijlk", np.eye(3), each[own]
            ).reshape(9, -1)
            into[..., legs, :] = product.reshape(*turns.shape[:-3], -1, 3)
    return turned


class Bodies(NamedTuple):
    """Arrays are (times, members, pieces, ...). The last three are as in `Places`."""

    pieces: Transform  # They take each piece's pivot from the origin.
    headings: Array  # (..., 3) the way that each travels.
    piled: Array
    since: Array
    until: Array


@dataclass(frozen=True)
class SwarmBodies:
    """Places the bodies of members of one kind along their trails."""

    kind: Kind
    times: Array  # Seconds, evenly spaced.
    model: Plan | None  # A flier's or a swimmer's own, whose wings and fins the members borrow.

    def place(self, trails: Trails, sizes: Array, numbers: Array) -> Bodies:
        """The bodies on these trails, of members that have these (members,) sizes and numbers."""
        rows = trails.eased(self.times)
        now = Places.unpacked(rows[trails.lead_in :, :, None])
        if not self.model:
            return self._on_land(rows, now, sizes[:, None], numbers)
        pieces = self._afloat(self.model, Places.unpacked(rows), sizes, numbers)
        return Bodies(pieces, now.headings, now.piled, now.since, now.until)

    def _on_land(self, rows: Array, now: Places, sizes: Array, numbers: Array) -> Bodies:
        """Puts each piece as far back along the `rows` of its trail as it is along the body."""
        kind, anatomy, since, until = self.kind, self.kind.anatomy, now.since, now.until
        points = Places.unpacked(rows).points
        lengths = np.cumsum(norm(np.diff(points, axis=0, prepend=points[:1])), axis=0)
        travel = lengths[-len(since) :, :, None] + np.minimum(since, 0) - np.minimum(until, 0)
        along, left, turn = kind.along, np.zeros(1), np.zeros(1)
        if not anatomy.leg_count:
            along, left, turn = self._winding(travel / sizes - kind.front, numbers)
        behind = (kind.front - along) * sizes
        since, until = since - behind, until + behind
        # What is in a hole lies straight on from the rim.
        beyond = np.minimum(since, 0) - np.minimum(until, 0)
        own = now
        if kind.trailing:
            index = _rows_at(lengths, travel - behind - beyond)
            own = Places.unpacked(sample(rows, index, np.arange(len(sizes))[:, None]))
        ups, headings = normalize(own.ups), normalize(own.headings)
        centers = own.points + headings * beyond[..., None]
        if not anatomy.leg_count:
            centers = centers + cross(ups, headings) * (left * sizes)[..., None]
        rotation = multiply(look_rotation(Z, -Y, ups, headings), axis_angle(Z, kind.facing + turn))
        if anatomy.leg_count and kind.settings.upright:
            rotation, _, sink = stand_up(anatomy, rotation, kind.settings.upright)
            centers = centers - (sink * sizes)[..., None] * Z
        rigid = np.outer(kind.along, rotate(axis_angle(Z, np.array(-kind.facing)), Y))
        rigid -= np.outer(anatomy.spine, Y)
        centers = centers + rotate(rotation, rigid * sizes[..., None])
        rotation, headings = (_spread(each, centers) for each in (rotation, headings))
        return Bodies(Transform(centers, rotation), headings, own.piled + 0 * since, since, until)

    def _winding(self, travel: Array, numbers: Array) -> tuple[Array, Array, Array]:
        """Each piece of serpents that have gone `travel` L: L ahead, L left, and radians left."""
        spine, settings = self.kind.along, self.kind.settings
        wave = wavelength(self.kind.anatomy, settings)
        here, reach = travel + _head_start(numbers[:, None], wave), np.abs(spine).max() + wave
        path = np.arange(here.min() - reach, here.max() + reach, SPACING / 2)
        left = winding(path, wave, settings)
        # Each piece lies as far along the winding trail as it is along the body.
        lengths = arc_lengths(stack(path, left, 0))
        index = index_at(lengths, np.interp(here, path, lengths) + spine)
        turn = np.arctan(np.gradient(left, SPACING / 2))
        return sample(path, index) - here, sample(left, index), sample(turn, index)

    def _afloat(self, model: Plan, course: Places, sizes: Array, numbers: Array) -> Transform:
        anatomy, settings, step = self.kind.anatomy, self.kind.settings, self.times[1]
        velocity = np.gradient(course.points, step, axis=0)
        climb = dot(velocity, course.ups) / np.maximum(norm(velocity), sizes)
        forward = normalize(course.headings + course.ups * smooth(climb, 0.5 / step)[..., None])
        rotation = look_rotation(-Y, Z, forward, course.ups)
        lean = bank(np.gradient(velocity, step, axis=0), rotation, 1 / step, settings)
        turn = multiply(axis_angle(Y, lean), axis_angle(Z, np.array(self.kind.facing)))

        rng = np.random.default_rng([abs(settings.seed), RandomStream.WINGBEAT])
        early = rng.uniform(*BEAT_OFFSETS, numbers.max() + 1)[numbers]
        pose = model.pose((self.times[:, None] + early).ravel())
        own = pose.body.inverse()[:, None] @ pose.parts
        own = own[np.arange(len(own.position)).reshape(len(self.times), -1)]
        offsets = (own.apply(pivots_of(anatomy)) - anatomy.center) * sizes[:, None, None]
        body = Transform(course.points, multiply(rotation, turn))
        return body[:, :, None] @ Transform(offsets, own.rotation)


def _head_start(members: Array, wave: float) -> Array:
    """How far into a wave each serpent starts. The golden ratio spreads them evenly."""
    return wave * (members * (5**0.5 - 1) / 2 % 1)


def _rows_at(lengths: Array, wanted: Array) -> Array:
    """(times, members, pieces) the rows at which (rows, members) lengths reach those wanted."""
    return np.stack([index_at(own, wanted[:, k]) for k, own in enumerate(lengths.T)], axis=1)


def _spread(values: Array, like: Array) -> Array:
    """Vectors that all pieces may share, with one for each."""
    return np.broadcast_to(values, (*like.shape[:-1], values.shape[-1]))
