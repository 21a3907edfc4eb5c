"""Prolog terms. An atom is a ``str`` and an integer an ``int``; the rest are defined here.

Lists nest as deep as they are long, so nothing in this module recurses.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TypeAlias, TypeGuard


class Var:
    """A logical variable. Two variables are the same only if they are the same object."""

    __slots__ = ("name",)

    def __init__(self, name: str = "_") -> None:
        self.name = name


class Real(float):
    """A float that, as in Prolog, is never the same term as an integer."""

    __slots__ = ()
    __hash__ = float.__hash__

    def __eq__(self, other: object) -> bool:
        return type(other) is Real and float.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other


class Text(str):
    """A double-quoted string, which is never the same term as an atom."""

    __slots__ = ()
    __hash__ = str.__hash__

    def __eq__(self, other: object) -> bool:
        return type(other) is Text and str.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other


class Struct:
    """A compound term. Its hash, depth and groundness are computed once."""

    __slots__ = ("_hash", "args", "depth", "ground", "name")

    def __init__(self, name: str, args: tuple[Term, ...]) -> None:
        self.name = name
        self.args = args
        ground, depth = True, 0
        for arg in args:
            if type(arg) is Struct:
                ground = ground and arg.ground
                if arg.depth > depth:
                    depth = arg.depth
            elif type(arg) is Var:
                ground = False
        self.ground: bool = ground
        self.depth: int = depth + 1
        self._hash = hash((name, args))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if type(other) is not Struct or self._hash != other._hash:
            return False
        if self.depth < 8:
            return self.name == other.name and self.args == other.args
        pairs: list[tuple[Term, Term]] = [(self, other)]
        while pairs:
            left, right = pairs.pop()
            if left is right:
                continue
            if type(left) is Struct and type(right) is Struct:
                if left.name != right.name or len(left.args) != len(right.args):
                    return False
                pairs.extend(zip(left.args, right.args, strict=True))
            elif left != right:
                return False
        return True


Term: TypeAlias = str | int | Real | Var | Struct
Signature: TypeAlias = tuple[str, int]

NIL = "[]"


def is_struct(term: Term, name: str, arity: int) -> TypeGuard[Struct]:
    return type(term) is Struct and term.name == name and len(term.args) == arity


def is_callable(term: Term) -> bool:
    return type(term) is str or type(term) is Struct


def is_number(term: Term) -> TypeGuard[int | Real]:
    return type(term) is int or type(term) is Real


def is_ground(term: Term) -> bool:
    return term.ground if type(term) is Struct else type(term) is not Var


def arguments(term: Term) -> tuple[Term, ...]:
    return term.args if type(term) is Struct else ()


def signature(term: Term) -> Signature:
    return (term.name, len(term.args)) if type(term) is Struct else (str(term), 0)


def make_term(name: str, args: Iterable[Term]) -> Term:
    args = tuple(args)
    return Struct(name, args) if args else name


def make_list(items: Iterable[Term], tail: Term = NIL) -> Term:
    for item in reversed(list(items)):
        tail = Struct(".", (item, tail))
    return tail


def unchain(term: Term, name: str = ".") -> tuple[list[Term], Term]:
    """Split a right-nested chain, a list by default, into its items and its last tail."""
    items = []
    while is_struct(term, name, 2):
        items.append(term.args[0])
        term = term.args[1]
    return items, term


def occurrences(term: Term) -> Iterator[Var]:
    """Every occurrence of a variable, from left to right."""
    stack = [term]
    while stack:
        term = stack.pop()
        if type(term) is Var:
            yield term
        elif type(term) is Struct and not term.ground:
            stack.extend(reversed(term.args))


def variables(*terms: Term) -> tuple[Var, ...]:
    return tuple(dict.fromkeys(var for term in terms for var in occurrences(term)))


def _rank(term: Term) -> tuple[object, ...]:
    if type(term) is Var:
        return (0, id(term))
    if type(term) is Struct:
        return (4, len(term.args), term.name)
    if is_number(term):
        return (1, term if type(term) is int else float(term), type(term) is int)
    return (2 if type(term) is Text else 3, str(term))


def order_key(term: Term) -> list[tuple[object, ...]]:
    """A sort key for the standard order: variables, numbers, strings, atoms, compounds."""
    key, stack = [], [term]
    while stack:
        term = stack.pop()
        key.append(_rank(term))
        stack.extend(reversed(arguments(term)))
    return key
