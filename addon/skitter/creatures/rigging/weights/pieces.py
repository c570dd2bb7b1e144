"""What each connected piece of a model is, judged by the bones that it encloses."""

from dataclasses import dataclass

import numpy as np

from ....motion.math.vectors import Array, norm, normalize
from .chains import Chains
from .graphs import nearest
from .surface import Surface

PROBES = np.linspace(0.1, 0.9, 5)  # The places along a bone that are tested, as shares of it.
ENCLOSED = 0.45  # The share of all directions from a probe in which a piece must lie.
HELD = 0.4  # The share of a bone that a piece must enclose to bend with it.
FILLED = 0.2  # Of a piece's width: the least length of a limb's bones in it, if it is of that limb.
SLEEVE = 3.0  # A sleeve lies within this many times its least distance from its bone.
LOPSIDED = 0.4  # The mean of the unit vectors from that bone to the sleeve is shorter than this.
LIMB = 0.15  # Of the model's size: a shorter chain is a finger or an ear, unless it is a leg.
ONE_PIECE = 0.72  # A limb is of one piece if one encloses this share of it.


@dataclass(frozen=True)
class Pieces:
    shares: Array  # (pieces, bones) how much of each bone's length lies in each piece.
    # (pieces,) whether it is body: it encloses a stretch of bone that no greater piece does.
    # The others are worn: clothes, hair, eyes and props.
    is_body: Array
    bones: Array  # (pieces,) the one bone that a rigid piece of the body follows, or -1.
    main: Array  # (pieces,) the chain that each chiefly belongs to.
    is_robot: bool  # Whether every piece is rigid.


def sort_pieces(surface: Surface, chains: Chains, objects: Array) -> Pieces:
    """Tells body from what is worn, and rigid from bending. `objects` is (vertices,)."""
    inside = _enclosed_probes(surface, chains)
    shares = inside.mean(axis=2)
    held = shares @ chains.lengths
    rank = held + 1e-3 * surface.piece_areas
    owners = (inside * rank[:, None, None]).argmax(axis=0)
    owned = np.bincount(owners.ravel(), minlength=surface.piece_count)
    is_body = owned > 1
    main = _main_chains(surface, chains, shares)
    # An eyestalk that begins inside a great shell does not carry that shell.
    widths = np.sqrt(surface.piece_areas / np.pi)
    is_filled = (held > FILLED * widths) | (chains.carriers[main] < 0)
    is_body &= is_filled
    is_body[held.argmax()] = True
    shares = _without_strays(surface, chains, shares, main, is_body)

    object_of = np.zeros(surface.piece_count, int)
    object_of[surface.pieces[surface.node_of]] = objects
    is_robot = _is_robot(surface, chains, shares * is_body[:, None], object_of)
    is_own = main[:, None] == chains.chain_of
    bones = ((shares * shares * chains.lengths + 1e-9) * is_own).argmax(axis=1)
    if is_robot:
        is_body |= is_filled & (shares.max(axis=1) >= HELD)
        for piece in np.flatnonzero(is_body):
            bones[piece] = _swinging_bone(chains, shares[piece], bones[piece])
    is_rigid = is_body & (is_robot | ((shares >= HELD).sum(axis=1) < 2))
    return Pieces(shares, is_body, np.where(is_rigid, bones, -1), main, is_robot)


def _enclosed_probes(surface: Surface, chains: Chains) -> Array:
    """(pieces, bones, probes) whether each probe is in each piece, by its winding number.

    A probe that is in none counts as in the nearest.
    """
    spans = chains.tails - chains.heads
    probes = (chains.heads[:, None] + PROBES[:, None] * spans[:, None]).reshape(-1, 3)
    inside = np.zeros((surface.piece_count, len(probes)), bool)
    pieces, corners = surface.pieces[surface.triangles[:, 0]], surface.triangles.T
    a, b, c = surface.points[corners]
    normals = np.cross(b - a, c - a)
    heights = (normals * a).sum(axis=1)
    sides = [np.square(side).sum(axis=1) for side in (a - b, b - c, c - a)]
    for index, probe in enumerate(probes):
        # Van Oosterom and Strackee's solid angle, with dot products from the law of cosines.
        p, q, r = norm(surface.points - probe)[corners]
        pp, qq, rr = p * p, q * q, r * r
        dots = (pp + qq - sides[0]) * r + (qq + rr - sides[1]) * p + (rr + pp - sides[2]) * q
        halves = np.arctan2(heights - normals @ probe, p * q * r + dots / 2)
        inside[:, index] = np.abs(np.bincount(pieces, halves, len(inside))) > 2 * np.pi * ENCLOSED
    outside = np.flatnonzero(~inside.any(axis=0))
    spots = np.concatenate([surface.points, (a + b + c) / 3])
    owners = np.concatenate([surface.pieces, pieces])
    inside[owners[nearest(probes[outside], spots)], outside] = True
    return inside.reshape(len(inside), len(spans), len(PROBES))


