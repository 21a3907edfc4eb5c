"""Every marginal from one pass up a circuit and one down."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from plp.base.numbers import from_scaled
from plp.circuits.circuit import Circuit
from plp.theory.problem import Problem


class Marginals(NamedTuple):
    evidence: Decimal  # P(e)
    given_evidence: Mapping[int, float]  # P(q | e) of each query; empty if P(e) is 0


def read_marginals(circuit: Circuit, problem: Problem, observed: Iterable[int] = ()) -> Marginals:
    """``observed`` is evidence that was not compiled in."""
    weights = circuit.weights(problem.weights, observed)
    coefficients = circuit.gains(weights, ((query, 1.0) for query in problem.queries))
    leaves = list(map(circuit.leaf, problem.queries))
    total, shares = circuit.nodes.shares(weights, leaves, coefficients)
    found = dict(zip(problem.queries, shares, strict=True))
    return Marginals(from_scaled(total), found if total[0] else {})
