"""What a method returns for one part of a problem."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple


class Marginals(NamedTuple):
    evidence: Decimal  # P(e)
    given_evidence: Mapping[int, float]  # P(q | e) of each query; empty if P(e) is 0


class StableMarginals(NamedTuple):
    """Worlds are shared equally among their stable models."""

    marginals: Marginals
    consistent: Decimal
    inconsistent: Decimal
    example: tuple[int, ...] = ()  # input literals that leave no model, if some world has none


class CredalMasses(NamedTuple):
    """The worlds in which all stable models, or some, satisfy the evidence and a query."""

    all_with: Decimal
    some_with: Decimal
    all_without: Decimal  # the evidence and the query's negation
    some_without: Decimal


class Candidate(NamedTuple):
    score: Decimal
    literals: tuple[int, ...]  # one for each outer atom


class Incumbent:
    """The best candidate that any method has found so far, and the lowest proven bound."""

    def __init__(self) -> None:
        self.best: Candidate | None = None
        self.bound: Decimal | None = None

    def offer(self, candidate: Candidate, bound: Decimal) -> None:
        if self.best is None or candidate.score > self.best.score:
            self.best = candidate
        self.bound = bound if self.bound is None else min(self.bound, bound)
