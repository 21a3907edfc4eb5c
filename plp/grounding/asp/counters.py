"""Weight bodies as sequential counters."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence

from plp.theory.rules import FALSE, TRUE, Body

Items = Sequence[tuple[int, int]]  # literals and their positive weights


class Counters:
    """Each atom says that the items up to one reach some bound. No counter negates its own
    atoms, so recursion through one stays positive, and equal parts of counters are shared."""

    def __init__(self, define: Callable[[list[Body]], int], spend: Callable[[int], None]) -> None:
        self._define = define
        self._spend = spend
        self._atoms: dict[tuple[int, int, int], int] = {}

    def reaching(self, items: Items, bounds: Collection[int]) -> dict[int, int]:
        """For each bound, a literal that holds when the weights of true items reach it."""
        total = sum(weight for _, weight in items)
        wanted = {bound for bound in bounds if 0 < bound <= total}
        layers = []
        for _, weight in reversed(items):
            layers.append(wanted)
            self._spend(2 * len(wanted))
            total -= weight
            wanted = {
                rest for need in wanted for rest in (need, need - weight) if 0 < rest <= total
            }
        known: dict[int, int] = {}

        def reached(bound: int) -> int:
            return TRUE if bound <= 0 else known.get(bound, FALSE)

        for literal, weight in items:
            known = {
                need: self._step(reached(need), literal, reached(need - weight))
                for need in sorted(layers.pop())
            }
        return {bound: reached(bound) for bound in bounds}

    def _step(self, without: int, literal: int, nearly: int) -> int:
        if without == nearly:
            return without
        if (without, nearly) == (FALSE, TRUE):
            return literal
        key = (without, literal, nearly)
        if key not in self._atoms:
            bodies: list[Body] = [] if without == FALSE else [(without,)]
            bodies.append((literal,) if nearly == TRUE else (nearly, literal))
            self._atoms[key] = self._define(bodies)
        return self._atoms[key]
