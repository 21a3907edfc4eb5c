"""The operator table, and grouping a flat run of operands and operators by it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from plp.base.errors import Location, PlpError, Source
from plp.base.terms import Real, Struct
from plp.syntax.tree import Node


class Operator(NamedTuple):
    priority: int
    left: int  # the highest priority allowed on each side
    right: int


def _table(*rows: tuple[int, str, str]) -> dict[str, Operator]:
    return {
        name: Operator(priority, priority - (kind[0] != "y"), priority - (kind[-1] != "y"))
        for priority, kind, names in rows
        for name in names.split()
    }


INFIX = _table(
    (1200, "xfx", ":- <- -->"),
    (1100, "xfy", "; |"),
    (1050, "xfy", "-> *->"),
    (1000, "xfy", ","),
    (975, "xfx", "::"),
    (700, "xfx", r"= \= == \== =@= \=@= =.. is =:= =\= < > =< >= @< @> @=< @>= => ~ as"),
    (600, "xfy", ":"),
    (500, "yfx", r"+ - /\ \/ xor # ><"),
    (400, "yfx", "* / // mod rem div << >>"),
    (200, "xfx", "**"),
    (200, "xfy", "^"),
)
PREFIX = _table(
    (1200, "fx", ":- ?-"),
    (1150, "fx", "dynamic discontiguous table multifile initialization"),
    (900, "fy", r"\+ not"),
    (200, "fy", "- + \\"),
)
# The names of arithmetic's functions and constants that are no operators.
FUNCTIONS = frozenset(
    """exp log log10 log2 sqrt sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh
    lgamma gamma erf erfc floor ceiling round integer truncate float float_integer_part
    float_fractional_part min max gcd abs sign pi e inf nan epsilon \\""".split()  # noqa: SIM905
)


class Word(NamedTuple):
    """An unquoted atom, which its neighbours may turn into an operator."""

    name: str
    offset: int


class Group(NamedTuple):
    """A term in parentheses."""

    node: Node
    offset: int


Item = Node | Word | Group


class _Pending(NamedTuple):
    word: Word
    operator: Operator
    is_prefix: bool


def group_operators(items: Sequence[Item], source: Source) -> Node:
    """Build one term from a run of items, by the shunting-yard algorithm."""
    if len(items) == 1 and type(items[0]) is Node:
        return items[0]
    operands: list[Node] = []
    pending: list[_Pending] = []
    wants_operand = True
    position = 0
    while position < len(items):
        item = items[position]
        position += 1
        if not wants_operand:
            _push_infix(item, operands, pending, source)
            wants_operand = True
        elif type(item) is not Word:
            operands.append(item.node if isinstance(item, Group) else item)  # type: ignore[arg-type]
            wants_operand = False
        elif call := _call_of_operator(item, items[position : position + 1]):
            operands.append(call)
            position += 1
            wants_operand = False
        elif item.name in PREFIX and _starts_operand(items[position : position + 1]):
            pending.append(_Pending(item, PREFIX[item.name], True))
        elif len(items) > 1 and item.name in INFIX and not item.name.isalpha():
            hint = " (less than or equal is written =<)" if item.name == "=" else ""
            raise _fault(f"expected a term before '{item.name}'{hint}", item, source)
        else:
            operands.append(Node(item.name, item.offset))
            wants_operand = False
    if wants_operand:
        word = pending[-1].word
        raise _fault(f"expected a term after '{word.name}'", word, source)
    while pending:
        _reduce(operands, pending.pop())
    return operands[0]


def _fault(message: str, item: Item, source: Source) -> PlpError:
    return PlpError("syntax", message, Location(source, item.offset))


def _starts_operand(following: Sequence[Item]) -> bool:
    return any(
        type(item) is not Word or item.name in PREFIX or item.name not in INFIX
        for item in following
    )


def _call_of_operator(word: Word, following: Sequence[Item]) -> Node | None:
    """Read ``+(1, 2)`` as a compound. In ``\\+(a, b)`` the comma stays a conjunction."""
    if word.name not in INFIX or word.name in (",", "|"):
        return None
    for item in following:
        if type(item) is Group and item.offset == word.offset + len(word.name):
            parts = tuple(item.node.operands(","))
            if word.name not in PREFIX or (len(parts) == 2 and word.name != ":-"):
                return Node(Struct(word.name, tuple(p.term for p in parts)), word.offset, parts)
    return None


def _push_infix(item: Item, operands: list[Node], pending: list[_Pending], source: Source) -> None:
    if type(item) is not Word or item.name not in INFIX:
        message = "expected an operator, a comma or a full stop before this"
        if type(item) is Group:
            message += "; there must be no space between a name and its arguments"
        raise _fault(message, item, source)
    operator = INFIX[item.name]
    while pending and pending[-1].operator.right < operator.priority:
        earlier = pending.pop()
        if earlier.operator.priority > operator.left:
            message = f"'{earlier.word.name}' and '{item.name}' cannot be chained"
            hint = "is a full stop missing?" if operator.priority == 1200 else "add parentheses"
            raise _fault(f"{message}; {hint}", item, source)
        _reduce(operands, earlier)
    pending.append(_Pending(item, operator, False))


def _reduce(operands: list[Node], pending: _Pending) -> None:
    name, offset = pending.word
    right = operands.pop()
    if not pending.is_prefix:
        left = operands.pop()
        term = Struct(";" if name == "|" else name, (left.term, right.term))
        operands.append(Node(term, left.offset, (left, right)))
    elif name == "-" and type(right.term) is int:
        operands.append(Node(-right.term, offset))
    elif name == "-" and type(right.term) is Real:
        operands.append(Node(Real(-right.term), offset))
    else:
        operands.append(Node(Struct(name, (right.term,)), offset, (right,)))
