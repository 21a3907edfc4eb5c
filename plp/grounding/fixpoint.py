"""The gate to clingo, which grounds the demand-rewritten program.

The rewrite cuts each clause at its calls. Reaching a call demands it and leaves the rest of
the clause waiting; each answer to the call then carries that rest on. clingo runs these joins
bottom-up to their fixpoint. Terms reach it as numbers, and unification and arithmetic are
@-functions, so its safety rule and its 32-bit integers never apply to the user's program.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, Protocol

import clingo

# ("demand", call, 0), ("waits", call, clause rest) or ("answer", call, answer); the last two
# have an "old_" form, for those that an earlier round has already joined with each other.
Event = tuple[str, int, int]

_DEMAND_PROGRAM = """
at(@seeds()).
at(@expand(Call)) :- at(demand(Call, 0)).
at(@resume(Rest, Answer)) :- at(waits(Call, Rest)), at(answer(Call, Answer)).
at(@resume(Rest, Answer)) :- at(waits(Call, Rest)), at(old_answer(Call, Answer)).
at(@resume(Rest, Answer)) :- at(old_waits(Call, Rest)), at(answer(Call, Answer)).
#show.
"""


class Steps(Protocol):
    def expand(self, call: int) -> list[Event]: ...

    def resume(self, rest: int, answer: int) -> list[Event]: ...


class _Context:
    def __init__(self, steps: Steps, seeds: list[Event]) -> None:
        self._steps = steps
        self._seeds = seeds
        self._number = functools.cache(clingo.Number)
        self.fault: BaseException | None = None

    def seeds(self) -> list[clingo.Symbol]:
        return self._run(lambda: self._seeds)

    def expand(self, call: clingo.Symbol) -> list[clingo.Symbol]:
        return self._run(self._steps.expand, call.number)

    def resume(self, rest: clingo.Symbol, answer: clingo.Symbol) -> list[clingo.Symbol]:
        return self._run(self._steps.resume, rest.number, answer.number)

    def _run(self, step: Callable[..., list[Event]], *numbers: Any) -> list[clingo.Symbol]:
        try:
            number = self._number
            return [clingo.Function(name, (number(a), number(b))) for name, a, b in step(*numbers)]
        except BaseException as fault:
            # clingo rebuilds an exception from its text, so the original is kept here.
            self.fault = fault
            raise RuntimeError from None


def saturate(steps: Steps, seeds: list[Event]) -> None:
    """Take every step that follows from the seeds."""
    context = _Context(steps, seeds)
    control = clingo.Control(message_limit=0, logger=lambda *_: None)
    control.add("base", [], _DEMAND_PROGRAM)
    try:
        control.ground([("base", [])], context)
    except RuntimeError:
        if context.fault is None:
            raise
    if context.fault is not None:
        raise context.fault
