"""The 2AMC instances of stable models: the choices are outer, and a world's models inner."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from plp.base.numbers import ONE, ZERO
from plp.circuits.counting import Instance, Semiring
from plp.theory.problem import Problem, Weights

_SUMS = Semiring(ZERO, ONE, operator.add, operator.mul)
# Sets of (the evidence holds, the query holds), one pair for each kind of model.
_CASES = Semiring(
    frozenset(),
    frozenset([(True, True)]),
    operator.or_,
    lambda left, right: frozenset((e and f, q and r) for e, q in left for f, r in right),
)
_MASSES = Semiring(
    (ZERO,) * 4,
    (ONE,) * 4,
    lambda left, right: tuple(map(operator.add, left, right)),
    lambda left, right: tuple(map(operator.mul, left, right)),
)


def total_weight(weights: Weights) -> Instance:
    """Of all the models, with no outer variable."""
    return Instance((), _SUMS, _SUMS, lambda total: total, lambda x: _weight(weights, x))


def shares(problem: Problem) -> Instance:
    """Exact counts inside, divided by the number of models, and probabilities outside."""
    queries, refuted = set(problem.queries), {-literal for literal in problem.evidence}

    def label(literal: int) -> Any:
        weight = _weight(problem.weights, literal)
        observed = weight * (literal not in refuted)
        return weight, observed, {literal: observed} if literal in queries else {}

    def share(counts: Any) -> Any:
        models = Decimal(counts[0] or 1)
        return counts[0] / models, counts[1] / models, {q: n / models for q, n in counts[2].items()}

    return Instance(problem.weights, _with_queries(0, 1), _with_queries(ZERO, ONE), share, label)


def credal_masses(weights: Weights, observed: int, query: int) -> Instance:
    """Which cases the models cover inside, and masses outside. Both atoms are derived."""

    def label(literal: int) -> Any:
        if abs(literal) in weights:
            return (_weight(weights, literal),) * 4
        return frozenset([(literal != -observed, literal != -query)])

    return Instance(weights, _CASES, _MASSES, credal_tests, label)


def credal_tests(cases: Iterable[tuple[bool, bool]]) -> tuple[bool, bool, bool, bool]:
    """Which masses a world adds to, from the (evidence, query) values among its models."""
    found = set(cases)
    holds, fails = (True, True), (True, False)
    return found == {holds}, holds in found, found == {fails}, fails in found


def _weight(weights: Weights, literal: int) -> Decimal | int:
    """Scaled so that an input's two sum to one in decimals too. A derived atom weighs one."""
    if abs(literal) not in weights:
        return 1
    pair = list(map(Decimal, weights[abs(literal)]))
    return pair[literal > 0] / sum(pair)


def _with_queries(zero: Any, one: Any) -> Semiring:
    """Triples: the total, the total with the evidence, and with each query below as well."""

    def plus(left: Any, right: Any) -> Any:
        queries = dict(left[2])
        for query, value in right[2].items():
            queries[query] = queries.get(query, zero) + value
        return left[0] + right[0], left[1] + right[1], queries

    def times(left: Any, right: Any) -> Any:
        queries = {query: value * right[1] for query, value in left[2].items()}
        queries.update({query: value * left[1] for query, value in right[2].items()})
        return left[0] * right[0], left[1] * right[1], queries

    return Semiring((zero, zero, {}), (one, one, {}), plus, times)
