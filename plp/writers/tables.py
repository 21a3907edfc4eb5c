"""New numbers for the tables of a network file, each in the place of the old."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from plp.base.errors import Source
from plp.readers.networks.bif import entries_as_written
from plp.readers.networks.scanning import without_comments

Edit = tuple[int, int, str]

_NUMBER = re.compile(r"[^\s,()<;]+")
# For each format, what is blank and what leads from a table's place to its first number.
_LAYOUTS = {
    "net": (r"(?:%|//)[^\n]*", r'(?:"(?:[^"\\]|\\.)*"|[^"])*?\bdata\s*='),
    "uai": (r"#[^\n]*", r"\S+"),
    "xml": (r"<!--[\s\S]*?-->|<!\[CDATA\[|\]\]>", r"(?i)[\s\S]*?<(?:table|probabilities)\b[^>]*>"),
}


def table_edits(
    source: Source, form: str | None, tables: Mapping[int, Sequence[float]]
) -> Iterator[Edit]:
    """``tables`` has the entries for the table at each offset."""
    if form not in _LAYOUTS:
        yield from _bif_edits(source, tables)
        return
    blank, lead = _LAYOUTS[form]
    if form == "net":
        text = without_comments(source.text, blank)
    else:
        text = re.sub(blank, lambda found: " " * len(found[0]), source.text)
    for offset, values in tables.items():
        found = re.compile(lead).match(text, offset)
        assert found
        yield from _numbers(text, found.end(), values)


def _numbers(text: str, start: int, values: Iterable[float]) -> Iterator[Edit]:
    for value, old in zip(values, _NUMBER.finditer(text, start), strict=False):
        yield *old.span(), repr(value)


def _bif_edits(source: Source, tables: Mapping[int, Sequence[float]]) -> Iterator[Edit]:
    for offset, (child, *parents), entries in entries_as_written(source):
        cases = itertools.product(*(parent.states for parent in parents))
        rows = zip(*[iter(tables[offset])] * len(child.states), strict=True)
        by_case = dict(zip(cases, rows, strict=True))
        given = {case for case, _ in entries}
        for case, entry in entries:
            if case == "table":
                values = itertools.chain(*zip(*by_case.values(), strict=True))
                yield from _numbers(entry.string, entry.start(3), values)
            elif isinstance(case, tuple):
                yield from _numbers(entry.string, entry.start(3), by_case[case])
            elif "table" not in given:  # the rows that were alike by default now differ
                space = entry[0][: entry.start(1) - entry.start()].rpartition("\n")[2]
                spelt = (_row(other, row) for other, row in by_case.items() if other not in given)
                yield entry.start(1), entry.end(), f"\n{space}".join(spelt)


def _row(case: Sequence[str], row: Sequence[float]) -> str:
    names = ", ".join(name if re.fullmatch(r"[-\w.]+", name) else f'"{name}"' for name in case)
    return f"{f'({names})' if case else 'table'} {', '.join(map(repr, row))};"
