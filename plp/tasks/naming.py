"""Words for choices that have no atom of their own."""

from __future__ import annotations

import os

from plp.grounding.database import is_generated
from plp.grounding.program import Choice, GroundProgram
from plp.syntax.printer import brief, show
from plp.terms import Struct, Term


def _head(term: Term) -> str:
    return "a random selection" if is_generated(term) else show(term)


def describe_place(choice: Choice) -> str:
    """Which instance of which clause makes a choice."""
    values = [f"{name}={brief(value, 40)}" for name, value in choice.instance]
    file = os.path.basename(choice.location.source.name)
    return ", ".join([f"{file}:{choice.location.line}", *values])


def describe_outcome(program: GroundProgram, choice: Choice, taken: int | None) -> str:
    """A fact by its name, and any other choice with the clause instance that makes it."""
    if program.literals.get(choice.heads[taken or 0]) == choice.outcomes[taken or 0]:
        if taken is not None:
            return show(choice.heads[taken])
        if len(choice.heads) == 1:
            return show(Struct("\\+", choice.heads))
    if taken is not None:
        return f"{_head(choice.heads[taken])} chosen ({describe_place(choice)})"
    return f"{'; '.join(map(_head, choice.heads))} not chosen ({describe_place(choice)})"


def name_outcomes(choices: tuple[Choice, ...]) -> dict[int, str]:
    """A distinct name for each outcome: its head, with its place where heads repeat."""
    holders: dict[str, list[tuple[int, Choice]]] = {}
    for choice in choices:
        for outcome, head in zip(choice.outcomes, choice.heads, strict=True):
            holders.setdefault(_head(head), []).append((outcome, choice))
    names: dict[str, int] = {}
    for head, outcomes in holders.items():
        for outcome, choice in outcomes:
            name = head if len(outcomes) == 1 else f"{head} ({describe_place(choice)})"
            while name in names:
                name += "'"
            names[name] = outcome
    by_outcome = {outcome: name for name, outcome in names.items()}
    return {outcome: by_outcome[outcome] for choice in choices for outcome in choice.outcomes}
