"""The spider's surface. Its markings follow edge loops, so they stay crisp in Solid mode too."""

from collections.abc import Iterator

import numpy as np

from ...motion.math.rotations import axis_angle, rotate
from ...motion.math.vectors import Array, X, Y, Z, cross, lerp, norm, normalize, stack
from ..blueprint import Blueprint, BodyPart, Leg, MeshPiece, Surface
from ..mesh_shapes import bead, limb, loft, rigid, spike, tube

SHELL = Surface("Shell", (0.026, 0.017, 0.014), roughness=0.32, coat=0.5)
RUST = Surface("Rust", (0.13, 0.028, 0.01), roughness=0.3, coat=0.5)
AMBER = Surface("Amber", (0.8, 0.27, 0.02), roughness=0.35, coat=0.5)
CREAM = Surface("Cream", (0.8, 0.66, 0.4), roughness=0.4, coat=0.4)
EYE = Surface("Eye", (0.002, 0.002, 0.003), roughness=0.04, coat=1.0)

# For each segment of a leg: its radius at the start, the middle and the end; its bands, as the
# fraction of its length at which each stops; and its number of bristles.
LEG_RADII = (
    (0.027, 0.032, 0.023),
    (0.023, 0.027, 0.022),
    (0.02, 0.021, 0.016),
    (0.014, 0.0135, 0.0105),
    (0.0095, 0.009, 0.004),
)
LEG_BANDS = (
    ((0.1, RUST), (0.3, RUST), (0.55, SHELL), (0.78, SHELL), (0.92, CREAM)),
    ((0.15, SHELL), (0.5, AMBER), (0.85, AMBER)),
    ((0.08, SHELL), (0.36, SHELL), (0.56, AMBER), (0.8, SHELL), (0.93, CREAM)),
    ((0.08, SHELL), (0.38, SHELL), (0.55, AMBER), (0.82, SHELL), (0.94, CREAM)),
    ((0.1, SHELL), (0.5, SHELL), (0.92, RUST)),
)
LEG_BRISTLES = (7, 3, 9, 8, 0)
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))

# Each left eye: how far back on the carapace, degrees around from the top, and radius.
EYES = ((0.022, 27, 0.0165), (0.052, 58, 0.0105), (0.095, 15, 0.0105), (0.135, 40, 0.0085))


def skin(blueprint: Blueprint) -> list[MeshPiece]:
    parts = blueprint.parts
    meshes = [*_thorax(parts["thorax"]), *_abdomen(parts["abdomen"])]
    for side in "LR":
        meshes += _jaw(parts[f"fang.{side}"])
        meshes += _palp(parts[f"palp.{side}"], parts[f"palp_tip.{side}"])
    for leg in blueprint.legs:
        meshes += _leg(leg)
    return meshes


def _rings(count: int, around: int) -> tuple[Array, Array]:
    """Fractions of a body's length, closer at its round ends; and angles around it from the top."""
    along = (1 - np.cos(np.linspace(0, np.pi, count + 2)[1:-1])) / 2
    return along[:, None], np.linspace(0, 2 * np.pi, around, endpoint=False)


def _thorax(part: BodyPart) -> Iterator[MeshPiece]:
    """A low shield that narrows and rises to the head."""
    nose, waist = part.tail + 0.012 * Z, part.head + 0.012 * Y

    def surface(along: Array, angle: Array) -> Array:
        girth = (4 * along * (1 - along)) ** 0.42
        head = np.exp(-(((along - 0.16) / 0.22) ** 2))
        top = np.maximum(np.cos(angle), 0)
        # Furrows run from the middle of the shield toward the legs.
        furrows = 0.045 * np.cos(4.5 * np.arctan2(np.abs(np.sin(angle)), 3 * (0.6 - along)) * 2)
        dome = 1 + furrows * top * np.abs(np.sin(angle)) * (1 - head)
        width = (0.116 - 0.036 * head) * np.sin(angle)
        height = 0.056 * np.cos(angle) + (0.034 + 0.03 * head) * top**2
        return lerp(nose, waist, along) + stack(width, 0, height) * (girth * dome)[..., None]

    def paint(band: int, column: int) -> Surface:
        from_top = min(column, 39 - column)
        if from_top == 8 and band > 5:
            return CREAM
        return AMBER if from_top == 0 and 8 < band < 20 else RUST if from_top < 8 else SHELL

    yield loft(surface(*_rings(24, 40)), (nose, waist), paint, rigid(part.name))
    scale = 0.34 / float(norm(waist - nose))  # Eyes keep their places on a longer body.
    for along, degrees, radius in EYES:
        for angle in np.radians([degrees, -degrees]):
            center = surface(np.array(along * scale), angle)
            gaze = radius * normalize(center - nose - 0.07 * Y)
            yield bead(center - 0.8 * gaze, center + 1.2 * gaze, radius, EYE, part.name)


