"""What a program may ask for while it is grounded, which the grounder cannot do itself."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Protocol

from plp.base.errors import Location
from plp.base.terms import Signature, Term


class Host(Protocol):
    is_stable: bool  # the task's meaning, and so a subquery's, is that of stable models
    learns_tables: bool

    @property
    def functions(self) -> Mapping[Signature, int]:
        """The predicates that are Python's, each with its number of inputs."""

    def call(self, name: Signature, inputs: Sequence[Term]) -> Sequence[Sequence[Term]]:
        """The outputs in each solution."""

    def infer(
        self, goal: Term, evidence: Sequence[Term], place: Location
    ) -> Sequence[tuple[Term, float]]:
        """The instances of a goal, and their probabilities."""

    def say(self, text: str) -> None: ...
