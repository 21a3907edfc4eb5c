"""Probabilities under stable models: exact model counts inside, probabilities outside."""

from __future__ import annotations

import dataclasses
from decimal import Decimal
from typing import Any

from plp.base.errors import PlpError
from plp.base.numbers import FEW_DIGITS_LEFT, ONE, ZERO, as_probability, complement
from plp.base.work import Contender, Run, Work, finish, race
from plp.circuits.answers import Marginals, StableMarginals
from plp.compilers.joins import stable
from plp.compilers.sdd.counting import Instance, count
from plp.results import Probabilities
from plp.solving.choosing import choose, compile_sdd
from plp.tasks import prob
from plp.tasks.algebras import weight_of, with_queries
from plp.tasks.evidence import impossible_evidence
from plp.theory.encoding import Encoding
from plp.theory.merging import Merged, share_opposite_edges
from plp.theory.problem import Problem, independent_parts
from plp.theory.program import GroundProgram, Needs
from plp.theory.reduction import Reduction
from plp.theory.rules import FALSE, TRUE, negative_loops

NEEDS = Needs(stable_models=True)


def exact_weight(problem: Problem, literal: int) -> Decimal:
    """An input's weight, scaled so that its two sum to one in decimals too."""
    weight = weight_of(problem.weights, literal)
    return weight / (weight + weight_of(problem.weights, -literal))


def instance(problem: Problem) -> Instance:
    queries, refuted = set(problem.queries), {-literal for literal in problem.evidence}

    def label(literal: int) -> Any:
        weight = exact_weight(problem, literal) if abs(literal) in problem.weights else 1
        observed = weight * (literal not in refuted)
        return weight, observed, {literal: observed} if literal in queries else {}

    def share(counts: Any) -> Any:
        models = Decimal(counts[0] or 1)
        return counts[0] / models, counts[1] / models, {q: n / models for q, n in counts[2].items()}

    return Instance(problem.weights, with_queries(0, 1), with_queries(ZERO, ONE), share, label)


def reduce(program: GroundProgram, encoding: Encoding) -> Reduction:
    queries = tuple(query.literal for query in program.queries)
    problem = encoding.problem()._replace(queries=queries, violated=(program.violated,))
    reduction = Reduction(problem, stable_models=True)
    reduction.expose_constraints()
    return reduction


def solve(program: GroundProgram, run: Run, credal: bool = False) -> Probabilities:
    run.monitor.stage("simplifying")
    encoding = Encoding(program)
    reduction = reduce(program, encoding)
    merged = Merged(reduction.problem)
    parts = independent_parts(merged.problem)
    answers = [solve_part(part, run) for part in parts]
    if TRUE in reduction.problem.violated:
        answers.append(StableMarginals(Marginals(ZERO, {}), ZERO, ONE))
    if program.evidence and not (reduction.factor and all(a.marginals.evidence for a in answers)):
        raise impossible_evidence(program)
    consistent, inconsistent = ONE, ZERO
    found = {TRUE: 1.0, FALSE: 0.0}
    for answer in answers:
        inconsistent += consistent * answer.inconsistent
        consistent *= answer.consistent
        found.update(answer.marginals.given_evidence)
    scale = ONE if program.evidence else consistent
    values = {
        name: as_probability(Decimal(found.get(reduction.literal(literal), 0)) * scale)
        for name, literal, _ in program.queries
    }
    result = Probabilities(values, inconsistent=as_probability(inconsistent))
    if inconsistent:
        from plp.tasks.examples import world_without_model

        hint = merged.witness(next((a.example for a in answers if a.example), ()))
        world = world_without_model(program, encoding, reduction.problem, hint, run)
        result = dataclasses.replace(result, inconsistent_world=world)
    if credal:
        from plp.tasks.credal import bounds

        result = dataclasses.replace(result, credal=bounds(program, reduction, parts, answers, run))
    return result


def solve_part(problem: Problem, run: Run) -> StableMarginals:
    has_no_negative_loop = not any(negative_loops(problem.rules))
    if has_no_negative_loop and not problem.violated:
        return StableMarginals(prob.marginals(problem, run), ONE, ZERO)
    run.monitor.add(independent_parts=1)
    if run.method == "bdd":
        message = "--method bdd takes no constraint or cycle through negation; try --method auto"
        raise PlpError("unsupported", message)

    def by_sdd(run: Run) -> Work[StableMarginals]:
        shared = share_opposite_edges(problem) if has_no_negative_loop else problem
        sdd = yield from compile_sdd(shared, [-x for x in shared.violated], shared.weights, run)
        consistent, total, joint = count(sdd, instance(shared))
        given = {q: float(joint.get(q, 0) / total) for q in problem.queries if total}
        lost = ONE - consistent
        if lost < FEW_DIGITS_LEFT:
            lost = complement(lambda: count(sdd, instance(shared._replace(queries=())))[0])
        return StableMarginals(Marginals(total, given), consistent, lost)

    def is_unique() -> Work[bool]:
        if has_no_negative_loop:
            return True
        yield 30_000 + 30.0 * problem.size()
        from plp.compilers.sdd.cnf import complete
        from plp.compilers.sdd.definability import has_unique_models

        run.monitor.stage("definability")
        return has_unique_models(complete(problem, [-x for x in problem.violated]), problem.weights)

    def by_elimination(run: Run) -> Work[StableMarginals]:
        counting = stable.count_unique_models(problem, is_unique, run)
        sharing = Contender(stable.share_worlds(problem, run), 8 if has_no_negative_loop else 1)
        return race([sharing, Contender(counting)])

    return finish(choose(problem, {"elimination": by_elimination, "xd": by_sdd}, run))
