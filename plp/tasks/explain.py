"""A query's most probable proofs."""

from __future__ import annotations

from collections.abc import Collection
from decimal import Decimal

from plp.base.graphs import postorder
from plp.base.numbers import remainder
from plp.base.work import Run
from plp.results import Proof
from plp.tasks.map import maximise
from plp.tasks.naming import describe_outcome
from plp.tasks.optimum import Holds
from plp.theory.cycles import break_cycles
from plp.theory.one_hot import at_most_one
from plp.theory.problem import Problem
from plp.theory.program import GroundProgram
from plp.theory.rules import FALSE, TRUE, Body, cone


def best_proofs(program: GroundProgram, query: int, count: int, run: Run) -> list[Proof]:
    """A proof assumes some outcomes and pays their probability, so the best is a likeliest world.

    After each one, evidence rules out every proof that merely adds to it.
    """
    if abs(query) == TRUE:
        return [] if query == FALSE else [Proof((), 1.0)]
    problem, words = _assumption_problem(program, query)
    proofs: list[Proof] = []

    def present(score: Decimal, holds: Holds, _bound: Decimal | None) -> tuple[float, list[int]]:
        return float(score), [atom for atom in words if holds(atom)]

    while len(proofs) < count and (found := maximise(problem, present, run)):
        probability, assumed = found[0]
        proofs.append(Proof(tuple(words[atom] for atom in assumed), probability))
        repeated = next(problem.fresh_atoms())
        rules = {**problem.rules, repeated: [tuple(assumed)]}
        problem = problem._replace(rules=rules, evidence=(*problem.evidence, -repeated))
    return proofs


def _assumption_problem(program: GroundProgram, query: int) -> tuple[Problem, dict[int, str]]:
    """Rules for "the assumptions show this literal", and the words for each assumption."""
    outcomes = {atom: (1.0, 1.0) for choice in program.choices for atom in choice.outcomes}
    original = Problem(program.rules, outcomes, queries=(query,))
    if any(literal < 0 and -literal in program.rules for literal in _needed(original, query)):
        original = break_cycles(original)  # that a loop fails cannot be shown rule by rule
    needed = _needed(original, query)
    fresh = original.fresh_atoms()
    shown = {literal: next(fresh) for literal in needed}
    rules: dict[int, Collection[Body]] = {}
    for literal in needed:
        bodies = original.rules.get(abs(literal), ())
        if literal > 0:
            rules[shown[literal]] = [tuple([shown[x] for x in body]) for body in bodies]
        else:
            failures = {next(fresh): [(shown[-x],) for x in body] for body in bodies}
            rules |= {**failures, shown[literal]: [tuple(failures)]}
    weights, words, evidence = {}, {}, [shown[query]]
    for choice in program.choices:
        assert choice.probabilities is not None
        chances = (*choice.probabilities, remainder(choice.probabilities))
        assumptions = [next(fresh) for _ in chances]
        for at, (atom, chance) in enumerate(zip(assumptions, chances, strict=True)):
            is_open = any(chances[:at]) or any(chances[at + 1 :])
            weights[atom] = (1.0, chance) if is_open else (0.0, 1.0)
            if is_open:
                words[atom] = describe_outcome(
                    program, choice, at if at < len(chances) - 1 else None
                )
        for outcome, own, chance in zip(choice.outcomes, assumptions, chances, strict=False):
            others: list[Body] = [(x,) for x in assumptions if x != own]
            rules[shown.get(outcome) or next(fresh)] = [(own,)]
            rules[shown.get(-outcome) or next(fresh)] = others if chance else [()]
        evidence += [-clash for clash in at_most_one(assumptions, rules, fresh)[1]]
    useful = set(cone(rules, evidence[:1]))
    weights |= {atom: (1.0, 0.0) for atom in weights if atom not in useful}
    return Problem(rules, weights, tuple(evidence), outer=tuple(weights)), words


def _needed(problem: Problem, query: int) -> list[int]:
    def premises(literal: int) -> list[int]:
        sign = 1 if literal > 0 else -1
        return [sign * x for body in problem.rules.get(abs(literal), ()) for x in body]

    return list(postorder([query], premises))
