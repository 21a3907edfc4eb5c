"""A program that is compiled once, and evaluated under any evidence and probabilities."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from plp.base.errors import PlpError
from plp.base.numbers import FEW_DIGITS_LEFT, remainder
from plp.circuits.reusable import Compilation
from plp.grounding.builder import ROUNDING
from plp.results import Probabilities
from plp.syntax.parser import parse_term
from plp.syntax.printer import show

Floats = NDArray[np.float64]

_ROWS_AT_ONCE = 2**22  # weights; bounds the memory that a large batch takes


@functools.lru_cache(maxsize=4096)
def _as_printed(atom: str) -> str:
    return show(parse_term(atom, "<atom>")[0].term)


class CompiledModel:
    """Made by :meth:`Program.compile`.

    ``evidence`` maps atoms to True, False, or None for "not observed", and overrides the
    program's evidence on those atoms. ``probabilities`` maps parameters to new values.
    """

    def __init__(self, compilation: Compilation) -> None:
        self._compiled = compilation
        choices = compilation.choices
        self._defaults = np.array([p for choice in choices for p in choice.probabilities])
        self._columns = {
            n: at for at, n in enumerate(n for choice in choices for n in choice.names)
        }
        self._leaves = np.array([leaf for choice in choices for leaf in choice.leaves], dtype=int)
        self._none_leaves = np.array([choice.none_leaf for choice in choices], dtype=int)
        self._sizes = np.array([len(choice.leaves) for choice in choices], dtype=int)

    @functools.cached_property
    def _remainders(self) -> list[float]:
        return [remainder(choice.probabilities) for choice in self._compiled.choices]

    @property
    def parameters(self) -> dict[str, float]:
        """The probabilities that can be changed, with the values the program gave them."""
        return dict(zip(self._columns, self._defaults.tolist(), strict=True))

    def evaluate(
        self,
        evidence: Mapping[str, bool | None] | None = None,
        probabilities: Mapping[str, float] | None = None,
    ) -> Probabilities:
        """The probability of each query."""
        weights = self._single(evidence, probabilities)
        marginals = self._marginals(weights)
        return Probabilities({query: float(values[0]) for query, values in marginals.items()})

    def evaluate_batch(
        self,
        evidence: Mapping[str, ArrayLike | None] | None = None,
        probabilities: Mapping[str, ArrayLike] | None = None,
    ) -> dict[str, Floats]:
        """The same for many rows. Each value is a scalar or has one entry a row.

        In evidence, None or NaN means that the atom was not observed in that row.
        """
        observed, chances, rows = self._columns_of(evidence, probabilities)
        step = max(1, _ROWS_AT_ONCE // max(1, self._compiled.leaf_count))
        found = {query: np.empty(rows) for query in self._compiled.queries}
        for start in range(0, rows, step):
            part = slice(start, min(rows, start + step))
            for query, values in self._marginals(
                self._weights(observed, chances, part), start
            ).items():
                found[query][part] = values
        return found

    def derivatives(
        self,
        evidence: Mapping[str, bool | None] | None = None,
        probabilities: Mapping[str, float] | None = None,
    ) -> dict[str, dict[str, float]]:
        """For each query, the derivative of its probability by each parameter.

        In a disjunction, what one head gains is taken from the chance that no head is chosen.
        """
        weights = self._single(evidence, probabilities)
        self._marginals(weights)  # refuses impossible evidence
        nones = np.repeat(self._none_leaves, self._sizes)
        moves = list(zip(self._leaves.tolist(), nones.tolist(), strict=True))
        slopes = functools.partial(self._compiled.circuit.sensitivities, weights[0].tolist())
        return {
            query: dict(zip(self._columns, slopes(leaf, moves), strict=True))
            for query, leaf in self._compiled.queries.items()
        }

    def _single(self, evidence: Any, probabilities: Any) -> Floats:
        observed, chances, rows = self._columns_of(evidence, probabilities)
        if rows != 1:
            raise ValueError("these values have several rows; use evaluate_batch")
        return self._weights(observed, chances, slice(0, 1))

    def _columns_of(
        self, evidence: Mapping[str, Any] | None, probabilities: Mapping[str, Any] | None
    ) -> tuple[list[tuple[int, Floats]], list[tuple[int, Floats]], int]:
        """Evidence by leaf and probabilities by column, as arrays of one length."""
        observable = self._compiled.observable
        evidence, probabilities = _by_name(evidence), _by_name(probabilities)
        hint = "was not compiled; list it under observe= when compiling"
        given = [(_find(atom, observable, hint), value) for atom, value in evidence.items()]
        overridden = {leaf for leaf, _ in given}
        given += [
            (observable[a], v)
            for a, v in self._compiled.evidence
            if observable[a] not in overridden
        ]
        hint = "is not among the parameters that the queries and evidence depend on"
        changed = [(_find(n, self._columns, hint), v) for n, v in probabilities.items()]
        arrays = np.broadcast_arrays([0.0], *(np.asarray(v, float) for _, v in (*given, *changed)))
        if arrays[0].ndim != 1:
            raise ValueError("each value must be a scalar or a one-dimensional array")
        columns = list(zip([key for key, _ in (*given, *changed)], arrays[1:], strict=True))
        return columns[: len(given)], columns[len(given) :], len(arrays[0])

    def _weights(
        self, observed: list[tuple[int, Floats]], changed: list[tuple[int, Floats]], part: slice
    ) -> Floats:
        rows = part.stop - part.start
        chances = np.tile(self._defaults, (rows, 1))
        for column, values in changed:
            chances[:, column] = values[part]
        starts = np.cumsum(self._sizes) - self._sizes
        totals = np.add.reduceat(chances, starts, axis=1) if len(starts) else chances
        limits = np.repeat(totals <= 1 + ROUNDING, self._sizes, axis=1)
        for _, column in np.argwhere(~((chances >= 0) & (chances <= 1) & limits))[:1]:
            name = list(self._columns)[column]
            message = (
                f"the probability of {name} must lie in [0, 1], as must the sum of its disjunction"
            )
            raise PlpError("invalid_probability", message)
        weights = np.ones((rows, self._compiled.leaf_count))
        weights[:, self._leaves] = chances
        weights[:, self._none_leaves] = self._remainders
        for at in {int(np.searchsorted(starts, column, "right")) - 1 for column, _ in changed}:
            rest = 1 - totals[:, at]
            delicate = np.flatnonzero(rest < FEW_DIGITS_LEFT)
            heads = chances[delicate, starts[at] : starts[at] + self._sizes[at]]
            rest[delicate] = [remainder(row) for row in heads.tolist()]
            weights[:, self._none_leaves[at]] = rest
        for leaf, values in observed:
            values = values[part]
            if not np.all((values == 0) | (values == 1) | np.isnan(values)):
                raise ValueError("evidence is True, False or None")
            weights[:, leaf] *= values != 0
            weights[:, leaf ^ 1] *= values != 1
        return weights

    def _marginals(self, weights: Floats, first_row: int | None = None) -> dict[str, Floats]:
        queries = self._compiled.queries
        logs, shares = self._compiled.circuit.batch_shares(weights, list(queries.values()))
        for row in np.flatnonzero(logs == -np.inf)[:1]:
            where = "" if first_row is None else f" in row {first_row + row}"
            raise PlpError("impossible_evidence", f"the evidence{where} has probability zero")
        return dict(zip(queries, np.clip(shares, 0, 1).T, strict=True))


def _by_name(values: Any) -> Mapping[str, Any]:
    """A mapping, or pandas' Series or DataFrame, whose missing values become NaN."""
    if not hasattr(values, "to_numpy"):
        return values or {}
    numbers = values.astype("Float64").to_numpy(float, na_value=np.nan)
    return dict(zip(values.keys(), numbers.T, strict=True))


def _find(name: str, known: Mapping[str, int], hint: str) -> int:
    if name in known:
        return known[name]
    if _as_printed(name) not in known:
        raise PlpError("unsupported", f"{name} {hint}")
    return known[_as_printed(name)]
