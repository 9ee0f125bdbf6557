"""Names for the array types that the package passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Ticks = NDArray[np.int32]
Mask = NDArray[np.bool_]
Array = NDArray[Any]


def frozen(values: Array) -> Array:
    values.setflags(write=False)
    return values


def ranks(order: Indices) -> Indices:
    """Invert a permutation: the position of each item in `order`."""
    rank = np.empty(len(order), dtype=np.int64)
    rank[order] = np.arange(len(order))
    return rank