def _abdomen(part: BodyPart) -> Iterator[MeshPiece]:
    """An egg, with chevrons down its back."""
    axis = normalize(part.tail - part.head)
    up = cross(X, axis)
    along, angle = _rings(39, 48)
    from_top = np.minimum(angle, 2 * np.pi - angle)
    # Sliding the rings along the egg bends the stripes and leaves the shape alone.
    zigzag = np.interp(np.degrees(from_top), (0, 30, 45, 75, 120), (-0.07, 0.04, 0.01, 0.06, 0))
    along = along + zigzag * 4 * along * (1 - along)
    girth = 0.158 * np.sqrt(4 * along * (1 - along)) * (1.06 - 0.16 * along)
    circle = np.outer(np.sin(angle), 0.94 * X) + np.outer(np.cos(angle), up)
    rings = lerp(part.head, part.tail, along) + girth[..., None] * circle

    def paint(band: int, column: int) -> Surface:
        from_top = min(column, 47 - column)
        if not 8 <= band < 33 or from_top > 13:
            return SHELL
        if from_top < 4:
            return (CREAM, AMBER, AMBER, SHELL, SHELL)[(band - 8) % 5]
        return (SHELL, AMBER if from_top < 10 else RUST, RUST, SHELL, SHELL)[(band - 8) % 5]

    yield loft(rings, (part.head, part.tail), paint, rigid(part.name))
    yield bead(part.head - 0.045 * axis, part.head + 0.045 * axis, 0.03, RUST, part.name)
    for side in (X, -X):  # Spinnerets.
        base = part.tail + 0.012 * side - 0.02 * (axis + up)
        yield bead(base, base + 0.06 * axis + 0.012 * side, 0.011, RUST, part.name)


def _jaw(part: BodyPart) -> Iterator[MeshPiece]:
    """A stout base, and the curved fang that hangs from it."""
    knuckle = lerp(part.head, part.tail, np.array(0.68)) - 0.012 * Y
    yield bead(part.head + 0.012 * Y, knuckle, 0.026, SHELL, part.name)
    fraction = np.linspace(0, 1, 7)
    inward = -np.sign(part.head[0]) * X
    line = lerp(knuckle + 0.016 * Z + 0.008 * Y, part.tail - 0.012 * Z, fraction)
    line += np.outer(fraction**2, 0.013 * inward + 0.022 * Y) - np.outer(
        np.sin(np.pi * fraction), 0.008 * Y
    )
    yield tube(line, 0.0125 * (1 - fraction) ** 0.8, X, 8, AMBER, rigid(part.name))


def _palp(base: BodyPart, tip: BodyPart) -> Iterator[MeshPiece]:
    radii = ((0.014, 0.016, 0.013), (0.012, 0.0135, 0.008))
    bands = (
        ((0.12, RUST), (0.45, SHELL), (0.7, SHELL), (0.9, AMBER)),
        ((0.1, SHELL), (0.4, SHELL), (0.56, CREAM), (0.8, SHELL), (0.94, SHELL)),
    )
    yield limb(np.array([base.head, tip.head, tip.tail]), [base.name, tip.name], radii, bands)


def _leg(leg: Leg) -> Iterator[MeshPiece]:
    bones = np.diff(leg.joints, axis=0)
    girth = float(norm(bones).sum()) ** 0.4  # Long legs are slender.
    yield limb(leg.joints, leg.bones, LEG_RADII, LEG_BANDS, girth)
    outward = normalize(bones[0] * (1 - Z))
    hip = leg.joints[0]
    yield bead(hip - 0.055 * outward, hip + 0.036 * outward, 0.031 * girth, SHELL, leg.mount)
    for segment, count in enumerate(LEG_BRISTLES):
        forward, radius = normalize(bones[segment]), girth * LEG_RADII[segment][2]
        for index in range(count):
            out = rotate(axis_angle(forward, np.array(index * GOLDEN_ANGLE)), cross(outward, Z))
            base = (
                leg.joints[segment]
                + bones[segment] * (index + 1) / (count + 1)
                + 0.8 * radius * out
            )
            yield spike(base, base + 0.03 * out + 0.04 * forward, 0.0026, SHELL, leg.bones[segment])
