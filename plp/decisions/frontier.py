"""Which partial strategies can still be part of a best one."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def undominated(values: Floats) -> Indices:
    """``values[k, c, s]`` is what candidate k adds to sum c in case s, and more is better.

    Sum 0 is the utility, and the others are required. Whatever the cases' probabilities, each
    candidate that is left out is matched in every sum by one that is kept.
    """
    flat = values.reshape(len(values), -1)
    kept: list[int] = []
    for at in np.argsort(-flat.sum(axis=1), kind="stable"):
        if not (flat[kept] >= flat[at]).all(axis=1).any():
            kept.append(at)
    return np.array(kept, np.intp)
