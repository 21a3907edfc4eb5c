"""Second-level algebraic model counting (2AMC) on an X/D-first SDD."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from plp.compilers.sdd.sdd import FALSE_NODE, TRUE_NODE, Sdd


class Semiring(NamedTuple):
    """Both operations must be commutative and associative, and times distribute over plus."""

    zero: Any
    one: Any
    plus: Callable[[Any, Any], Any]
    times: Callable[[Any, Any], Any]


class Instance(NamedTuple):
    """Sum over the inner variables, transform, multiply by the outer labels, and sum again.

    An SDD that was compiled with definability needs a transform that respects products.
    """

    outer_variables: Collection[int]
    inner: Semiring
    outer: Semiring
    transform: Callable[[Any], Any]  # must map zero to zero
    label: Callable[[int], Any]  # of a literal, in the semiring of its variable


def count(sdd: Sdd, instance: Instance) -> Any:
    """The value of the instance, in one bottom-up pass."""
    return _Pass(sdd, instance).run()


class _Pass:
    def __init__(self, sdd: Sdd, instance: Instance) -> None:
        self._sdd = sdd
        self._instance = instance
        self._outer_variables = set(instance.outer_variables)
        shapes, inner_root = sdd.vtree.nodes, sdd.vtree.inner_root
        self._parents = {c: at for at, s in enumerate(shapes) if isinstance(s, tuple) for c in s}
        self._is_inner = [False] * len(shapes)
        for at in reversed(range(len(shapes))):
            self._is_inner[at] = at == inner_root or self._is_inner[self._parents.get(at, at)]
        self._rings = [instance.inner if inner else instance.outer for inner in self._is_inner]
        # An SDD is not smooth. A subtree that a node leaves out counts all its assignments.
        self._free: list[Any] = []
        for at, shape in enumerate(shapes):
            ring = self._rings[at]
            if isinstance(shape, int):
                value = ring.plus(self._label(-shape, at), self._label(shape, at))
            else:
                value = ring.times(self._free[shape[0]], self._free[shape[1]])
            self._free.append(self._leaving(value, at))
        self._gaps: dict[tuple[int, int], Any] = {}
        self._values: list[Any] = [None, None]

    def run(self) -> Any:
        shapes, values = self._sdd.vtree.nodes, self._values
        if self._sdd.root == FALSE_NODE:
            return self._instance.outer.zero
        # A node whose value is already that of its whole subtree needs no lifting.
        inner_root = self._sdd.vtree.inner_root
        places = [-1 if node.vtree == inner_root else node.vtree for node in self._sdd.nodes]
        for at, literal, elements in self._sdd.nodes[2:]:
            total = self._label(literal, at) if literal else None
            _, _, plus, times = self._rings[at]
            for prime, sub in elements:
                if sub != FALSE_NODE:
                    left, right = shapes[at]  # type: ignore[misc]
                    product = times(
                        values[prime] if places[prime] == left else self._lifted(prime, left),
                        values[sub] if places[sub] == right else self._lifted(sub, right),
                    )
                    total = product if total is None else plus(total, product)
            values.append(total)
        return self._lifted(self._sdd.root, len(shapes) - 1)

    def _label(self, literal: int, leaf: int) -> Any:
        label = self._instance.label(literal)
        is_defined = not self._is_inner[leaf] and abs(literal) not in self._outer_variables
        return self._instance.transform(label) if is_defined else label

    def _leaving(self, value: Any, at: int) -> Any:
        """A subtree's value, in the semiring of its parent."""
        return self._instance.transform(value) if at == self._sdd.vtree.inner_root else value

    def _lifted(self, node: int, target: int) -> Any:
        """The value of a node over all the variables of an enclosing subtree."""
        if node == TRUE_NODE:
            return self._free[target]
        at, value = self._sdd.nodes[node].vtree, self._values[node]
        inner_root = self._sdd.vtree.inner_root
        if self._is_inner[at] and (target == inner_root or not self._is_inner[target]):
            assert inner_root is not None
            value = self._instance.transform(self._padded(value, at, inner_root, self._rings[at]))
            at = inner_root
        return self._padded(value, at, target, self._rings[target]) if at != target else value

    def _padded(self, value: Any, start: int, end: int, ring: Semiring) -> Any:
        if start == end:
            return value
        if (start, end) not in self._gaps:
            gap, at = ring.one, start
            while at != end:
                parent = self._parents[at]
                sibling = sum(self._sdd.vtree.nodes[parent]) - at  # type: ignore[arg-type]
                gap, at = ring.times(gap, self._free[sibling]), parent
            self._gaps[start, end] = gap
        return ring.times(value, self._gaps[start, end])
