"""The kernel's pruning of partial strategies, and its knapsack."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from plp.native.kernel import _kernel

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

prune: Callable[[NDArray[np.float64]], NDArray[np.intp]] = _kernel.undominated
