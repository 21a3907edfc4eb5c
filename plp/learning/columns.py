"""Examples as a table, from a CSV file or from Python.

A column is an atom, whose cells say true or false; or a variable, whose cells are its states.
Besides a network's, any predicate can be a variable: its last argument is then the state.
"""

from __future__ import annotations

import contextlib
import functools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from plp.base.errors import Location, PlpError, Source, warning
from plp.base.monitor import Monitor
from plp.base.terms import Real, Struct, Term, arguments, is_callable, is_ground, signature
from plp.grounding.networks.slips import closest, no_such_state
from plp.language.clauses import CoreProgram
from plp.language.columns import Column
from plp.language.networks import Variable
from plp.learning.examples import Atoms, Batch
from plp.native.columns import Cells
from plp.readers.data.sheets import Sheet, find_header, split_columns
from plp.readers.example_values import Columns
from plp.syntax import tokens
from plp.syntax.printer import brief, show

_UNSEEN = -1
_TRUTHS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0"), False),
}
_MISSING = ("", "?", "na", "n/a", "#n/a", "nan", "null", "none")
_NUMBER = re.compile(r"[-+]?\d{1,18}(?:\.\d{1,25})?(?:[eE][-+]?\d\d?)?", re.ASCII)

Meaning = Callable[[Any], tuple[Term, bool] | None]  # of a cell; None if nothing was seen


def is_table(source: Source) -> bool:
    ending = source.name.lower().removesuffix(".gz").rpartition(".")[2]
    if ending in ("csv", "tsv", "pl", "ev"):
        return ending in ("csv", "tsv")
    return not re.search(r"(?m)(?:evidence|observe)\(|^\s*---|\A\s*(?:%|\Z)|\A.*\.$", source.text)


def read_sheet(source: Source, program: CoreProgram, atoms: Atoms, monitor: Monitor) -> Batch:
    if (found := find_header(source, (), False)) is None:
        raise PlpError("io", f"{source.name} has no header row", Location(source, 0))
    sheet = _with_whole_atoms(found)
    if title := sheet.doubtful_title:
        monitor.warn(warning(Location(source, title.start), "this row is skipped, as a title"))
    names, cells = sheet.header.cells[:], split_columns(sheet)
    if not names[0] and len(cells) > 1 and cells[0].codes.tolist() == [*range(len(cells[0].codes))]:
        monitor.warn(warning(sheet.place(-1, 0), "this column has no name, so it is skipped"))
        skipped = 1
    else:
        skipped = 0
    table = Columns(
        names[skipped : len(cells)],
        [column.codes for column in cells[skipped:]],
        list(map(_texts, cells[skipped:])),
        len(cells[0].codes),
    )
    return _batch(table, lambda row, at: sheet.place(row, at + skipped), program, atoms)


def read_values(table: Columns, program: CoreProgram, atoms: Atoms) -> Batch:
    def place(row: int, at: int) -> Location:
        if row < 0:
            return Location(Source("<examples>", table.names[at]), 0)
        cells = zip(table.names, table.codes, table.values, strict=True)
        seen = (f"{name}: {values[codes[row]]!r}" for name, codes, values in cells)
        return Location(Source("<examples>", ", ".join(seen)), 0)

    return _batch(table, place, program, atoms)


def _with_whole_atoms(sheet: Sheet) -> Sheet:
    """A header may leave the commas of ``edge(a,b)`` unquoted."""
    names: list[str] = []
    for cell in sheet.header.cells:
        if names and sheet.separator == "," and names[-1].count("(") > names[-1].count(")"):
            names[-1] += "," + cell
        else:
            names.append(cell)
    return sheet._replace(header=sheet.header._replace(cells=names))


def _texts(cells: Cells) -> list[str]:
    column = Column(cells, {})
    return list(map(column.text, range(column.distinct)))


