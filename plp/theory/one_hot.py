"""Choices with an input for each outcome, where the weights have to stay the probabilities."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from plp.theory.encoding import fresh_atoms
from plp.theory.problem import Problem
from plp.theory.program import GroundProgram
from plp.theory.rules import TRUE, Body


class OneHot:
    """A choice with one head is one input. Any other gets a constraint: exactly one outcome."""

    def __init__(self, program: GroundProgram) -> None:
        self._rules: dict[int, Collection[Body]] = dict(program.rules)
        self._fresh = fresh_atoms(program)
        self._constraints: list[int] = []
        self._inputs: list[int] = []
        self.none: list[int | None] = []  # for each choice, the literal for "no outcome"
        for choice in program.choices:
            atoms = list(choice.outcomes)
            if len(atoms) == 1:
                self.none.append(-atoms[0])
            else:
                is_decision = choice.probabilities is None
                atoms += [] if is_decision else [next(self._fresh)]
                self.none.append(None if is_decision else atoms[-1])
                some, clashes = at_most_one(atoms, self._rules, self._fresh)
                self._constraints += [some, *(-clash for clash in clashes)]
            self._inputs += atoms

    def copy(self, literal: int) -> int:
        """A new derived atom that equals a literal, and so can carry a label of its own."""
        atom = next(self._fresh)
        self._rules[atom] = [(literal,)] if abs(literal) != TRUE else [()] * (literal > 0)
        return atom

    def problem(self) -> Problem:
        return Problem(
            self._rules, dict.fromkeys(self._inputs, (1.0, 1.0)), tuple(self._constraints)
        )


def at_most_one(
    atoms: Sequence[int], rules: dict[int, Collection[Body]], fresh: Iterator[int]
) -> tuple[int, list[int]]:
    """Adds rules. Returns an atom for "some hold", and atoms that must all be false."""
    some, clashes = atoms[0], []
    for atom in atoms[1:]:
        clash, either = next(fresh), next(fresh)
        rules[clash], rules[either] = [(some, atom)], [(some,), (atom,)]
        some = either
        clashes.append(clash)
    return some, clashes
