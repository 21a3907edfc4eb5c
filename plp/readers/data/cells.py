"""The values of CSV cells. Each distinct text of a column is read once."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from plp.base.errors import Location, PlpError, located
from plp.base.terms import Real, Term, is_number
from plp.readers.data.sheets import Sheet
from plp.syntax import tokens

DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+([eE][+-]?[0-9]+)?")
MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[,.][0-9]{3}")

_NUMBER = re.compile(r"([+-]?)([0-9]+(?:\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_PERCENTAGE = re.compile(r"([-+−]?[\d.,]{1,40}(?:[eE][+-]?\d{1,2})?)\s?[%％]")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([,.' \u00a0\u202f][0-9]{3})+([,.][0-9]+)?")
_ACCOUNTING = re.compile(r"\([0-9][0-9.,]*\)|[0-9][0-9.,]*-")
_ASCII_NUMERALS = str.maketrans("−－＋．０１２３４５６７８９", "--+.0123456789")


class Column(NamedTuple):
    sheet: Sheet
    position: int  # in the file
    texts: list[str]  # one for each row
    values: dict[str, Term]  # of the distinct texts, in the order of their first rows

    @property
    def name(self) -> str:
        return self.sheet.header.cells[self.position]

    def place(self, text: str) -> Location:
        """The first cell with this text."""
        return self.sheet.place(self.texts.index(text), self.position)

    def numbers(self) -> Iterator[tuple[str, int | Real]]:
        return ((text, value) for text, value in self.values.items() if is_number(value))


def read_columns(sheet: Sheet, texts: dict[int, list[str]], computed: set[int]) -> list[Column]:
    """Percentages are numbers in the ``computed`` columns, and elsewhere names."""
    columns = [
        Column(sheet, position, cells, dict.fromkeys(cells, ""))
        for position, cells in texts.items()
    ]
    has_decimal_commas = any(
        "," in text and DECIMAL_COMMA.fullmatch(text) for c in columns for text in c.values
    )
    for column in columns:
        for text in column.values:
            percentage = column.position in computed and _PERCENTAGE.fullmatch(text)
            try:
                digits = percentage[1] if percentage else text
                value = _number(digits, sheet.separator, has_decimal_commas)
            except PlpError as error:
                raise located(error, column.place(text)) from None
            if percentage and value is not None:
                value = Real(Fraction(repr(value)) / 100)  # 0.07 exactly as if it were typed
            column.values[text] = text if value is None else value
    return columns


def _number(text: str, separator: str, has_decimal_commas: bool) -> int | Real | None:
    if text[:1].isalpha():
        return None
    plain = text if text.isascii() else text.translate(_ASCII_NUMERALS)
    if _ACCOUNTING.fullmatch(plain):
        raise PlpError("io", f"{text} looks like a negative number; save it with a leading minus")
    if MAYBE_THOUSANDS.fullmatch(plain):
        ambiguous = separator != ";" if "," in plain else has_decimal_commas
    else:
        ambiguous = bool(_GROUPED.fullmatch(plain)) and plain.count(".") != 3  # not an IP address
    if ambiguous:
        raise PlpError("io", f"{text} may have a thousands separator; save numbers without one")
    if DECIMAL_COMMA.fullmatch(plain):
        plain = plain.replace(",", ".")
    if not (match := _NUMBER.fullmatch(plain)):
        return None
    value = tokens.number(plain.lstrip("+-"))
    return type(value)(-value) if match[1] == "-" else value
