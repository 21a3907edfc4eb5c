"""The probability of each query, given the evidence."""

from __future__ import annotations

import functools

from plp.results import Probabilities
from plp.solving.solutions import Distribution
from plp.tasks.naming import by_query, variable_names
from plp.theory.program import GroundProgram
from plp.theory.question import Question

QUESTION = Question("marginals")


def word(program: GroundProgram, question: Question, found: Distribution) -> Probabilities:
    values = by_query(program, found.given_evidence)
    result = functools.partial(Probabilities, _variables=variable_names(program))
    if found.intervals is not None:
        intervals, samples, seed = (
            by_query(program, found.intervals),
            question.samples,
            question.seed,
        )
        return result(values, estimate=True, intervals=intervals, samples=samples, seed=seed)
    if not program.evidence and not question.counts_models:  # list only instances that can be true
        values = {
            q.name: values[q.name] for q in program.queries if values[q.name] or not q.is_instance
        }
    return result(values)
