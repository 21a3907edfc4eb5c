"""What solving hands to a task, in the literals of the ground program."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from plp.base.numbers import ONE
from plp.native.kernel import Nodes, Numbering
from plp.theory.program import Outcome

Holds = Callable[[int], bool]


class Distribution(NamedTuple):
    given_evidence: Mapping[int, float]  # of each query
    inconsistent: float = 0.0  # the worlds with no stable model
    example: tuple[Outcome, ...] = ()  # enough to leave none
    credal: Mapping[int, tuple[float, float]] | None = None
    intervals: Mapping[int, tuple[float, float]] | None = None  # if these are estimates


class Best(NamedTuple):
    score: Decimal  # the expected utility, or else the probability together with the evidence
    holds: Holds  # for each literal that the outer atoms settle
    bound: Decimal | None = None  # on any score, if this is not proven optimal
    evidence: Decimal = ONE  # its probability, unless the score is a utility


class LabelledCircuit(NamedTuple):
    nodes: Nodes
    numbering: Numbering
    outcomes: Sequence[Sequence[int]]  # of each choice: a literal for each head, then for none
    asked: Sequence[int]  # an atom for each query, and then each observation or each utility
    outer: frozenset[int]


Progress = Callable[[Best], None]  # is told the best so far
