"""Weights for what is worn: clothes and hair bend with the body, and eyes and props ride on it."""

from typing import NamedTuple

import numpy as np

from ....motion.math.vectors import Array, cross, norm
from .chains import Chains
from .diffusion import diffuse
from .graphs import best_in_each, nearest, sum_by
from .pieces import HELD, Pieces
from .surface import Surface

SPOTS = 5000  # Points scattered over the body, and over what it wears, to find where they meet.
# These three are in the model's size.
CLOSE = 0.045  # Cloth lies this near the body.
TOUCHING = 0.012  # Pieces touch within this.
SMALL = 0.04  # A piece of a lesser radius is rigid, unless it is around a joint.
TIGHT = 0.9  # A piece is cloth if this share of its area is close to the body.
SLENDER = 0.3  # Of its radius: a sheet is thinner than this, and wider.
CLINGING = 0.5  # A sheet, or a piece around a bone, is cloth if this share is close.
DRAPED = 0.6  # Or if the radius of its close part is this share of the whole's.
AGREED = 0.15  # Weight that counts, in judging whether cloth has copied from the right chain.
ONE_BONE = 0.75  # The weight from which a small piece follows one bone wholly.
MOST_LINKS = 4  # Between the body and a prop on a prop.


class Spots(NamedTuple):
    """Points on a surface."""

    points: Array  # (spots, 3)
    corners: Array  # (spots, 3) the nodes of the triangle that each lies on.
    shares: Array  # (spots, 3) barycentric.
    pieces: Array  # (spots,)

    def sample(self, values: Array, rows: Array) -> Array:
        """(rows, columns) the (nodes, columns) values at some of the spots."""
        return np.einsum("sc,scb->sb", self.shares[rows], values[self.corners[rows]])


def dress(surface: Surface, chains: Chains, pieces: Pieces, weights: Array) -> Array:
    """Sets the (nodes, bones) weights of worn pieces. Returns (pieces,) which are rigid."""
    if pieces.is_body.all():
        return pieces.bones >= 0
    body = _scatter(surface, pieces.is_body)
    nodes = np.flatnonzero(~pieces.is_body[surface.pieces])
    worn = _scatter(surface, ~pieces.is_body)
    # Nodes find the small pieces that no spot falls on, and spots the middles of long triangles.
    points = np.concatenate([surface.points[nodes], worn.points])
    owners = np.concatenate([surface.pieces[nodes], worn.pieces])
    under = nearest(points, body.points)
    gaps = norm(points - body.points[under])

    spreads = _spreads(surface.pieces, surface.points, surface.areas, surface.piece_count)
    is_small = norm(spreads) < SMALL
    on_trunk = weights @ (chains.carriers[chains.chain_of] < 0)
    on_trunk = body.sample(on_trunk[:, None], under[len(nodes) :])[:, 0]
    is_cloth = ~is_small & _lies_along_body(worn, gaps[len(nodes) :], on_trunk, pieces)
    is_cloth |= (pieces.shares >= HELD).sum(axis=1) > 1
    is_cloth &= ~pieces.is_body & (not pieces.is_robot)
    rows = np.flatnonzero(is_cloth[surface.pieces[nodes]])
    if len(rows):
        cloth, copied = nodes[rows], body.sample(weights, under[rows])
        is_sure = _is_sure(surface, chains, pieces, cloth, copied, weights[cloth])
        # Where a copy is doubted, its neighbors fill it in.
        reach = np.full(len(weights), surface.spacing / 100)
        reach[cloth] = np.where(is_sure, np.maximum(gaps[rows], surface.spacing / 4), 1)
        weights[cloth] = copied
        weights[cloth] = diffuse(surface, weights, reach)[cloth]

    is_prop = ~pieces.is_body & ~is_cloth
    rows = np.flatnonzero(is_prop[owners])
    if len(rows):
        may_blend = is_small & (not pieces.is_robot)
        _seat_props(surface, weights, points[rows], owners[rows], may_blend)
    return is_prop | (pieces.bones >= 0)


def _lies_along_body(worn: Spots, gaps: Array, on_trunk: Array, pieces: Pieces) -> Array:
    """(pieces,) whether each is tight on the body, or drapes over it as a skirt or a cape does.

    `gaps` is each spot's distance from the body, and `on_trunk` the trunk's weight there.
    """
    count, every, close = len(pieces.is_body), np.ones(len(gaps)), (gaps < CLOSE).astype(float)
    spots, share, trunk = sum_by(worn.pieces, np.column_stack([every, close, on_trunk]), count).T
    spreads = _spreads(worn.pieces, worn.points, every, count)
    radius, near = norm(spreads), norm(_spreads(worn.pieces, worn.points, close, count))
    is_sheet = (spreads[:, 0] < SLENDER * radius) & (spreads[:, 1] > SLENDER * radius)
    # A staff, a backpack and a shield on an arm may lie as close as cloth does.
    may_drape = pieces.shares.any(axis=1) | (is_sheet & (trunk > spots / 2))
    is_draped = (share > CLINGING * spots) | (near > DRAPED * radius)
    return (share > TIGHT * spots) | (may_drape & is_draped)


