"""A proof assumes some outcomes and pays their probability, so the best is a likeliest world."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from plp.base.graphs import postorder
from plp.base.numbers import remainder
from plp.theory.cycles import break_cycles
from plp.theory.problem import Problem
from plp.theory.program import GroundProgram, Outcome
from plp.theory.rules import Body, cone


def proof_problem(program: GroundProgram, query: int) -> tuple[Problem, dict[int, Outcome]]:
    """Rules for "the assumptions show this literal", and what each assumption assumes."""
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
    weights, meanings, evidence = {}, {}, [shown[query]]
    for choice in program.choices:
        assert choice.probabilities is not None
        chances = (*choice.probabilities, remainder(choice.probabilities))
        assumptions = [next(fresh) for _ in chances]
        for at, (atom, chance) in enumerate(zip(assumptions, chances, strict=True)):
            is_open = any(chances[:at]) or any(chances[at + 1 :])
            weights[atom] = (1.0, chance) if is_open else (0.0, 1.0)
            if is_open:
                meanings[atom] = Outcome(choice, at if at < len(chances) - 1 else None)
        for outcome, own, chance in zip(choice.outcomes, assumptions, chances, strict=False):
            others: list[Body] = [(x,) for x in assumptions if x != own]
            rules[shown.get(outcome) or next(fresh)] = [(own,)]
            rules[shown.get(-outcome) or next(fresh)] = others if chance else [()]
        evidence += [-clash for clash in _clashes(assumptions, rules, fresh)]
    useful = set(cone(rules, evidence[:1]))
    weights |= {atom: (1.0, 0.0) for atom in weights if atom not in useful}
    return Problem(rules, weights, tuple(evidence), outer=tuple(weights)), meanings


def _needed(problem: Problem, query: int) -> list[int]:
    def premises(literal: int) -> list[int]:
        sign = 1 if literal > 0 else -1
        return [sign * x for body in problem.rules.get(abs(literal), ()) for x in body]

    return list(postorder([query], premises))


def _clashes(
    atoms: Sequence[int], rules: dict[int, Collection[Body]], fresh: Iterator[int]
) -> Iterator[int]:
    """Adds rules for atoms that are all false just if at most one of these holds."""
    some = atoms[0]
    for atom in atoms[1:]:
        clash, either = next(fresh), next(fresh)
        rules[clash], rules[either] = [(some, atom)], [(some,), (atom,)]
        some = either
        yield clash
