"""The kernel's passes over a smooth circuit for many rows of weights, which never underflow."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from plp.base.request import processors
from plp.native.kernel import Nodes, _kernel

Floats = NDArray[np.float64]
Indexes = NDArray[np.intp]


class Rows(NamedTuple):
    """Weights, none of them negative. Only the leaves that vary take room in each row."""

    weights: Floats  # of each leaf
    varying: Indexes  # leaves whose weight is multiplied by a column; they may repeat
    columns: Floats  # [varying, row]


class Directions(NamedTuple):
    """What to differentiate by. Each direction moves weight within some pairs of leaves."""

    moves: ArrayLike = ()  # [move, 2]: the leaf that gains, and the one that loses
    ends: ArrayLike = ()  # for each direction, where its moves end


class Sweep(NamedTuple):
    """A row in which the root is zero has the logarithm -inf, and zero for all else."""

    logs: Floats  # [row]: the natural logarithm of the root
    shares: Floats  # [row, leaf]: the part of the root that holds each leaf
    slopes: Floats  # [1, row, direction] of the logarithm, or [leaf, row, direction] of the shares


def sweep(
    circuit: Nodes,
    rows: Rows,
    leaves: ArrayLike = (),
    directions: Directions | None = None,
    of_shares: bool = False,
) -> Sweep:
    """One pass up and one down; ``of_shares`` adds as much again for each of the leaves."""
    moves, ends = directions or Directions()
    return Sweep(*_kernel.sweep(circuit, *rows, leaves, moves, ends, of_shares, processors()))
