"""The syntax tree: terms that know where they were written."""

from __future__ import annotations

from typing import NamedTuple

from plp.base.terms import Term, arguments, is_struct

AGGREGATE = "<aggregate>"  # the functor that avg<Salary> is read as


class Node(NamedTuple):
    term: Term
    offset: int
    children: tuple[Node, ...] = ()

    def parts(self) -> tuple[Node, ...]:
        """A node for each argument. Those of a term read as one token share its position."""
        return self.children or tuple(Node(arg, self.offset) for arg in arguments(self.term))

    def operands(self, operator: str) -> list[Node]:
        """Flatten a nest of one binary operator, such as a conjunction."""
        found, stack = [], [self]
        while stack:
            node = stack.pop()
            if is_struct(node.term, operator, 2):
                stack.extend(reversed(node.parts()))
            else:
                found.append(node)
        return found
