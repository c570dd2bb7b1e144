"""Wire shapes for the controls. They belong to no scene, and all creatures share them."""

import bpy
import numpy as np

from ...motion.math.vectors import stack

_ANGLES = np.linspace(0, 2 * np.pi, 32, endpoint=False)
_COS, _SIN = np.cos(_ANGLES), np.sin(_ANGLES)

# Closed outlines in bone space, where the bone runs from the origin to y = 1.
OUTLINES = {
    "BODY": stack(0.62 * _SIN, -0.62 * _COS - 0.3 * (_ANGLES == 0), 1.25),
    "FOOT": stack(0.5 * _SIN, 0.5 * _COS, 0.05),
    "COLLAR": stack(_SIN, 0.5, _COS),
}


def widget(kind: str) -> bpy.types.Object:
    name = f"WGT-skitter_{kind.lower()}"
    existing: bpy.types.Object | None = bpy.data.objects.get((name, None))
    if existing:
        return existing
    count = len(OUTLINES[kind])
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(OUTLINES[kind].tolist(), [(k, (k + 1) % count) for k in range(count)], [])
    return bpy.data.objects.new(name, mesh)
