"""Maximum expected utility: expectations inside, max-plus outside."""

from __future__ import annotations

import dataclasses
import math
import operator
from collections import defaultdict
from decimal import Decimal
from typing import Any

from plp.base.numbers import ONE, ZERO
from plp.base.work import Run, Work
from plp.circuits.answers import Candidate, Incumbent
from plp.compilers.bdd import diagram
from plp.compilers.joins import elimination
from plp.compilers.sdd.counting import Instance, Semiring
from plp.results import Strategy
from plp.solving import factors
from plp.solving.choosing import choose
from plp.tasks import optimum
from plp.tasks.algebras import best_of, weight_of
from plp.tasks.evidence import impossible_evidence
from plp.tasks.naming import name_outcomes
from plp.theory.encoding import Encoding
from plp.theory.problem import Problem
from plp.theory.program import GroundProgram, Needs
from plp.theory.reduction import Reduction
from plp.theory.rules import FALSE, TRUE, Simplified

NEEDS = Needs(queries=False, decisions=True)

# Pairs of a probability, and that probability times the expected utility.
_EXPECTATION = Semiring(
    (ZERO, ZERO),
    (ONE, ZERO),
    lambda a, b: (a[0] + b[0], a[1] + b[1]),
    lambda a, b: (a[0] * b[0], a[0] * b[1] + b[0] * a[1]),
)


def instance(problem: Problem) -> Instance:
    decisions, utilities = set(problem.outer), dict(problem.utilities)

    def label(literal: int) -> Any:
        weight, utility = weight_of(problem.weights, literal), Decimal(utilities.get(literal, 0))
        return (utility, literal) if abs(literal) in decisions else (weight, weight * utility)

    def transform(value: Any) -> Any:
        return (value[1] / value[0], ()) if value[0] else None

    return Instance(decisions, _EXPECTATION, best_of(ZERO, operator.add), transform, label)


def solve(program: GroundProgram, run: Run) -> Strategy:
    run.monitor.stage("simplifying")
    if not program.utilities:
        run.monitor.warn("warning: the program has no utility/2, so every strategy is worth 0")
    encoding = Encoding(program, canonical=run.top > 1)
    utilities = tuple((utility.literal, utility.value) for utility in program.utilities)
    reduction = Reduction(
        encoding.problem()._replace(outer=tuple(encoding.decisions), utilities=utilities)
    )
    reduction.use_evidence()
    reduction.cofactor()
    problem, constant = _net_utilities(reduction.problem)
    names = name_outcomes(tuple(c for c in program.choices if c.probabilities is None))

    def present(score: Decimal, holds: optimum.Holds, bound: Decimal | None) -> Strategy:
        taken = [atom if holds(atom) else -atom for atom in encoding.decisions]
        value = Simplified(encoding.rules, names, taken).literal
        return Strategy(
            {name: value(outcome) == TRUE for outcome, name in names.items()},
            float(score),
            optimal=bound is None,
            bound=None if bound is None else float(bound),
        )

    scoring = optimum.Scoring(constant, operator.add)
    ranked = optimum.optimise(reduction, problem, _solve_part, scoring, present, run)
    if not ranked:
        raise impossible_evidence(program)
    best, *others = ranked
    return dataclasses.replace(best, runners_up=tuple(others))


def _net_utilities(problem: Problem) -> tuple[Problem, Decimal]:
    """At most one utility for each atom, and the constant that is left over.

    The smaller of an atom's two utilities becomes the constant, so nothing large cancels.
    """
    values: defaultdict[int, list[float]] = defaultdict(list)
    for literal, value in problem.utilities:
        values[literal].append(value)
    constants, net = values[TRUE], []
    for atom in dict.fromkeys(abs(x) for x, _ in problem.utilities if x not in (TRUE, FALSE)):
        totals = {literal: math.fsum(values[literal]) for literal in (atom, -atom)}
        larger = max(totals, key=lambda literal: abs(totals[literal]))
        constants.append(totals[-larger])
        if difference := totals[larger] - totals[-larger]:
            net.append((larger, difference))
    return problem._replace(utilities=tuple(net)).trimmed(), Decimal(math.fsum(constants))


def _solve_part(problem: Problem, incumbent: Incumbent, run: Run) -> Work[list[Candidate]]:
    def by_elimination(run: Run) -> Work[list[Candidate]]:
        whole = elimination.optimise(problem, True, incumbent, run)
        return factors.race_with(whole, problem, True, elimination.objective, run)

    def by_diagram(run: Run) -> Work[list[Candidate]]:
        whole = diagram.optimise(problem, True, incumbent, run)
        return factors.race_with(whole, problem, True, diagram.objective, run)

    methods = {
        "elimination": by_elimination,
        "bdd": by_diagram,
        "xd": lambda run: optimum.by_sdd(problem, instance(problem), run),
    }
    return choose(problem, methods, run)
