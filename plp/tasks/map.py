"""The most probable assignment: probabilities inside, max-times outside."""

from __future__ import annotations

import dataclasses
import operator
from collections.abc import Callable
from decimal import Decimal
from typing import Any, TypeVar

from plp.base.numbers import ONE, as_probability
from plp.base.work import Run, Work
from plp.circuits.answers import Candidate, Incumbent
from plp.compilers.bdd import diagram
from plp.compilers.joins import elimination
from plp.compilers.sdd.counting import Instance
from plp.results import Assignment
from plp.solving import factors
from plp.solving.choosing import choose
from plp.tasks import optimum, prob
from plp.tasks.algebras import PROBABILITY, best_of, weight_of
from plp.tasks.evidence import impossible_evidence
from plp.tasks.optimum import Holds, Present
from plp.theory.encoding import Encoding
from plp.theory.problem import Problem
from plp.theory.program import GroundProgram, Needs
from plp.theory.reduction import Reduction

NEEDS = Needs()

T = TypeVar("T")

# The assignment, and the choices that it does not show.
Describe = Callable[[Holds], tuple[dict[str, bool], list[str]]]


def instance(problem: Problem) -> Instance:
    outer = set(problem.outer)

    def label(literal: int) -> Any:
        weight = weight_of(problem.weights, literal)
        return (weight, literal) if abs(literal) in outer else weight

    return Instance(
        outer, PROBABILITY, best_of(ONE, operator.mul), lambda p: (p, ()) if p else None, label
    )


def solve(program: GroundProgram, run: Run) -> Assignment:
    outer = tuple(abs(query.literal) for query in program.queries)

    def describe(holds: Holds) -> tuple[dict[str, bool], list[str]]:
        return {query.name: holds(query.literal) for query in program.queries}, []

    return most_probable(
        program, Encoding(program).problem()._replace(outer=outer), ONE, describe, run
    )


def most_probable(
    program: GroundProgram, problem: Problem, factor: Decimal, describe: Describe, run: Run
) -> Assignment:
    evidence = ONE
    if program.evidence:
        with run.monitor.aside():
            evidence = prob.marginals(Encoding(program).problem(), run).evidence
    if not evidence:
        raise impossible_evidence(program)

    def present(score: Decimal, holds: Holds, bound: Decimal | None) -> Assignment:
        assignment, choices = describe(holds)
        joint = score * factor
        ceiling = None if bound is None else min(bound * factor, evidence)
        return Assignment(
            assignment,
            probability=as_probability(joint / evidence),
            joint=as_probability(joint),
            log_joint=min(float(joint.ln()), 0.0),
            optimal=bound is None,
            bound=None if ceiling is None else as_probability(ceiling / evidence),
            log_joint_bound=None if ceiling is None else float(ceiling.ln()),
            choices=tuple(choices),
        )

    best, *others = maximise(problem, present, run)
    return dataclasses.replace(best, runners_up=tuple(others))


def maximise(problem: Problem, present: Present[T], run: Run) -> list[T]:
    """The assignments to the outer atoms of greatest weight."""
    run.monitor.stage("simplifying")
    reduction = Reduction(problem)
    reduction.use_evidence()
    reduction.cofactor()
    if run.top == 1:
        # Under xd and x, the circuit is to cover the queries even where nothing constrains them.
        reduction.fix_dominant_inputs(unused_too=run.method not in ("xd", "x"))
    scoring = optimum.Scoring(reduction.factor, operator.mul)
    return optimum.optimise(reduction, reduction.problem, _solve_part, scoring, present, run)


def _solve_part(problem: Problem, incumbent: Incumbent, run: Run) -> Work[list[Candidate]]:
    def by_elimination(run: Run) -> Work[list[Candidate]]:
        whole = elimination.optimise(problem, False, incumbent, run)
        return factors.race_with(whole, problem, False, elimination.objective, run)

    methods = {
        "bdd": lambda run: diagram.optimise(problem, False, incumbent, run),
        "elimination": by_elimination,
        "xd": lambda run: optimum.by_sdd(problem, instance(problem), run),
    }
    return choose(problem, methods, run)
