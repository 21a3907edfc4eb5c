"""Marginal probabilities: the 2AMC instance with no outer variables."""

from __future__ import annotations

from typing import Any

from plp.base.numbers import ONE, ZERO, as_probability
from plp.base.work import Run, Work, finish
from plp.circuits.answers import Marginals
from plp.compilers.bdd import diagram
from plp.compilers.joins import elimination
from plp.compilers.sdd.counting import Instance, count
from plp.results import Probabilities
from plp.solving.choosing import choose, compile_sdd
from plp.tasks.algebras import weight_of, with_queries
from plp.tasks.evidence import impossible_evidence
from plp.theory.encoding import Encoding
from plp.theory.merging import Merged, share_opposite_edges
from plp.theory.problem import Problem, independent_parts
from plp.theory.program import GroundProgram, Needs
from plp.theory.reduction import Reduction
from plp.theory.rules import FALSE, TRUE

NEEDS = Needs()


def instance(problem: Problem) -> Instance:
    queries = set(problem.queries)
    semiring = with_queries(ZERO, ONE)

    def label(literal: int) -> Any:
        weight = weight_of(problem.weights, literal)
        return weight, weight, {literal: weight} if literal in queries else {}

    return Instance((), semiring, semiring, lambda value: value, label)


def solve(program: GroundProgram, run: Run) -> Probabilities:
    queries = tuple(query.literal for query in program.queries)
    total, found = marginals(Encoding(program).problem()._replace(queries=queries), run)
    if not total:
        raise impossible_evidence(program)
    return Probabilities(
        {
            name: as_probability(found[literal])
            for name, literal, is_instance in program.queries
            if found[literal] or program.evidence or not is_instance
        }
    )


def marginals(problem: Problem, run: Run) -> Marginals:
    """For a whole stratified problem."""
    run.monitor.stage("simplifying")
    reduction = Reduction(problem)
    reduction.use_evidence()
    reduction.cofactor()
    total, found = reduction.factor, {TRUE: 1.0, FALSE: 0.0}
    parts = independent_parts(Merged(reduction.problem).problem)
    run.monitor.add(independent_parts=len(parts))
    for part in parts:
        if total:
            evidence, given_evidence = finish(solve_part(part, run))
            total *= evidence
            found.update(given_evidence)
    return Marginals(total, {q: found[reduction.literal(q)] for q in problem.queries if total})


def solve_part(problem: Problem, run: Run) -> Work[Marginals]:
    problem = share_opposite_edges(problem)

    def by_sdd(run: Run) -> Work[Marginals]:
        sdd = yield from compile_sdd(problem, problem.evidence, (), run)
        total, _, joint = count(sdd, instance(problem))
        return Marginals(
            total, {q: float(joint.get(q, 0) / total) for q in problem.queries if total}
        )

    methods = {
        "elimination": lambda run: elimination.marginals(problem, run),
        "bdd": lambda run: diagram.marginals(problem, run),
        "xd": by_sdd,
    }
    return choose(problem, methods, run)
