"""Weights for the body: each node finds its chain, then its place along that chain."""

import numpy as np

from ....motion.math.filters import smoothstep
from ....motion.math.vectors import Array, dot, norm, normalize
from .chains import Chains
from .diffusion import diffuse
from .graphs import best_in_each, components, shortest_ways
from .pieces import HELD, Pieces
from .surface import Surface

FACING_COST = 3.0  # Times farther that a bone counts when the skin faces it, across open air.
GRAZING, FACING = 0.15, -0.45  # The cosines from the normal between which that cost rises.
BARRED = 1e3  # Times farther that a bone counts when a node should not follow it.
THICKNESS = 0.8  # The power of a bone's radius by which distances from it are divided.
BRANCH_BLEND = 0.12  # The log of the ratio of two chains' costs over which one fades.
BRANCH_REACH = 1.2  # Of the skin's distance from the bone: how far a chain blends into another.
JOINT_BLEND = 0.9  # Of the same distance: the blend on each side of a joint.
SMOOTHING = 0.35  # Of the same distance: the reach of diffusion over the surface.
LEVER = 0.3  # Of the distance from a limb's joint: that reach at the limb's border.
LEVER_FADE = 0.4  # Reach lost for each unit of distance from the border.
ISLAND_PASSES = 4


def body_weights(surface: Surface, chains: Chains, pieces: Pieces) -> Array:
    """(nodes, bones) weights that sum to 1. Those of worn pieces are only a first guess."""
    distances, costs = _distances(surface, chains)
    costs *= np.where(_allowed_bones(chains, pieces)[surface.pieces], 1, BARRED)
    # A torso's side is nearer to the arm's bone than to the spine, but not in their own radii.
    scaled = costs / _radii(surface, pieces, distances, costs) ** THICKNESS
    chain_costs = np.stack([scaled[:, bones].min(axis=1) for bones in chains.members], axis=1)
    _bar_islands(surface, chains, distances, chain_costs)

    best, carriers = chain_costs.argmin(axis=1), chains.carriers
    shares = (chain_costs.min(axis=1, keepdims=True) / chain_costs) ** (1 / BRANCH_BLEND)
    weights = np.zeros(costs.shape)
    for chain, bones in enumerate(chains.members):
        is_kin = (best == chain) | (best == carriers[chain]) | (carriers[best] == chain)
        nodes = np.flatnonzero(is_kin & (shares[:, chain] > 1e-3))
        bone = bones[costs[np.ix_(nodes, bones)].argmin(axis=1)]
        depth = distances[nodes, bone]
        along = _along_chain(surface.points[nodes], chains, bones, bone, depth)
        # The blend goes over the skin, and must not leap from an arm to the side that it hangs by.
        apart = _distances_over_skin(surface, best == chain, nodes) / (BRANCH_REACH * depth)
        share = shares[nodes, chain] * smoothstep(np.maximum(1 - apart, 0))
        weights[np.ix_(nodes, bones)] = along * share[:, None]
    own = np.where(best[:, None] == chains.chain_of, costs, np.inf).argmin(axis=1)
    reach = np.maximum(
        SMOOTHING * distances[np.arange(len(own)), own],
        _reach_at_branches(surface, chains, best, own),
    )
    weights = diffuse(surface, weights / weights.sum(axis=1, keepdims=True), reach)
    rigid = np.flatnonzero(pieces.bones[surface.pieces] >= 0)
    weights[rigid] = np.eye(len(chains.heads))[pieces.bones[surface.pieces[rigid]]]
    return weights


def _distances(surface: Surface, chains: Chains) -> tuple[Array, Array]:
    """(nodes, bones) distances, and the same made longer where the bone is not behind the skin."""
    distances = np.zeros((len(surface.points), len(chains.heads)))
    behind = np.zeros_like(distances)
    for bone in range(len(chains.heads)):
        offsets = chains.offsets(surface.points, bone)
        distances[:, bone] = norm(offsets) + 1e-5
        behind[:, bone] = dot(offsets, surface.normals) / distances[:, bone]
    # A piece is inside out if most of it faces its nearest bone.
    votes = behind[np.arange(len(behind)), distances.argmin(axis=1)] * surface.areas
    behind *= np.sign(np.bincount(surface.pieces, votes))[surface.pieces, None]
    facing = smoothstep(np.clip((GRAZING - behind) / (GRAZING - FACING), 0, 1))
    return distances, distances * (1 + (FACING_COST - 1) * facing)


