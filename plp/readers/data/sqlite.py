"""The tables of a SQLite database, as fact tables."""

from __future__ import annotations

import contextlib
import os
import pathlib
import sqlite3

from plp.base.errors import Location, PlpError
from plp.base.files import normalise
from plp.base.terms import Real, Term
from plp.language.columns import Column
from plp.language.facts import FactTable
from plp.readers.shelf import Shelf


def read_sqlite(path: str, wanted_at: Location, shelf: Shelf) -> list[FactTable]:
    """Each table or view is a predicate of the same name."""
    version = (_stamp(path), _stamp(path, "-wal"))  # changes may be in the log alone
    tables = shelf.get(("sqlite", path), version, lambda: _read(path, wanted_at))
    return [
        FactTable(name, columns, None, range(len(columns[0].codes)), wanted_at)
        for name, columns in tables
    ]


def _stamp(path: str, suffix: str = "") -> tuple[int, ...] | None:
    try:
        status = os.stat(os.path.realpath(path) + suffix)
    except (OSError, ValueError):
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


def _read(path: str, wanted_at: Location) -> list[tuple[str, tuple[Column, ...]]]:
    tables = []
    try:
        address = pathlib.Path(path).absolute().as_uri() + "?mode=ro"
        with contextlib.closing(sqlite3.connect(address, uri=True)) as database:
            listing = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
            for (name,) in database.execute(listing).fetchall():
                cursor = database.execute('SELECT * FROM "{}"'.format(name.replace('"', '""')))
                rows, positions = cursor.fetchall(), range(len(cursor.description))
                columns = [Column.of(_sql_value(row[at]) for row in rows) for at in positions]
                tables.append((name, tuple(columns)))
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
