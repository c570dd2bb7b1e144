"""Bulk reads from Blender's collections into numpy."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ...motion.math.vectors import Array


def read(items: Any, name: str, width: int = 1, dtype: DTypeLike = np.float32) -> Array:
    """(items, width) values of one property. It is fast when `dtype` is what Blender stores."""
    values = np.empty((len(items), width), dtype)
    items.foreach_get(name, values.ravel())
    return values
