"""Rows of CSV files and SQLite databases, as terms."""

from __future__ import annotations

import contextlib
import pathlib
import sqlite3
from collections.abc import Sequence
from typing import NamedTuple

from plp.base.errors import Location, PlpError
from plp.base.files import normalise, read_source
from plp.base.terms import Real, Signature, Struct, Term
from plp.language.clauses import Clause, Head
from plp.readers.data.cells import Column, read_columns
from plp.readers.data.flow import Flow
from plp.readers.data.misreadings import misreadings
from plp.readers.data.sheets import Sheet, find_header, split_columns
from plp.syntax.printer import brief

DataTable = tuple[Signature, list[tuple[Term, ...]]]


class Table(NamedTuple):
    """A CSV file, with a column for each argument of its predicate."""

    predicate: Signature
    columns: list[Column]
    warnings: list[str]

    def facts(self, directive: Location) -> list[Clause]:
        location = TableLocation(*directive)
        location.table = self
        values = (map(column.values.__getitem__, column.texts) for column in self.columns)
        name = self.predicate[0]
        return [Clause((Head(Struct(name, r)),), (), location) for r in zip(*values, strict=True)]


class TableLocation(Location):
    """The directive that loaded a table. All its facts share this, which leads to their cells."""

    table: Table


def read_csv(path: str, name: str, picked: Sequence[str], flow: Flow, wanted_at: Location) -> Table:
    """The columns with the ``picked`` names, or all if there are none."""
    source = read_source(path, wanted_at)
    arities = {arity for called, arity in flow.called if called == name}
    sheet = find_header(source, picked, is_one_column=arities == {1} and not picked)
    if sheet is None:
        raise PlpError("io", f"{path} has no header row", wanted_at)
    positions = [_position(sheet, column, wanted_at) for column in picked]
    texts = split_columns(sheet)
    positions = positions or list(range(len(texts)))
    predicate = (name, len(positions))
    computed, probabilities = (
        {position for at, position in enumerate(positions) if (predicate, at) in sources}
        for sources in map(flow.sources, (flow.uses, [u for u in flow.uses if u.is_probability]))
    )
    columns = read_columns(sheet, {position: texts[position] for position in positions}, computed)
    warnings = [*source.warnings, *misreadings(columns, probabilities, by_name=bool(picked))]
    by_position = {column.position: column for column in columns}
    return Table(predicate, [by_position[position] for position in positions], warnings)


def _position(sheet: Sheet, name: str, wanted_at: Location) -> int:
    header = sheet.header.cells
    found = [at for at, cell in enumerate(header) if cell == name] or [
        at for at, cell in enumerate(header) if cell.casefold() == name.casefold()
    ]
    if len(found) > 1:
        raise PlpError("io", f"two columns are named {brief(name)}", sheet.place(-1, found[1]))
    if not found:
        known = ", ".join(brief(cell) for cell in header[:30] if cell)
        message = f"{sheet.source.name} has no column {brief(name)}; its columns are {known}"
        raise PlpError("io", message, wanted_at)
    return found[0]


def read_sqlite(path: str, wanted_at: Location) -> list[DataTable]:
    """Each table or view is a predicate of the same name."""
    tables = []
    try:
        address = pathlib.Path(path).absolute().as_uri() + "?mode=ro"
        with contextlib.closing(sqlite3.connect(address, uri=True)) as database:
            listing = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
            for (name,) in database.execute(listing).fetchall():
                cursor = database.execute('SELECT * FROM "{}"'.format(name.replace('"', '""')))
                rows = [tuple(map(_sql_value, row)) for row in cursor]
                tables.append(((name, len(cursor.description)), rows))
    except (sqlite3.Error, ValueError) as error:
        raise PlpError("io", f"cannot read {path}: {error}", wanted_at) from None
    return tables


def _sql_value(value: int | float | str | bytes | None) -> Term:
    if isinstance(value, float):
        return Real(value)
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, str):
        return normalise(value)
    return "null" if value is None else value
