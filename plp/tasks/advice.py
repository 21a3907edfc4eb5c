"""A strategy together with its policy, its utilities' shares and its requirements' values.

These take one more inference, which may be hard even where the best strategy was easy to find.
So the bare answer is always reported first, and the work of appraising it is rationed.
"""

from __future__ import annotations

import dataclasses
import math
from collections import defaultdict

from plp.base import work
from plp.base.errors import PlpError, TooLargeError
from plp.base.monitor import Monitor
from plp.base.terms import Struct
from plp.base.work import Budget, Run, Work
from plp.language.clauses import CoreProgram
from plp.results import PolicyRule, RequirementValue, Strategy
from plp.solving.appraisal import Appraisal, appraise, taken_outcomes
from plp.solving.solutions import Best
from plp.syntax.printer import show
from plp.tasks import meu
from plp.tasks.naming import name_outcomes
from plp.tasks.situations import Situation, find_situations
from plp.theory.program import GroundProgram
from plp.theory.question import Question

# Microseconds of appraising: some in any case, and more for each one spent on solving.
_AT_THE_END, _AT_THE_END_RATE = 500_000, 2.0  # for each strategy
_MEANWHILE, _MEANWHILE_RATE = 5_000, 0.03  # for all the best so far together


class _Appraising:
    """The appraisal of one strategy, which goes on as far as it is paid for."""

    def __init__(self, taken: list[int], steps: Work[Appraisal]) -> None:
        self.taken = taken
        self.result: Appraisal | None = None
        self.steps = steps
        self._due = 0.0

    def advance(self, allowance: float) -> float:
        """Returns what it spent."""
        spent = 0.0
        try:
            while spent + self._due <= allowance:
                spent, self._due = spent + self._due, math.inf  # if this step is the last
                self._due = next(self.steps)
        except StopIteration as finished:
            self.result = finished.value
        except (TooLargeError, PlpError):
            pass
        return spent


class Adviser:
    """The task ``meu`` for one run."""

    QUESTION = meu.QUESTION

    def __init__(self, clauses: CoreProgram, run: Run) -> None:
        self._clauses = clauses
        self._run = run
        self._start = work.counted()
        self._spent = 0.0
        self._latest: _Appraising | None = None
        self._situations: list[Situation] | None = None
        self._in_policy: frozenset[str] = frozenset()

    def word(self, program: GroundProgram, question: Question, ranked: list[Best]) -> Strategy:
        solving, monitor = work.counted() - self._start, self._run.monitor
        plain = [meu.word(program, question, [best]) for best in ranked]
        monitor.send(
            "best", _ranking([dataclasses.replace(s, _lacks_appraisal=True) for s in plain])
        )
        if ranked[0].bound is None:
            monitor.stage("appraising")
            allowance = _AT_THE_END + _AT_THE_END_RATE * solving
        else:
            allowance = _MEANWHILE + _MEANWHILE_RATE * solving - self._spent
        if self._situations is None:
            self._situations = find_situations(self._clauses, program)
            names = name_outcomes(program.choices.decisions()) if self._situations else {}
            outcomes = (o for situation in self._situations for o in situation.decision.outcomes)
            self._in_policy = frozenset(map(names.__getitem__, outcomes))
        found = [self._appraisal(program, best, allowance) for best in ranked]
        return _ranking(list(map(self._advised, [program] * len(ranked), plain, ranked, found)))

    def _appraisal(self, program: GroundProgram, best: Best, allowance: float) -> Appraisal | None:
        taken = taken_outcomes(program, best.holds)
        if not self._latest or self._latest.taken != taken:
            if self._latest:
                self._latest.steps.close()
            # Its own memory, so that it cannot push out a search that is still running.
            memory = self._run.memory // (1 if best.bound is None else 8)
            aside = Run(Monitor(), "auto", Budget(memory), self._run.threads)
            bodies = [situation.bodies for situation in self._situations or ()]
            self._latest = _Appraising(taken, appraise(program, taken, bodies, aside))
        self._spent += self._latest.advance(allowance)
        return self._latest.result

    def _advised(
        self, program: GroundProgram, plain: Strategy, best: Best, found: Appraisal | None
    ) -> Strategy:
        rules = {}
        for at, situation in enumerate(self._situations or ()):
            if not found or found.situations[at]:
                chance = found.situations[at] if found and situation.is_exact else None
                rules[at] = PolicyRule(situation.goals, _action(situation, best), chance)
        return dataclasses.replace(
            plain,
            policy=tuple(rules.values()),
            shares=found and _shares(program, found),
            requirements=tuple(
                RequirementValue(
                    item.name,
                    found.requirements[at] if found else None,
                    "=<" if item.is_upper else ">=",
                    item.limit,
                )
                for at, item in enumerate(program.requirements)
            ),
            _places=tuple(rules),
            _in_policy=self._in_policy,
            _lacks_appraisal=not found,
        )


def _ranking(strategies: list[Strategy]) -> Strategy:
    first, *others = strategies
    return dataclasses.replace(first, runners_up=tuple(others)) if others else first


def _action(situation: Situation, best: Best) -> str:
    choice = situation.decision
    taken = (h for h, o in zip(choice.heads, choice.outcomes, strict=True) if best.holds(o))
    return show(next(taken, Struct("\\+", choice.heads[:1])))


def _shares(program: GroundProgram, found: Appraisal) -> dict[str, float]:
    parts = defaultdict(list)
    for utility, share in zip(program.utilities, found.shares, strict=True):
        parts[utility.name].append(share)
    return {name: math.fsum(shares) for name, shares in parts.items()}