def _is_sure(
    surface: Surface, chains: Chains, pieces: Pieces, cloth: Array, copied: Array, guess: Array
) -> Array:
    """(cloth,) whether those nodes should have the weights copied from the nearest skin.

    A shirt's side or a cape may be nearest to an arm. So the cloth's own shape must suggest the
    same chain, as `guess` has it, and the piece must go around that chain or lie mostly on it.
    """
    piece, copied = surface.pieces[cloth], copied @ chains.membership
    totals = sum_by(piece, copied * surface.areas[cloth, None], surface.piece_count)
    is_worn_on = pieces.shares @ chains.membership > 0
    is_worn_on |= chains.descent[totals.argmax(axis=1)]
    agreed = np.minimum(copied, guess @ chains.membership).sum(axis=1)
    return (agreed > AGREED) & ((copied * is_worn_on[piece]).sum(axis=1) > 1 - AGREED)


def _seat_props(
    surface: Surface, weights: Array, points: Array, owners: Array, may_blend: Array
) -> None:
    """Gives each prop the weights of what it touches, which may be another prop, or is nearest to.

    `points` lie on the props, and `owners` is the piece of each. `may_blend` is (pieces,): a
    button must keep to the skin under it, even where that follows two bones.
    """
    count = surface.piece_count
    is_host, least = np.bincount(owners, minlength=count) == 0, np.full(count, np.inf)
    for _ in range(MOST_LINKS):
        host = _scatter(surface, is_host)
        under = nearest(points, host.points)
        gaps = norm(points - host.points[under])
        best = best_in_each(owners, -gaps)
        best = best[gaps[best] < least[owners[best]]]
        least[owners[best]] = gaps[best]
        is_nearer = np.bincount(owners[best], minlength=count) > 0
        # A tuft between two legs must sit on one of them, so a small piece has a single seat.
        is_seat = is_nearer[owners] & ~may_blend[owners] & (gaps < least[owners] + TOUCHING)
        rows = np.union1d(np.flatnonzero(is_seat), best)
        seats = sum_by(owners[rows], host.sample(weights, under[rows]), count)
        seats = seats / (seats.sum(axis=1, keepdims=True) + 1e-30)
        is_whole = ~may_blend | (seats.max(axis=1) >= ONE_BONE)
        seats[is_whole] = np.eye(seats.shape[1])[seats[is_whole].argmax(axis=1)]
        nodes = np.flatnonzero(is_nearer[surface.pieces])
        weights[nodes] = seats[surface.pieces[nodes]]

        is_host, waiting = is_nearer & (least < TOUCHING), least[owners] >= TOUCHING
        points, owners = points[waiting], owners[waiting]
        if not (is_host.any() and len(points)):
            return


def _scatter(surface: Surface, is_chosen: Array) -> Spots:
    """Points spread evenly over the pieces for which `is_chosen`, which is (pieces,), is true."""
    triangles = surface.triangles[is_chosen[surface.pieces[surface.triangles[:, 0]]]]
    nodes = np.flatnonzero(is_chosen[surface.pieces])
    triangles = np.concatenate([triangles, np.tile(nodes[:, None], 3)])
    a, b, c = surface.points[triangles.T]
    total = np.cumsum(norm(cross(b - a, c - a)) + 1e-12)
    corners = triangles[np.searchsorted(total, (np.arange(SPOTS) + 0.5) / SPOTS * total[-1])]
    shares = np.random.default_rng(0).dirichlet(np.ones(3), SPOTS)
    points = np.einsum("sc,sck->sk", shares, surface.points[corners])
    return Spots(points, corners, shares, surface.pieces[corners[:, 0]])


def _spreads(pieces: Array, points: Array, areas: Array, count: int) -> Array:
    """(count, 3) the standard deviations of each piece's area along its axes, least first."""
    totals = np.bincount(pieces, areas, count)[:, None] + 1e-30
    offsets = points - (sum_by(pieces, points * areas[:, None], count) / totals)[pieces]
    products = (offsets[:, :, None] * offsets[:, None]).reshape(-1, 9) * areas[:, None]
    variances = np.linalg.eigvalsh((sum_by(pieces, products, count) / totals).reshape(-1, 3, 3))
    return np.sqrt(np.maximum(variances, 0))
