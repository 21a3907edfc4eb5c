"""Facts from Python values. They become terms directly, and never pass through the parser."""

from __future__ import annotations

from typing import Any

from plp.base.errors import Location, PlpError, Source
from plp.base.files import normalise
from plp.base.request import Facts
from plp.base.terms import Real, Term, make_list, make_term
from plp.language.clauses import Clause, CoreProgram, Head
from plp.language.lowering import can_be_head
from plp.syntax.printer import show


def with_facts(program: CoreProgram, batches: tuple[Facts, ...]) -> CoreProgram:
    clauses, declared = list(program.clauses), set(program.declared)
    for predicate, rows, probabilities in batches:
        location = Location(Source("<facts>", show(predicate)), 0)
        for at, row in enumerate(rows):
            term = make_term(normalise(predicate), map(_term, row))
            if not can_be_head(term) or predicate.startswith("$"):
                raise PlpError("invalid_program", f"{show(predicate)} is built in", location)
            label = None if probabilities is None else Real(probabilities[at])
            clauses.append(Clause((Head(term, label),), (), location))
        if not rows:  # nothing says how many arguments it has
            declared.update((predicate, arity) for arity in range(64))
    return program._replace(clauses=tuple(clauses), declared=frozenset(declared))


def _term(value: Any) -> Term:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, tuple):
        return make_list(map(_term, value))
    if isinstance(value, float):
        return Real(value)
    return normalise(value) if isinstance(value, str) else int(value)
