"""Rows of evidence and probabilities, as the weights of a compiled circuit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from plp.base.errors import PlpError
from plp.circuits.parameters import Mask, Outcomes, Parameters
from plp.native.batches import Floats, Rows, Sweep


class Batch(NamedTuple):
    rows: Rows
    is_scalar: bool  # no value was an array, so there is one row

    def refuse_impossible(self, found: Sweep) -> None:
        for row in np.flatnonzero(found.logs == -np.inf)[:1]:
            where = "" if self.is_scalar else f" in row {row}"
            raise PlpError("impossible_evidence", f"the evidence{where} has probability zero")

    def by_column(self, table: Floats) -> list[float] | list[Floats]:
        """A float for each column if only scalars were given, and otherwise an array."""
        columns: list[float] | list[Floats] = table[0].tolist() if self.is_scalar else [*table.T]
        return columns


def make_batch(
    parameters: Parameters,
    evidence: Sequence[tuple[int, ArrayLike | None]],
    probabilities: Sequence[tuple[Outcomes, ArrayLike]],
) -> Batch:
    """Evidence is given by leaf: true, false, or None or NaN where it was not observed."""
    seen = [(leaf, np.asarray(values, float)) for leaf, values in evidence]
    changes = [(outcomes, np.asarray(values, float)) for outcomes, values in probabilities]
    shapes = {values.shape for _, values in (*seen, *changes)} - {()}
    if any(len(shape) > 1 for shape in shapes):
        raise ValueError("each value must be a scalar or a one-dimensional array")
    lengths = sorted({shape[0] for shape in shapes} - {1}) or [1]
    if len(lengths) > 1:
        raise ValueError(f"the arrays must have one length, not {lengths[0]} and {lengths[1]}")
    rows = parameters.rows(changes, lengths[0])
    scalars = [(leaf, value) for leaf, value in seen if not value.ndim]
    if scalars:
        leaves, factors = _observe(scalars, 1)
        rows.weights[np.array(leaves)[~factors[:, 0]]] = 0
    if len(scalars) < len(seen):
        leaves, factors = _observe([item for item in seen if item[1].ndim], lengths[0])
        rows = Rows(
            rows.weights, np.append(rows.varying, leaves), np.vstack([rows.columns, factors])
        )
    return Batch(rows, not shapes)


def _observe(seen: Sequence[tuple[int, Floats]], count: int) -> tuple[list[int], Mask]:
    """Each leaf and each opposite, and the rows in which the evidence allows them."""
    table = np.empty((len(seen), count))
    for at, (_, values) in enumerate(seen):
        table[at] = values
    allowed = np.vstack([table != 0, table != 1])
    if np.any(allowed[: len(seen)] & allowed[len(seen) :] & ~np.isnan(table)):
        raise ValueError("evidence is True, False or None")
    return [leaf ^ side for side in (0, 1) for leaf, _ in seen], allowed
