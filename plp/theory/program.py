"""What grounding is asked for, and the ground program that it hands on to inference."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, NamedTuple

from plp.base.errors import Location
from plp.base.request import DEFAULT_SIZE_LIMIT
from plp.base.terms import Term
from plp.theory.rules import Rules


class Target(NamedTuple):
    """A goal that the task asks about, or its negation."""

    goal: Term
    is_positive: bool
    location: Location


class Needs(NamedTuple):
    """What a task wants from a program, besides its evidence."""

    queries: bool = True
    decisions: bool = False  # and utilities
    stable_models: bool = False
    all_choices_by_default: bool = False  # if there is no query and no evidence
    evidence_prunes: bool = False  # rules that the evidence keeps from firing may be left out
    size_limit: int = DEFAULT_SIZE_LIMIT  # the request's, on ground rules


class Parameter(NamedTuple):
    """One probability in the source. The instances of a clause share it, unless they compute it."""

    location: Location  # of the clause
    position: int  # among its heads
    head: Term  # with the variables whose values share it


class Choice(NamedTuple):
    """At most one of ``outcomes`` holds, or exactly one if it is a decision among several."""

    outcomes: tuple[int, ...]
    heads: tuple[Term, ...]
    probabilities: tuple[float, ...] | None  # None for a decision
    location: Location
    instance: tuple[tuple[str, Term], ...]  # the values of the clause's variables
    written: tuple[Term, ...] = ()  # the heads with their variables, if instances share parameters

    @property
    def role(self) -> Literal["choice", "decision"]:
        return "decision" if self.probabilities is None else "choice"

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        heads = enumerate(self.written or self.heads)
        return tuple(Parameter(self.location, position, head) for position, head in heads)


class Outcome(NamedTuple):
    choice: Choice
    taken: int | None  # the position of a head, or None for none of them


class Query(NamedTuple):
    name: str
    literal: int
    is_instance: bool  # found for a query with variables, not asked for by name


class Observation(NamedTuple):
    name: str
    literal: int  # holds when the observation does
    location: Location


class Utility(NamedTuple):
    name: str
    literal: int
    value: float


class GroundProgram(NamedTuple):
    rules: Rules
    choices: tuple[Choice, ...]
    queries: tuple[Query, ...]
    evidence: tuple[Observation, ...]
    utilities: tuple[Utility, ...]
    violated: int  # holds when an integrity constraint is broken
    literals: Mapping[Term, int]  # of the user's own atoms

    def asked(self) -> tuple[Query | Observation | Utility, ...]:
        return (*self.queries, *self.evidence, *self.utilities)
