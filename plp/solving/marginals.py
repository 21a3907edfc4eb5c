"""Marginals of a stratified program. The probabilities of its parts multiply."""

from __future__ import annotations

from plp.base.numbers import as_probability
from plp.base.work import Run, Work, finish, race
from plp.circuits.circuit import Circuit, Shape
from plp.circuits.marginals import Marginals, read_marginals
from plp.solving.conflicts import impossible_evidence
from plp.solving.racing import contenders, reading
from plp.solving.solutions import Distribution
from plp.theory.encoding import Encoding
from plp.theory.problem import Problem, bundled
from plp.theory.program import GroundProgram
from plp.theory.question import MARGINALS, Question
from plp.theory.rewrites import prepare
from plp.theory.rules import FALSE, TRUE


def solve(program: GroundProgram, question: Question, run: Run) -> Distribution:
    total, found = marginals(Encoding(program, question).problem(), run)
    if not total:
        raise impossible_evidence(program)
    return Distribution({query: as_probability(value) for query, value in found.items()})


def marginals(problem: Problem, run: Run) -> Marginals:
    run.monitor.stage("simplifying")
    reduction, _, parts = prepare(problem, MARGINALS)
    run.monitor.add(independent_parts=len(parts))
    total, found = reduction.factor, {TRUE: 1.0, FALSE: 0.0}
    for part in bundled(parts):
        if total:
            evidence, given_evidence = finish(_solve_part(part, run))
            total *= evidence
            found.update(given_evidence)
    return Marginals(total, {q: found[reduction.literal(q)] for q in problem.queries if total})


def _solve_part(part: Problem, run: Run) -> Work[Marginals]:
    def read(circuit: Circuit) -> Work[Marginals]:
        yield 0.0
        run.monitor.stage("evaluating")
        return read_marginals(circuit, part)

    return race(contenders(part, {Shape.PLAIN: reading(part, read, run)}, run))
