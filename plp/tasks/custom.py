"""Compiling for a user's task. Its functions stay with the caller, which evaluates the SDD."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from plp.base.numbers import remainder
from plp.base.work import Run, finish
from plp.compilers.sdd.counting import Instance, count
from plp.compilers.sdd.sdd import Sdd
from plp.custom import Event, Role, Task
from plp.solving.choosing import compile_sdd
from plp.tasks.naming import name_outcomes
from plp.theory.one_hot import OneHot
from plp.theory.program import GroundProgram, Needs

NEEDS = Needs(decisions=True, stable_models=True)


def compile_events(
    program: GroundProgram, outer_role: Role | None, respects_products: bool, run: Run
) -> tuple[Sdd, dict[int, Event]]:
    """The SDD of the stable models that satisfy the evidence, and the event of each literal."""
    encoding, names = OneHot(program), name_outcomes(program.choices)
    events: dict[int, Event] = {}
    for choice, none in zip(program.choices, encoding.none, strict=True):
        role: Role = "choice" if choice.probabilities else "decision"
        for at, outcome in enumerate(choice.outcomes):
            events[outcome] = Event(
                role,
                names[outcome],
                True,
                choice.probabilities[at] if choice.probabilities else 1.0,
            )
        if none is not None:
            heads = "; ".join(names[outcome] for outcome in choice.outcomes)
            events[none] = Event(role, heads, False, remainder(choice.probabilities or ()))
    for query in program.queries:
        atom = encoding.copy(query.literal)
        events[atom], events[-atom] = (Event("query", query.name, v, 1.0) for v in (True, False))
    for name, literal, amount in program.utilities:
        events[encoding.copy(literal)] = Event("utility", name, True, amount)
    problem = encoding.problem()
    facts = (*problem.evidence, *(item.literal for item in program.evidence), -program.violated)
    outer = _outer_variables(events, outer_role)
    return finish(compile_sdd(problem, facts, outer, run, respects_products)), events


def evaluate(task: Task, sdd: Sdd, events: Mapping[int, Event]) -> Any:
    outer = _outer_variables(events, task.outer_role)

    def label(literal: int) -> Any:
        if literal in events:
            return task.label(events[literal])
        return (task.outer if abs(literal) in outer else task.inner).one

    return count(sdd, Instance(outer, task.inner, task.outer, task.transform, label))


def _outer_variables(events: Mapping[int, Event], role: Role | None) -> set[int]:
    return {abs(literal) for literal, event in events.items() if event.role == role}
