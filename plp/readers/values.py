"""Facts from Python values. They become terms directly, and never pass through the parser."""

from __future__ import annotations

from array import array
from collections import defaultdict
from typing import Any

from plp.base.errors import Location, PlpError, Source
from plp.base.files import normalise
from plp.base.request import Facts
from plp.base.terms import Real, Term, make_list, make_term
from plp.language import facts
from plp.language.clauses import Clause, Head
from plp.language.columns import Column
from plp.language.facts import FactTable
from plp.language.lowering import can_be_head
from plp.syntax.printer import show


def read_values(batch: Facts) -> tuple[list[Clause], list[FactTable]]:
    """A table for each arity, and clauses, ranked by row, for what suits no table."""
    predicate, rows, chances = batch
    name, location = normalise(predicate), Location(Source("<facts>", show(predicate)), 0)
    groups: defaultdict[tuple[int, bool], list[int]] = defaultdict(list)
    for at, row in enumerate(rows):
        groups[len(row), chances is None or 0 <= chances[at] <= 1].append(at)
    clauses, tables = [], []
    for (arity, is_in_range), members in groups.items():
        if not can_be_head(make_term(name, [0] * arity)) or predicate.startswith("$"):
            raise PlpError("invalid_program", f"{show(predicate)} is built in", location)
        if arity and is_in_range and len(members) >= facts.FEWEST_ROWS:
            columns = [Column.of([_term(rows[at][k]) for at in members]) for k in range(arity)]
            labels = array("d", [chances[at] for at in members]) if chances else None
            tables.append(FactTable(name, tuple(columns), labels, array("i", members), location))
            continue
        for at in members:
            label = Real(chances[at]) if chances else None
            head = Head(make_term(name, map(_term, rows[at])), label)
            clauses.append(Clause((head,), (), location, rank=at))
    return sorted(clauses, key=lambda clause: clause.rank), tables


def _term(value: Any) -> Term:
    if isinstance(value, str):
        return normalise(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, tuple):
        return make_list(map(_term, value))
    return Real(value) if isinstance(value, float) else int(value)
