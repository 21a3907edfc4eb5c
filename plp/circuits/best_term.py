"""On an outer-first circuit, the best assignment is the best term."""

from __future__ import annotations

from decimal import Decimal

from plp.base.numbers import from_scaled
from plp.base.work import Run, Work
from plp.circuits.circuit import Circuit
from plp.circuits.optimum import Candidate, Goal, rank


def best_terms(circuit: Circuit, goal: Goal, run: Run) -> Work[list[Candidate]]:
    problem, numbering = goal.problem, circuit.numbering

    def solve(fixed: tuple[int, ...], _floor: Decimal | None) -> Work[Candidate | None]:
        yield circuit.nodes.size / 100
        run.monitor.stage("evaluating")
        weights = circuit.weights(problem.weights, fixed)
        gains = circuit.gains(weights, problem.utilities) if goal.is_utility else None
        best = circuit.nodes.best_term(weights, gains, numbering.of(problem.outer), 0)
        if best is None:
            return None
        return Candidate(from_scaled(best[0]), tuple(map(numbering.literal, sorted(best[1]))))

    return rank(solve, goal.top)
