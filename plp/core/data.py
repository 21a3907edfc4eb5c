"""Rows of CSV files and SQLite databases, as terms."""

from __future__ import annotations

import contextlib
import csv
import io
import pathlib
import re
import sqlite3

from plp.errors import Location, PlpError, Source
from plp.files import normalise, read_source
from plp.syntax import tokens
from plp.terms import Real, Signature, Term

DataTable = tuple[Signature, list[tuple[Term, ...]]]

_NUMBER = re.compile(r"([+-]?)([0-9]+(?:\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+([eE][+-]?[0-9]+)?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[,.][0-9]{3}")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([,.' \u00a0\u202f][0-9]{3})+([,.][0-9]+)?")
_ACCOUNTING = re.compile(r"\([0-9][0-9.,]*\)|[0-9][0-9.,]*-")
_ASCII_NUMERALS = str.maketrans("−－＋．０１２３４５６７８９", "--+.0123456789")
_DECLARED_SEPARATOR = re.compile(r"sep=(.)\n")


def read_csv(path: str, predicate: str, wanted_at: Location) -> DataTable:
    """The rows under the header. Blank rows are skipped, and any other misfit is an error."""
    source = read_source(path, wanted_at)
    declared = _DECLARED_SEPARATOR.match(source.text)
    start = declared.end() if declared else 0
    separator = declared[1] if declared else _guess_separator(source.text)
    rows = _rows(source, start, separator)
    if not rows:
        raise PlpError("io", f"{path} has no header row", wanted_at)
    (header_place, header), *body = rows
    if body and len(body[0][1]) > 1 and not any(header[1:]):
        message = "this looks like a title; the first row must be the header"
        raise PlpError("io", message, header_place)
    width = len(header)
    while width > 1 and not any(any(cells[width - 1 :]) for _, cells in rows):
        width -= 1
    has_decimal_commas = any(_DECIMAL_COMMA.fullmatch(c) for _, cells in body for c in cells)
    facts = []
    for place, cells in body:
        if len(cells) < width or any(cells[width:]):
            message = f"this row has {len(cells)} cells, but the header has {width}"
            raise PlpError("io", message, place)
        facts.append(tuple(_cell(c, separator, has_decimal_commas, place) for c in cells[:width]))
    return (predicate, width), facts


def _guess_separator(text: str) -> str:
    """The separator that splits the first lines most evenly, and then most often."""
    lines = [line for line in re.sub(r'"[^"]*"', "x", text[:20_000]).split("\n") if line.strip()]

    def fit(separator: str) -> tuple[bool, bool, int]:
        counts = [line.count(separator) for line in lines[:10]] or [0]
        return counts[0] > 0, len(set(counts)) == 1 and counts[0] > 0, counts[0]

    return max(",;\t|", key=fit)


def _rows(source: Source, start: int, separator: str) -> list[tuple[Location, list[str]]]:
    stream = io.StringIO(source.text)
    stream.seek(start)
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=separator != " ")
    rows = []
    try:
        for cells in reader:
            place = Location(source, start)
            if source.text.count('"', start, stream.tell()) % 2 and "\n" in "".join(cells):
                raise PlpError("io", "a quote in this row is never closed", place)
            if any(cell.strip() for cell in cells):
                rows.append((place, [cell.strip() for cell in cells]))
            start = stream.tell()
    except csv.Error as error:
        raise PlpError("io", f"cannot read this row: {error}", Location(source, start)) from None
    return rows


def _cell(text: str, separator: str, has_decimal_commas: bool, place: Location) -> Term:
    plain = text.translate(_ASCII_NUMERALS)
    if _ACCOUNTING.fullmatch(plain):
        message = f"{text} looks like a negative number; save it with a leading minus"
        raise PlpError("io", message, place)
    if _MAYBE_THOUSANDS.fullmatch(plain):
        ambiguous = separator != ";" if "," in plain else has_decimal_commas
    else:
        ambiguous = bool(_GROUPED.fullmatch(plain)) and plain.count(".") != 3  # not an IP address
    if ambiguous:
        message = f"{text} may have a thousands separator; save numbers without one"
        raise PlpError("io", message, place)
    if _DECIMAL_COMMA.fullmatch(plain):
        plain = plain.replace(",", ".")
    if not (match := _NUMBER.fullmatch(plain)):
        return text
    value = tokens.number(plain.lstrip("+-"), place)
    return type(value)(-value) if match[1] == "-" else value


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