def _allowed_bones(chains: Chains, pieces: Pieces) -> Array:
    """(pieces, bones) the bones that each piece holds, and those that they are jointed to."""
    held = pieces.shares >= np.minimum(HELD, pieces.shares.max(axis=1, keepdims=True))
    allowed = held | ~pieces.is_body[:, None]
    for bone, parent in enumerate(chains.parents):
        if parent >= 0:
            allowed[:, parent] |= held[:, bone]
        if parent >= 0 and chains.following[parent] == bone:
            allowed[:, bone] |= held[:, parent] & (pieces.main == chains.chain_of[bone])
    return allowed


def _radii(surface: Surface, pieces: Pieces, distances: Array, costs: Array) -> Array:
    """(bones,) the typical distance from each bone to the skin that is nearest to it."""
    bone, count = costs.argmin(axis=1), costs.shape[1]
    areas = surface.areas * pieces.is_body[surface.pieces]
    logs = np.bincount(bone, areas * np.log(distances[np.arange(len(bone)), bone]), count)
    totals = np.bincount(bone, areas, count)
    return np.where(totals > 0, np.exp(logs / (totals + 1e-30)), distances.min(axis=0))


def _bar_islands(surface: Surface, chains: Chains, distances: Array, chain_costs: Array) -> None:
    """Raises a chain's cost on patches that are cut off from the skin around its bones."""
    nodes, (first, second) = np.arange(len(distances)), surface.edges.T
    for _ in range(ISLAND_PASSES):
        chain = chain_costs.argmin(axis=1)
        patch = components(len(nodes), surface.edges[chain[first] == chain[second]])
        areas = np.bincount(patch, surface.areas)[patch]
        is_kept = np.zeros(len(nodes), bool)
        is_kept[patch[best_in_each(surface.pieces * len(chains.members) + chain, areas)]] = True
        own = np.where(chain[:, None] == chains.chain_of, distances, np.inf)
        is_kept[patch[own.argmin(axis=0)[np.isfinite(own.min(axis=0))]]] = True
        stray = nodes[~is_kept[patch]]
        if not len(stray):
            return
        chain_costs[stray, chain[stray]] *= BARRED


def _distances_over_skin(surface: Surface, is_source: Array, nodes: Array) -> Array:
    """(nodes,) the way through `nodes` to the nearest that is a source, or is next to one."""
    is_open = np.zeros(len(is_source), bool)
    is_open[nodes] = True
    edges = surface.edges[is_open[surface.edges].all(axis=1)]
    lengths = norm(np.diff(surface.points[edges], axis=1)[:, 0]) * ~is_source[edges].any(axis=1)
    return shortest_ways(np.where(is_source, 0, np.inf), edges, lengths)[nodes]


def _reach_at_branches(surface: Surface, chains: Chains, chain: Array, bone: Array) -> Array:
    """(nodes,) the smoothing that the border of a limb needs, given each node's chain and bone.

    Skin is stretched there in proportion to its distance from the joint that the limb swings on.
    """
    border = surface.edges[chain[surface.edges[:, 0]] != chain[surface.edges[:, 1]]]
    # Of two chains, the later is the limb.
    joints = chains.heads[
        np.where(np.diff(chain[border]) > 0, bone[border[:, 1:]], bone[border[:, :1]])
    ]
    reach = np.zeros(len(chain))
    np.maximum.at(reach, border, LEVER * norm(surface.points[border] - joints))
    lengths = norm(np.diff(surface.points[surface.edges], axis=1)[:, 0])
    return -shortest_ways(-reach, surface.edges, LEVER_FADE * lengths)


def _along_chain(points: Array, chains: Chains, bones: Array, bone: Array, depth: Array) -> Array:
    """(points, bones of the chain) weights that blend across the plane that halves each joint.

    `bone` is the nearest of the chain to each point, and `depth` the distance to it.
    """
    directions, lengths = chains.directions, chains.lengths
    beyond = np.zeros((len(points), len(bones) + 1))  # The weight of each bone and all after it.
    beyond[:, 0] = 1
    for index in range(1, len(bones)):
        upper, lower = bones[index - 1], bones[index]
        across = (points - chains.heads[lower]) @ normalize(directions[upper] + directions[lower])
        width = np.minimum(JOINT_BLEND * depth, min(lengths[upper], lengths[lower]) / 2)
        blend = smoothstep(np.clip(0.5 + across / (2 * width), 0, 1))
        beyond[:, index] = np.where((bone == upper) | (bone == lower), blend, bone > lower)
    return -np.diff(np.minimum.accumulate(beyond, axis=1), axis=1)
