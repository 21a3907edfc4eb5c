"""A model's text with the learnt probabilities in it, and all else as the user wrote it."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from plp.base.errors import Source
from plp.base.terms import Struct, Term, is_number
from plp.readers.networks.formats import network_format
from plp.syntax.operators import INFIX, PREFIX
from plp.syntax.printer import show

if TYPE_CHECKING:
    from plp.learning.parameters import Group

Edit = tuple[int, int, str]  # where a piece starts and ends, and its new text
Learnt = Sequence[tuple["Group", Sequence[float]]]

_TOKEN = re.compile(
    r"""'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*"|%[^\n]*|/\*[\s\S]*?\*/"""
    r"|\d+\.\d+|\w+|=?\.\.|\.\(|\S"
)


def learnt_source(source: Source, learnt: Learnt) -> Source:
    by_place = defaultdict(list)
    for group, chances in learnt:
        if group.location.source == source:
            by_place[group.location.offset].append((group, chances))
    edits: list[Edit] = []
    if by_place and not next(iter(by_place.values()))[0][0].offsets:
        from plp.writers.tables import table_edits

        tables = {at: [p for _, row in rows for p in row] for at, rows in by_place.items()}
        edits += table_edits(source, network_format(source), tables)
    else:
        for offset, own in by_place.items():
            if own[0][0].values:
                edits.append(_copies(source.text, offset, own))
            else:
                edits += _labels(source.text, *own[0])
    return source._replace(text=_edited(source.text, edits, 0, len(source.text)), warnings=())


def _edited(text: str, edits: Iterable[Edit], start: int, end: int) -> str:
    pieces: list[str] = []
    for first, last, new in sorted(edits):
        if first >= start:  # or else it lies within a label
            pieces += text[start:first], new
            start = last
    return "".join([*pieces, text[start:end]])


def _labels(text: str, group: Group, chances: Sequence[float]) -> Iterator[Edit]:
    for offset, chance in zip(group.offsets, chances, strict=True):
        depth = 0
        for token in _TOKEN.finditer(text, offset):
            depth += (token[0] in ("(", ".(")) - (token[0] == ")")
            if token[0] == ")" and not depth:
                yield offset, token.end(), repr(chance)
                break


def _copies(text: str, start: int, learnt: Learnt) -> Edit:
    """The clause that starts here, once for each value."""
    tokens, depth = [], 0
    for token in _TOKEN.finditer(text, start):
        tokens.append(token)
        depth += (token[0] in ("(", ".(")) - (token[0] == ")")
        if token[0] == ".":
            break
    end = tokens[-1].end()
    for _ in range(-depth):  # a clause's place is past the brackets that it opens with
        start = text.rindex("(", 0, start)
    copies = []
    for group, chances in learnt:
        values = {name: _operand(value) for name, value in group.values}
        edits = [(*token.span(), values[token[0]]) for token in tokens if token[0] in values]
        copies.append(_edited(text, [*edits, *_labels(text, group, chances)], start, end))
    indent = text[text.rfind("\n", 0, start) + 1 : start]
    return start, end, (" " if indent.strip() else "\n" + indent).join(copies)


def _operand(value: Term) -> str:
    name = value.name if type(value) is Struct else value
    is_plain = not (name in INFIX or name in PREFIX or (is_number(value) and value < 0))
    return show(value) if is_plain else f"({show(value)})"
