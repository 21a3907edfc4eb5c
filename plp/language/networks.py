"""Networks from files: variables, and tables over them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from plp.base.errors import Location
from plp.base.terms import Struct, Term


class Variable(NamedTuple):
    name: str
    states: tuple[Term, ...]
    location: Location

    def atoms(self) -> tuple[Term, ...]:
        return tuple([Struct(self.name, (state,)) for state in self.states])


class Factor(NamedTuple):
    scope: tuple[int, ...]  # positions among the variables; the last runs fastest
    values: Sequence[float]
    is_conditional: bool  # the distribution of its last variable
    location: Location


class NetworkModel(NamedTuple):
    """A variable with no conditional table is one of a Markov network."""

    variables: tuple[Variable, ...] = ()
    factors: tuple[Factor, ...] = ()

    def joined(self, other: NetworkModel) -> NetworkModel:
        if not (shift := len(self.variables)):
            return other
        moved = [f._replace(scope=tuple([at + shift for at in f.scope])) for f in other.factors]
        return NetworkModel(self.variables + other.variables, (*self.factors, *moved))