def _main_chains(surface: Surface, chains: Chains, shares: Array) -> Array:
    """(pieces,) the chain of which each holds the most; for a torso, the one that has the limbs."""
    covered, carriers = (shares * chains.lengths) @ chains.membership, chains.carriers
    main = covered.argmax(axis=1)
    has_root = shares[:, [bones[0] for bones in chains.members]] >= HELD
    is_rival = has_root & (covered > covered.max(axis=1, keepdims=True) / 2)
    is_fork = (is_rival & (carriers == carriers[main, None])).sum(axis=1) > 1
    main = np.where(is_fork & (carriers[main] >= 0), carriers[main], main)
    if covered[greatest := surface.piece_areas.argmax(), 0] > 0:
        main[greatest] = 0
    return main


def _without_strays(
    surface: Surface, chains: Chains, shares: Array, main: Array, is_body: Array
) -> Array:
    """The (pieces, bones) shares, less those in limbs that only pass through a piece.

    Such are a foot that overlaps the next, and a thigh of its own that is stuck into a torso.
    """
    is_own = main[:, None] == chains.chain_of
    has_root = np.stack([shares[:, bones[:2]].any(axis=1) for bones in chains.members], axis=1)
    is_kin = (chains.descent[:, main].T & has_root) | chains.descent[main]
    shares = shares * is_kin[:, chains.chain_of]
    is_taken = (shares * is_own * is_body[:, None]).max(axis=0) >= np.minimum(shares, HELD)
    is_taken &= (chains.carriers[chains.chain_of] >= 0) & is_body[:, None] & ~is_own
    for piece, bone in np.argwhere(is_taken & (shares > 0)):
        shares[piece, bone] *= _is_sleeve(surface, chains, piece, bone)
    return shares


def _is_sleeve(surface: Surface, chains: Chains, piece: int, bone: int) -> bool:
    """Whether the part of a piece that is nearest to a bone goes all around it."""
    points, areas = surface.points[surface.pieces == piece], surface.areas[surface.pieces == piece]
    offsets = chains.offsets(points, bone)
    along = (points - chains.heads[bone]) @ chains.directions[bone] / chains.lengths[bone]
    rows = np.flatnonzero((along > HELD) & (along < 1))
    if not len(rows):
        return False
    rows = rows[norm(offsets[rows]) < SLEEVE * norm(offsets[rows]).min()]
    return bool(norm(areas[rows] @ normalize(offsets[rows])) < LOPSIDED * areas[rows].sum())


def _is_robot(surface: Surface, chains: Chains, shares: Array, object_of: Array) -> bool:
    """Whether no piece joins a leg to another chain, and most limbs are parts, not tubes."""
    lengths = np.bincount(chains.chain_of, chains.lengths)
    covered = (shares * chains.lengths) @ chains.membership / lengths  # (pieces, chains)
    is_long = (lengths >= LIMB) | chains.is_leg
    limbs = np.flatnonzero(is_long & (chains.carriers >= 0))
    if not len(limbs):
        return bool(covered[:, lengths.argmax()].max() < HELD)
    torso = int((covered[:, chains.carriers < 0].sum(axis=1) * surface.piece_areas).argmax())
    parts = []
    for limb in limbs:
        piece, bones = int(covered[:, limb].argmax()), chains.members[limb]
        others = is_long & (np.arange(len(lengths)) != limb)
        if (shares[piece, others[chains.chain_of]] > HELD).any() and covered[piece, limb] > 0.5:
            if chains.is_leg[limb]:
                return False
            parts.append(False)
            continue
        parts.append(
            covered[piece, limb] < ONE_PIECE
            or object_of[piece] != object_of[torso]
            or (piece != torso and not _can_bend(surface, chains, piece, bones))
        )
    return bool(np.mean(parts) > 0.5)


def _can_bend(surface: Surface, chains: Chains, piece: int, bones: Array) -> bool:
    """Whether a limb has a joint, and its piece has vertices about the middle to bend at."""
    points = surface.points[surface.pieces == piece]
    from_root = norm(points - chains.heads[bones[0]])
    from_tip = norm(points - chains.tails[bones[-1]])
    return len(bones) > 1 and bool(
        (np.abs(from_root - from_tip) < (from_root + from_tip) / 3).any()
    )


def _swinging_bone(chains: Chains, shares: Array, most: int) -> int:
    """The bone for a rigid part: in a limb, the first long one that it wholly encloses."""
    bones = chains.members[chains.chain_of[most]]
    whole = bones[(shares[bones] >= 0.8) & (chains.lengths[bones] > chains.lengths[most] / 2)]
    return int(whole[0]) if len(whole) and chains.parents[bones[0]] >= 0 else most
