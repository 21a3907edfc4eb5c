"""The kernel's searches for the best assignments of a network."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from plp.native.kernel import Scaled, _kernel
from plp.native.networks import Network

Logarithm = tuple[float, float]  # the sum of the two, without the problem's constant


class Route(NamedTuple):
    tours: bool  # bounds come from a free order, and not from mini-buckets
    patience: float  # microseconds that finding an order may take
    limit: float = 0  # entries of a bucket in the first round
    growth: float = 1  # its factor from round to round


class Problem(Protocol):
    """A simplified network. Its weights are to be multiplied by the constant."""

    constant: Scaled
    has_sums: bool


class Search(Protocol):
    memory: int
    nodes: int
    standing: tuple[Logarithm, Logarithm] | None  # the best score so far, and a bound

    def advance(self, microseconds: float, /) -> bool:
        """Whether the answers are now proven."""

    def answers(self, count: int, /) -> list[tuple[Logarithm, list[int]]]: ...


def make_problem(network: Network, outer: Sequence[int]) -> Problem:
    problem: Problem = _kernel.MaximaProblem(network, list(outer))
    return problem


def make_search(problem: Problem, top: int, memory: int, route: Route) -> Search:
    search: Search = _kernel.MaximaSearch(problem, top, memory, *route)
    return search
