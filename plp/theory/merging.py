"""Fewer inputs for the same distribution, where nobody asks about the inputs themselves."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection

from plp.theory.problem import Problem
from plp.theory.rules import Body

_SMALLEST = 1e-100  # merging stops here, so that a weight never underflows


class Merged:
    """A problem in which private inputs that act only together are one input."""

    def __init__(self, problem: Problem) -> None:
        self._weights = dict(problem.weights)
        self._fresh = problem.fresh_atoms()
        self._witnesses: dict[int, Body] = {}
        self._hidden = _used_once(problem)
        rules = {}
        for head, bodies in problem.rules.items():
            merged = self._merge_bodies(bodies)
            if len(merged) == 1 and len(merged[0]) == 1 and self._is_private(merged[0][0]):
                self._become_input(head, merged[0][0])
            else:
                rules[head] = merged
        self.problem = problem._replace(rules=rules, weights=self._weights)

    def witness(self, literals: Collection[int]) -> list[int]:
        """Literals of the original inputs under which these literals hold."""
        found, stack = [], list(literals)
        while stack:
            literal = stack.pop()
            if literal in self._witnesses:
                stack += self._witnesses[literal]
            else:
                found.append(literal)
        return found

    def _is_private(self, literal: int) -> bool:
        return abs(literal) in self._hidden and abs(literal) in self._weights

    def _odds(self, literal: int) -> tuple[float, float]:
        false, true = self._weights[abs(literal)]
        return (false, true) if literal > 0 else (true, false)

    def _merge_bodies(self, bodies: Collection[Body]) -> list[Body]:
        alternatives: dict[Body, list[int]] = {}
        merged = []
        for body in bodies:
            shared = tuple([literal for literal in body if not self._is_private(literal)])
            private = self._conjoin([literal for literal in body if self._is_private(literal)])
            if private:
                alternatives.setdefault((*shared, *private[1:]), []).append(private[0])
            else:
                merged.append(body)
        for shared, options in alternatives.items():
            merged += [(*shared, -failure) for failure in self._conjoin([-o for o in options])]
        return merged

    def _conjoin(self, literals: list[int]) -> list[int]:
        """As few literals as stand for the conjunction of these private ones."""
        result: list[int] = []
        for literal in literals:
            false, true = self._odds(literal)
            if not result or true * self._odds(result[-1])[1] < _SMALLEST:
                result.append(literal)
                continue
            other, both = result.pop(), next(self._fresh)
            other_false, other_true = self._odds(other)
            del self._weights[abs(literal)], self._weights[abs(other)]
            self._weights[both] = (false + true * other_false, true * other_true)
            self._hidden.add(both)
            self._witnesses[both] = (literal, other)
            self._witnesses[-both] = (-literal if false > other_false else -other,)
            result.append(both)
        return result

    def _become_input(self, atom: int, literal: int) -> None:
        self._weights[atom] = self._odds(literal)
        del self._weights[abs(literal)]
        self._witnesses[atom], self._witnesses[-atom] = (literal,), (-literal,)


def _used_once(problem: Problem) -> set[int]:
    uses = Counter(abs(lit) for bodies in problem.rules.values() for b in bodies for lit in b)
    return {atom for atom, count in uses.items() if count == 1}.difference(problem.visible())


def share_opposite_edges(problem: Problem) -> Problem:
    """Let ``a :- b, x`` and ``b :- a, y`` use one input, if x and y are private and as likely.

    Deriving atoms one at a time consults at most one of the two: the other leads to an atom
    that already holds. So every set of derived atoms keeps its probability. The same goes for
    an edge into the atom that a single rule for ``a`` or ``b`` needs.
    """
    rules, weights = dict(problem.rules), dict(problem.weights)
    private = _used_once(problem).intersection(weights)

    def entries(atom: int) -> list[int]:
        bodies = problem.rules[atom]
        return [atom, *(lit for b in bodies for lit in b if len(bodies) == 1 and lit in rules)]

    edges: dict[tuple[int, int], int] = {}
    for head, bodies in rules.items():
        for body in bodies:
            for source, coin in (body, body[::-1]) if len(body) == 2 else ():
                if source in rules and coin in private:
                    edges[source, head] = coin
    guarded: dict[int, list[int]] = {}
    for atom in rules:
        for entry in entries(atom):
            guarded.setdefault(entry, []).append(atom)
    shared: dict[int, int] = {}
    for (source, head), coin in edges.items():
        for back in (edges.get((t, entry)) for t in guarded[head] for entry in entries(source)):
            if back and back != coin and {back, coin} <= private and weights[back] == weights[coin]:
                private -= {back, coin}
                shared[back] = coin
                del weights[back]
    if not shared:
        return problem
    renamed = {h: [tuple([shared.get(x, x) for x in b]) for b in rules[h]] for h in rules}
    return problem._replace(rules=renamed, weights=weights)
