"""The text that gringo is given, and the way from a place in it back to the user's own."""

from __future__ import annotations

import bisect
from collections.abc import Iterable

from plp.base.errors import Location
from plp.language.answer_sets import OWN, Atom, Chance, Piece, Plain, Statement, Task

STATED = OWN + "stated"  # (statement, head) for a query, an observation or a utility
OUTCOME = OWN + "outcome"  # (position, statement, variables, inputs, heads...)
_FIRES = OWN + "fires"  # the same without a position: the body of a probabilistic rule holds
_LIST = OWN + "list"

_Shape = tuple[tuple[str, tuple[int, ...]], ...]


class Script:
    """Every piece starts a line. Probabilistic statements with like heads share their rules."""

    def __init__(self, statements: list[Statement], declarations: Iterable[str]) -> None:
        self.statements = statements
        self._texts: list[str] = []
        self._places: list[Location] = []
        self._shapes: dict[_Shape, int] = {}
        for number, statement in enumerate(statements):
            if isinstance(statement, Plain):
                self._add(statement, statement.text)
            elif isinstance(statement, Task):
                start = f"{STATED}({number},{statement.head.name}"
                self._add_rules(statement, [start, *statement.head.arguments, ")"])
            else:
                self._add_chance(number, statement)
        self.text = "\n".join([*self._texts, *declarations])

    def place(self, line: int, column: int) -> Location:
        """gringo counts both from 1, and columns in bytes."""
        lines = self.text.split("\n", line)
        offset = sum(map(len, lines[: line - 1])) + line - 1
        offset += len(
            lines[min(line, len(lines)) - 1].encode()[: column - 1].decode(errors="ignore")
        )
        starts = [0]
        for text in self._texts[:-1]:
            starts.append(starts[-1] + len(text) + 1)
        at = bisect.bisect_right(starts, offset) - 1
        source, start = self._places[at]
        within = self._texts[at][: offset - starts[at]]
        is_verbatim = source.text.startswith(self._texts[at][:3], start)
        return Location(source, min(start + len(within) * is_verbatim, len(source.text)))

    def _add(self, statement: Statement, pieces: Iterable[Piece | str]) -> None:
        source = statement.location.source
        for piece in pieces:
            if isinstance(piece, str):
                self._texts.append(piece)
                self._places.append(statement.location)
            else:
                self._texts.append(piece.text)
                self._places.append(Location(source, piece.offset))

    def _add_rules(self, statement: Chance | Task, head: list[Piece | str]) -> None:
        for body in statement.bodies:
            self._add(statement, [*head, ":-", *body, "."] if body else [*head, "."])

    def _add_chance(self, number: int, chance: Chance) -> None:
        shape = tuple((head.name, head.arities) for head in chance.heads)
        if shape not in self._shapes:
            self._shapes[shape] = len(self._shapes)
            self._add(chance, _shared_rules(self._shapes[shape], chance.heads))
        values, inputs = ",".join(chance.variables), ",".join(text for _, text in chance.inputs)
        head: list[Piece | str] = [
            f"{_FIRES}{self._shapes[shape]}({number},{_LIST}({values}),{_LIST}({inputs})"
        ]
        for atom in chance.heads:
            head += [f",{_LIST}", *atom.arguments]
        self._add_rules(chance, [*head, ")"])


def _shared_rules(shape: int, heads: tuple[Atom, ...]) -> Iterable[str]:
    for position, head in enumerate(heads):
        for arity in head.arities:
            arguments = "(" + ",".join(f"A{at}" for at in range(arity)) + ")"
            lists = [_LIST + arguments if at == position else f"H{at}" for at in range(len(heads))]
            fires = f"{_FIRES}{shape}(N,V,I,{','.join(lists)})"
            outcome = f"{OUTCOME}{shape}({position},N,V,I,{','.join(lists)})"
            yield f"#external {outcome} : {fires}."
            yield f"{head.name}{arguments} :- {fires}, {outcome}."
