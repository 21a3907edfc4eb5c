"""Probabilities under stable models."""

from __future__ import annotations

import dataclasses

from plp.results import Probabilities
from plp.solving.solutions import Distribution
from plp.tasks import prob
from plp.tasks.naming import by_query, describe_outcome
from plp.theory.program import GroundProgram
from plp.theory.question import Question

QUESTION = Question("shares", outer="choice")


def word(program: GroundProgram, question: Question, found: Distribution) -> Probabilities:
    return dataclasses.replace(
        prob.word(program, question, found),
        inconsistent=found.inconsistent,
        inconsistent_world=tuple(describe_outcome(program, *outcome) for outcome in found.example),
        credal=None if found.credal is None else by_query(program, found.credal),
    )