def _batch(
    table: Columns, place: Callable[[int, int], Location], program: CoreProgram, atoms: Atoms
) -> Batch:
    codes = np.empty((len(table.names), table.rows), np.int32)
    for at, (name, cells, values) in enumerate(zip(*table[:3], strict=True)):
        header, own = place(-1, at), []
        meaning = _meaning(name, program, header)
        for number, value in enumerate(values):
            try:
                seen = None if value is None else meaning(value)
            except PlpError as error:
                row = cells.index(number)
                message = f"{error.message}, in example {row + 1}"
                raise PlpError(error.kind, message, place(row, at)) from None
            own.append(atoms.code(*seen, header) if seen else _UNSEEN)
        codes[at] = np.array(own, np.int32)[np.asarray(cells, np.intp)]
    is_seen = codes.T != _UNSEEN
    return Batch(
        is_seen.sum(axis=1), codes.T[is_seen], lambda row: (f"example {row + 1}", place(row, 0))
    )


def _meaning(name: str, program: CoreProgram, place: Location) -> Meaning:
    variables = {v.name: v for v in program.network.variables} if program.network else {}
    atom = name if name in variables else _atom(name)
    if type(atom) is str and atom in variables:
        return functools.partial(_state, variables[atom])
    if atom is not None:
        functor, arity = signature(atom)
        if program.defines((functor, arity)) or (arity == 1 and functor in variables):
            return functools.partial(_truth, atom)
        if program.defines((functor, arity + 1)):
            return functools.partial(_last_argument, atom)
    if not name:
        raise PlpError("io", "this column has no name; each is an atom or a variable", place)
    heads = (signature(head.term)[0] for clause in program.clauses for head in clause.heads)
    advice = "".join(
        f"; did you mean {c}?" for c in closest(name.partition("(")[0], [*variables, *heads])
    )
    message = f"the column {name} is neither an atom without variables nor a variable of the model"
    raise PlpError("undefined_predicate", message + advice, place)


def _atom(name: str) -> Term | None:
    from plp.syntax.parser import parse_term

    with contextlib.suppress(PlpError):
        term = parse_term(name, "<column>")[0].term
        return term if is_callable(term) and is_ground(term) else None
    return None


def _truth(atom: Term, value: Any) -> tuple[Term, bool] | None:
    text = str(value).lower()
    if text not in _TRUTHS and text not in _MISSING:
        message = (
            f"{brief(atom)} is true or false, or has an empty cell, but not {brief(str(value))}"
        )
        raise PlpError("invalid_program", message)
    return (atom, _TRUTHS[text]) if text in _TRUTHS else None


def _last_argument(atom: Term, value: Any) -> tuple[Term, bool] | None:
    if value in ("", "?"):
        return None
    return Struct(signature(atom)[0], (*arguments(atom), next(_readings(value)))), True


def _state(variable: Variable, value: Any) -> tuple[Term, bool] | None:
    """Spreadsheets and pandas change the case of TRUE, and turn 1 into 1.0 beside an empty cell."""
    states: Sequence[Term] = variable.states
    found = [
        state
        for state in (value, *_readings(value))
        if state in states and value is not True and value is not False
    ]
    text = str(value).lower()
    found = found or [s for s in states if (s if type(s) is str else show(s)).lower() == text]
    if not found and text in _MISSING:
        return None
    if not found:
        raise PlpError("impossible_evidence", no_such_state(variable, next(_readings(value))))
    return Struct(variable.name, (states[states.index(found[0])],)), True


def _readings(value: Any) -> Iterator[Term]:
    """The terms that a cell may stand for, the likeliest first."""
    if isinstance(value, bool):
        value = str(value).lower()
    elif isinstance(value, str) and _NUMBER.fullmatch(value):
        value = tokens.signed_number(value)
    if isinstance(value, (int, float)) and abs(value) < 1e18:
        yield from [int(value)] * (float(value) == int(value))
        yield Real(value)
    else:
        yield Real(value) if isinstance(value, float) else value
