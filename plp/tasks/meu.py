"""The decisions of maximum expected utility."""

from __future__ import annotations

from plp.results import Strategy
from plp.solving.solutions import Best
from plp.tasks.naming import name_outcomes
from plp.theory.program import GroundProgram
from plp.theory.question import Question

QUESTION = Question("utility", outer="decision")


def word(program: GroundProgram, question: Question, ranked: list[Best]) -> Strategy:
    score, holds, bound, _ = ranked[0]
    names = name_outcomes(program.choices.decisions())
    return Strategy(
        {name: holds(outcome) for outcome, name in names.items()},
        float(score),
        optimal=bound is None,
        bound=None if bound is None else float(bound),
        runners_up=tuple(word(program, question, [other]) for other in ranked[1:]),
    )
