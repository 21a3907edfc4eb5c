"""When a model is minimal on a loop that has a head cycle.

It is, unless some of the loop's true atoms can be dropped with every rule of the reduct still
satisfied. That is a satisfiability problem whose clauses each apply under a condition on the
model. Resolving its variables away, as Davis and Putnam did, leaves the condition of the empty
clause: a circuit of defined atoms, exponential only in the width of the loop.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable

from plp.theory.rules import Body

Clause = frozenset[int]
Condition = list[frozenset[int]]  # it holds when all the literals of one of these do

_MOST_TERMS = 6  # of a condition that is multiplied out, and not given an atom


def not_minimal(
    loop: set[int],
    rules: Iterable[tuple[tuple[int, ...], Body]],
    define: Callable[[list[Body]], int],
    spend: Callable[[int], None],
) -> list[Body]:
    """``rules`` are the heads and the body of every rule with a head in the loop.

    Other atoms are founded on the heads of the head cycles, so one of those has to go.
    """
    # The variable 2a says that atom a is kept, and 2a+1 that it is dropped.
    problem = _Conditional(define, spend)
    rivals: set[int] = set()
    for heads, body in rules:
        inner = [head for head in heads if head in loop]
        rivals.update(inner if len(inner) > 1 else ())
        outer = [x for x in body if x not in loop] + [-h for h in heads if h not in loop]
        problem.add([2 * h for h in inner] + [-2 * x for x in body if x in loop], outer)
    for atom in sorted(rivals):
        problem.add([-2 * atom], [-atom])
        problem.add([-2 * atom - 1], [-atom])
        problem.add([-2 * atom, -2 * atom - 1], [])
    problem.add([2 * atom + 1 for atom in rivals], [])

    queue = sorted((problem.cost(2 * atom), atom) for atom in loop)
    while queue:
        cost, atom = heapq.heappop(queue)
        if problem.cost(2 * atom) > cost:
            heapq.heappush(queue, (problem.cost(2 * atom), atom))
        else:
            problem.eliminate(2 * atom + 1)
            problem.eliminate(2 * atom)
    return [tuple(-define([tuple(sorted(term))]) for term in problem.take(frozenset()))]


class _Conditional:
    """Clauses, each with the condition under which it applies."""

    def __init__(self, define: Callable[[list[Body]], int], spend: Callable[[int], None]) -> None:
        self._define = define
        self._spend = spend
        self._conditions: dict[Clause, Condition] = {}
        self._holding: defaultdict[int, dict[Clause, None]] = defaultdict(dict)

    def add(self, literals: Iterable[int], when: Iterable[int]) -> None:
        clause, term = frozenset(literals), frozenset(when)
        self._spend(2 + (len(clause) + len(term)) // 4)
        if any(-x in clause for x in clause) or any(-x in term for x in term):
            return
        known = self._conditions.get(clause, [])
        if any(other <= term for other in known):
            return
        known = [*(other for other in known if not term <= other), term]
        if len(known) > _MOST_TERMS or len(term) > 2 * _MOST_TERMS:
            known = [frozenset([self._define([tuple(sorted(other)) for other in known])])]
        self._conditions[clause] = known
        for literal in clause:
            self._holding[literal][clause] = None

    def take(self, clause: Clause) -> Condition:
        for literal in clause:
            self._holding[literal].pop(clause, None)
        return self._conditions.pop(clause, [])

    def cost(self, variable: int) -> int:
        return len(self._holding[variable]) * len(self._holding[-variable])

    def eliminate(self, variable: int) -> None:
        positive, negative = (
            [(c - {literal}, term) for c in list(self._holding[literal]) for term in self.take(c)]
            for literal in (variable, -variable)
        )
        for first, one in positive:
            for second, other in negative:
                self.add(first | second, one | other)
