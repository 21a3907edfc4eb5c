"""Semirings that several tasks share."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from plp.base.numbers import ONE, ZERO
from plp.compilers.sdd.counting import Semiring
from plp.theory.problem import Weights

PROBABILITY = Semiring(ZERO, ONE, operator.add, operator.mul)


def weight_of(weights: Weights, literal: int) -> Decimal:
    """The weight of an input's literal; that of any other is one."""
    return Decimal(weights[abs(literal)][literal > 0]) if abs(literal) in weights else ONE


def with_queries(zero: Any, one: Any) -> Semiring:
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


def best_of(one: Decimal, combine: Callable[[Decimal, Decimal], Decimal]) -> Semiring:
    """Pairs of a score and a tree of the literals that give it. Zero is None: impossible."""

    def plus(left: Any, right: Any) -> Any:
        return right if left is None or (right is not None and right[0] > left[0]) else left

    def times(left: Any, right: Any) -> Any:
        return left and right and (combine(left[0], right[0]), (left[1], right[1]))

    return Semiring(None, (one, ()), plus, times)


def literals_in(tree: Any) -> Iterator[int]:
    stack = [tree]
    while stack:
        top = stack.pop()
        if isinstance(top, int):
            yield top
        else:
            stack += top
