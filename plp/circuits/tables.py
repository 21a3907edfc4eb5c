"""Optimising by scoring every assignment at once, a table at a time."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from plp.base.numbers import ONE, from_scaled
from plp.base.work import Run, Work
from plp.circuits.answers import Candidate, Incumbent
from plp.native import kernel
from plp.native.kernel import Nodes, Numbering
from plp.theory.problem import Problem, Weights

MAX_AXES = 22

_MAX_NUMBERS = 2**24  # held at once; more is no faster, since it falls out of the caches
PRODUCTS_PER_MICROSECOND = 2_000


class Objective(NamedTuple):
    """A circuit for the probability of the evidence, with leaves for the outer atoms."""

    problem: Problem
    circuit: Nodes
    numbering: Numbering
    weights: Weights
    utilities: Mapping[int, float]  # of literals that have leaves
    markers: Mapping[int, float]  # leaves of weight zero that stand for a utility
    report: Callable[[], None]

    def outer_order(self) -> list[int]:
        """The outer atoms, such that each node's table spans few bits."""
        outer = set(self.problem.outer)
        return [
            atom for at in self.circuit.leaf_order if (atom := self.numbering.atoms[at]) in outer
        ]

    def table(self, axes: Sequence[int], is_utility: bool) -> Any:
        priced = [self.numbering.leaf(literal) for literal in (*self.utilities, *self.markers)]
        return kernel.ScoreTable(self.circuit, self.numbering.of(axes), priced, is_utility)

    def fill(self, table: Any, fixed: Sequence[int]) -> Decimal:
        """Returns the weight of the fixed literals, by which the scores are to be multiplied."""
        weights, leaf = self.numbering.weights(self.weights), self.numbering.leaf
        price = ONE
        for literal in fixed:
            price *= Decimal(weights[leaf(literal)])
            weights[leaf(literal)], weights[leaf(-literal)] = 1.0, 0.0
        gains = [0.0] * len(weights)
        for literal, value in self.utilities.items():
            gains[leaf(literal)] = weights[leaf(literal)] * value
        for marker, value in self.markers.items():
            gains[leaf(marker)] = value
        table.fill(weights, gains)
        return price


def enumerate_scores(
    goal: Objective, is_utility: bool, incumbent: Incumbent, run: Run
) -> Work[list[Candidate]]:
    """The atoms that a table has no room for are fixed, in every way in turn."""
    order = goal.outer_order()
    split = max(0, len(order) - MAX_AXES)
    while True:
        yield goal.circuit.size / 30
        table = goal.table(order[split:], is_utility)
        excess = table.memory / (_MAX_NUMBERS + 4 * goal.circuit.size)
        if excess <= 1 or split == len(order):
            break
        split = min(len(order), split + math.ceil(math.log2(excess)))
    ceiling = (
        Decimal(sum(max(value, 0) for _, value in goal.problem.utilities)) if is_utility else ONE
    )
    if split > 3:
        yield from _climb(goal, is_utility, ceiling, incumbent)
    ranked: list[Candidate] = []
    for done, fixed in enumerate(itertools.product(*((-atom, atom) for atom in order[:split]))):
        yield table.work / PRODUCTS_PER_MICROSECOND + 2 ** (len(order) - split) / 50
        run.monitor.stage("scoring")
        run.monitor.progress(f"table {done + 1:,} of 2^{split}")
        price = goal.fill(table, fixed)
        for index, score in table.best(run.top):
            rest = (atom if index >> bit & 1 else -atom for bit, atom in enumerate(order[split:]))
            ranked.append(Candidate(from_scaled(score) * price, (*fixed, *rest)))
        ranked.sort(key=lambda candidate: -candidate.score)
        del ranked[run.top :]
        if ranked:
            incumbent.offer(ranked[0], ceiling)
    goal.report()
    run.monitor.add(tables_scored=2**split)
    return ranked


def _climb(goal: Objective, is_utility: bool, ceiling: Decimal, incumbent: Incumbent) -> Work[None]:
    """One round of single flips, to have something good to show if the run is cut short."""
    table = goal.table((), is_utility)
    literals = [-atom for atom in goal.problem.outer]
    best = None
    for at in range(-1, len(literals)):
        yield table.work / PRODUCTS_PER_MICROSECOND + len(goal.numbering.atoms) / 2
        trial = [-literal if index == at else literal for index, literal in enumerate(literals)]
        price = goal.fill(table, trial)
        for _, score in table.best(1):
            if best is None or from_scaled(score) * price > best:
                best, literals = from_scaled(score) * price, trial
                incumbent.offer(Candidate(best, tuple(trial)), ceiling)
