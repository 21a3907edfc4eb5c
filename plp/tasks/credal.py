"""Lower and upper probabilities: which cases a world's models cover inside, masses outside."""

from __future__ import annotations

import math
import operator
import sys
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from plp.base.numbers import ONE, ZERO, as_probability
from plp.base.work import Run, Work, finish
from plp.circuits.answers import CredalMasses, StableMarginals
from plp.compilers.joins import stable
from plp.compilers.sdd.counting import Instance, Semiring, count
from plp.solving.choosing import choose, compile_sdd
from plp.tasks import prob
from plp.tasks.algebras import weight_of
from plp.theory.problem import Problem
from plp.theory.program import GroundProgram
from plp.theory.reduction import Reduction
from plp.theory.rules import FALSE, TRUE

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


def instance(problem: Problem, query: int) -> Instance:
    """The query and the evidence must be on derived atoms."""
    refuted = {-literal for literal in problem.evidence}

    def label(literal: int) -> Any:
        if abs(literal) in problem.weights:
            return (weight_of(problem.weights, literal),) * 4
        return frozenset([(literal not in refuted, literal != -query)])

    return Instance(problem.weights, _CASES, _MASSES, stable.credal_tests, label)


def bounds(
    program: GroundProgram,
    reduction: Reduction,
    parts: Sequence[Problem],
    answers: Sequence[StableMarginals],
    run: Run,
) -> dict[str, tuple[float, float]]:
    if not all(answer.consistent for answer in answers):
        return {query.name: (0.0, 0.0) for query in program.queries}
    masses = [
        _of_single_models(part, run) if part.is_stratified() else finish(_solve_part(part, run))
        for part in parts
    ]
    homes = {query: at for at, part in enumerate(parts) for query in part.queries}
    constants = {
        TRUE: CredalMasses(ONE, ONE, ZERO, ZERO),
        FALSE: CredalMasses(ZERO, ZERO, ONE, ONE),
    }
    # Where a part's evidence holds in all of a world's models or in none, it cancels out.
    unsettled = [
        at for at, part in enumerate(masses) if part[TRUE].all_with != part[TRUE].some_with
    ]
    consistent = [answer.consistent for answer in answers]
    everywhere = math.prod(consistent, start=ONE)
    result = {}
    for name, literal, _ in program.queries:
        query = reduction.literal(literal)
        own = masses[homes[query]][query] if query in homes else constants[query]
        if program.evidence:
            others = [masses[at][TRUE] for at in unsettled if at != homes.get(query)]
            lower, upper = _conditional(own, math.prod(m.all_with / m.some_with for m in others))
        else:
            rest = everywhere / consistent[homes[query]] if query in homes else everywhere
            lower, upper = own.all_with * rest, own.some_with * rest
        result[name] = (as_probability(lower), as_probability(upper))
    return result


def _conditional(masses: CredalMasses, certainty: Decimal | int) -> tuple[Decimal, Decimal]:
    """``certainty`` is how much of the other parts' possible evidence holds in all their models."""
    surely, surely_not = masses.all_with * certainty, masses.all_without * certainty
    lower = surely / (surely + masses.some_without) if masses.some_without else ONE
    upper = masses.some_with / (masses.some_with + surely_not) if masses.some_with else ZERO
    return lower, upper


def _of_single_models(problem: Problem, run: Run) -> dict[int, CredalMasses]:
    """A query's negation is asked for too, since subtracting would lose a small mass."""
    both = tuple({sign * query: None for query in problem.queries for sign in (1, -1)})
    with run.monitor.aside():
        total, given = prob.marginals(problem._replace(queries=both), run)

    def mass(literal: int) -> Decimal:
        if given[literal] > sys.float_info.min or not problem.evidence:
            return total * Decimal(given[literal])
        with run.monitor.aside():  # a float cannot tell it from zero
            joint = problem._replace(queries=(), evidence=(*problem.evidence, literal))
            return prob.marginals(joint, run).evidence

    masses = {literal: mass(literal) for literal in both} | {TRUE: total, FALSE: ZERO}
    return {
        query: CredalMasses(masses[query], masses[query], masses[-query], masses[-query])
        for query in (TRUE, *problem.queries)
    }


def _solve_part(problem: Problem, run: Run) -> Work[dict[int, CredalMasses]]:
    def by_sdd(run: Run) -> Work[dict[int, CredalMasses]]:
        fresh = problem.fresh_atoms()
        copies = {literal: next(fresh) for literal in (*problem.queries, *problem.evidence)}
        rules = {**problem.rules, **{copy: [(literal,)] for literal, copy in copies.items()}}
        derived = problem._replace(rules=rules, evidence=tuple(copies[x] for x in problem.evidence))
        facts = [-literal for literal in problem.violated]
        sdd = yield from compile_sdd(derived, facts, problem.weights, run, definability=False)
        return {
            query: CredalMasses(
                *map(Decimal, count(sdd, instance(derived, copies.get(query, TRUE))))
            )
            for query in (TRUE, *problem.queries)
        }

    return choose(
        problem, {"elimination": lambda run: stable.credal_masses(problem, run), "xd": by_sdd}, run
    )
