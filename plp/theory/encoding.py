"""Choices as independent Boolean inputs.

A choice among several outcomes becomes a chain: input i says that outcome i is taken, given
that no earlier one was.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection
from decimal import Decimal

from plp.base.numbers import ONE, remainder
from plp.theory.problem import Problem
from plp.theory.program import Choice, GroundProgram
from plp.theory.question import MARGINALS, Question
from plp.theory.rules import TRUE, Body


class Encoding:
    """The rules and inputs of a program, with a question put to them."""

    def __init__(self, program: GroundProgram, question: Question = MARGINALS) -> None:
        self.rules: dict[int, Collection[Body]] = dict(program.rules)
        self.weights: dict[int, tuple[float, float]] = {}
        self.decisions: list[int] = []
        self.chains: list[list[int]] = []  # the inputs of each choice
        self.factor = ONE  # taken out of the weights
        self._program = program
        self._question = question
        self._pins: list[int] = []  # evidence that leaves each outcome one spelling
        self._maximise = question.maximises_choices  # weights suit the likeliest world, not a sum
        self._canonical = question.top > 1  # or a ranking would have repeats
        outcomes = (atom for choice in program.choices for atom in choice.outcomes)
        self._fresh = itertools.count(max((TRUE, *program.rules, *outcomes)) + 1)
        asked = program.asked()
        self._used = {abs(lit) for bodies in program.rules.values() for b in bodies for lit in b}
        self._used.update([abs(item.literal) for item in asked], [abs(program.violated)])
        for choice in program.choices:
            if question.stays_variable:
                self._add_unweighted(choice)
            elif choice.probabilities is None:
                self._add_decision(choice)
            else:
                self._add_chance(choice, choice.probabilities)

    def problem(self) -> Problem:
        program, question = self._program, self._question
        evidence = tuple(observation.literal for observation in program.evidence)
        queries = tuple(query.literal for query in program.queries)
        utilities = tuple((utility.literal, utility.value) for utility in program.utilities)
        problem = Problem(self.rules, self.weights, (*evidence, *self._pins), queries)
        if question.objective == "reusable":
            return problem._replace(evidence=tuple(self._pins), queries=(*queries, *evidence))
        if question.counts_models:
            return problem._replace(utilities=utilities, violated=(program.violated,))
        if question.outer is None:
            return problem
        outer = {"query": map(abs, queries), "choice": self.weights, "decision": self.decisions}
        return problem._replace(queries=(), outer=tuple(outer[question.outer]), utilities=utilities)

    def _add_unweighted(self, choice: Choice) -> None:
        """Exactly one input of the chain holds, so that its weight can be the probability."""
        links = choice.outcomes
        if len(links) > 1 and choice.probabilities is not None:
            links += (next(self._fresh),)  # for "none of them"
        # Those that no rule uses go first, where any order of the inputs keeps them near the rest.
        ordered = tuple(sorted(links, key=self._used.__contains__))
        inputs, none_taken = self._chain(ordered, [(1.0, 1.0)] * len(links), True)
        input_of = dict(zip(ordered, inputs, strict=True))
        self.chains[-1] = [input_of[link] for link in links]
        if len(links) > 1:
            self._forbid(none_taken)

    def _forbid(self, body: Body) -> None:
        self._pins.append(-next(self._fresh))
        self.rules[-self._pins[-1]] = [body]

    def _add_decision(self, choice: Choice) -> None:
        """Among several, the last is taken if no other is. So all false picks the first listed."""
        outcomes = choice.outcomes[::-1]
        links = outcomes[:-1] or outcomes
        inputs, none_taken = self._chain(links, [(1.0, 1.0)] * len(links), self._canonical)
        if len(outcomes) > 1:
            self.rules[outcomes[-1]] = [none_taken]
        self.decisions += inputs

    def _add_chance(self, choice: Choice, probabilities: tuple[float, ...]) -> None:
        chances = dict(zip(choice.outcomes, probabilities, strict=True))
        rest = remainder(probabilities)
        if not self._maximise:
            rest += sum(chances.pop(atom) for atom in choice.outcomes if atom not in self._used)
        combine = max if self._maximise else float.__add__
        tails = list(itertools.accumulate(reversed(chances.values()), combine, initial=rest))[::-1]
        if self._maximise:
            self.factor *= Decimal(tails[0]) / Decimal(max(1.0, math.fsum(probabilities)))
        weights = [
            (later / tail, chance / tail) if tail else (1.0, 0.0)
            for chance, tail, later in zip(chances.values(), tails, tails[1:], strict=False)
        ]
        if len(probabilities) == 1 == len(weights) and not self._maximise:
            weights = [(rest, probabilities[0])]
        self._chain(tuple(chances), weights, self._canonical and self._maximise)

    def _chain(
        self, outcomes: tuple[int, ...], weights: list[tuple[float, float]], canonical: bool
    ) -> tuple[list[int], Body]:
        """Returns the inputs, and a body that holds if no outcome is taken."""
        inputs: list[int] = []
        none_yet: Body = ()
        for outcome, weight in zip(outcomes, weights, strict=True):
            if len(none_yet) > 1:
                gate = next(self._fresh)
                self.rules[gate], none_yet = [none_yet], (gate,)
            atom = next(self._fresh) if inputs else outcome
            self.weights[atom] = weight
            if inputs:
                self.rules[outcome] = [(*none_yet, atom)]
            if inputs and canonical:
                self._forbid((-none_yet[0], -atom if weight[1] > weight[0] else atom))
            inputs.append(atom)
            none_yet += (-atom,)
        self.chains.append(inputs)
        return inputs, none_yet
