"""The kernel's readers, which turn text into columns without an object for each cell."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from plp.native.kernel import _kernel

MARK = b"\xff"


class Cells(NamedTuple):
    """A column of texts. Distinct texts are numbered in the order of their first rows."""

    codes: array[int]  # of each row
    texts: bytes  # in UTF-8, with MARK around each
    starts: array[int]  # of each text, and of the one that would come next
    unusual: array[int]  # codes of what is neither a name nor a number as Python prints it


class ScannedFacts(NamedTuple):
    name: str
    columns: list[Cells]
    probabilities: array[float] | None
    offsets: array[int]


def encode(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def decode(data: bytes) -> str:
    return data.decode("utf-8", "surrogatepass")


def scan_facts(
    text: str, is_wanted: Callable[[str, int, int], bool]
) -> tuple[list[ScannedFacts], list[tuple[int, str]]]:
    """The plain facts that are wanted by name, arity and number, and the rest of the text.

    That comes in pieces of whole clauses, each with its offset.
    """
    tables, rest = _kernel.scan_facts(encode(text), is_wanted)
    return [
        ScannedFacts(name, _cells(columns), array("d", chances) or None, array("i", offsets))
        for name, columns, chances, offsets in tables
    ], [(start, decode(piece)) for start, piece in rest]


def split_csv(text: str, start: int, separator: str, width: int) -> list[Cells] | None:
    """None unless each row from ``start`` on is blank, or has ``width`` cells on one line."""
    columns = _kernel.split_csv(encode(text), len(encode(text[:start])), separator, width)
    return None if columns is None else _cells(columns)


def intern_cells(texts: Iterable[str], is_ascii: bool = False) -> Cells:
    return _cells(_kernel.intern_cells(texts if is_ascii else map(encode, texts)))[0]


def sort_rows(columns: Sequence[array[int]]) -> tuple[array[int], array[int]]:
    """The rows in the order of their codes, and where each code of the first column starts."""
    order, starts = _kernel.sort_rows(columns[::-1])
    return array("i", order), array("i", starts)


def _cells(columns: list[tuple[bytes, bytes, bytes, bytes]]) -> list[Cells]:
    return [
        Cells(array("i", codes), texts, array("i", starts), array("i", unusual))
        for codes, texts, starts, unusual in columns
    ]
