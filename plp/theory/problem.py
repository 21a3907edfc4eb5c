"""What every inference method is given."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from plp.base.graphs import Partition
from plp.theory.rules import FALSE, TRUE, Body, Rules, cone, negative_loops, restricted

Weights = Mapping[int, tuple[float, float]]  # of an input being false, and true

_SMALL_PART, _BUNDLE = 16, 200  # atoms, and parts


class Problem(NamedTuple):
    """Rules over independent Boolean inputs, and what is asked of them."""

    rules: Rules
    weights: Weights
    evidence: tuple[int, ...] = ()
    queries: tuple[int, ...] = ()
    outer: tuple[int, ...] = ()  # atoms, derived ones too, whose values are optimised
    utilities: tuple[tuple[int, float], ...] = ()
    violated: tuple[int, ...] = ()  # literals that no stable model may hold
    shown: tuple[int, ...] = ()  # atoms that need leaves, to be weighed after compiling

    def visible(self) -> list[int]:
        """The atoms that the question mentions."""
        priced = (literal for literal, _ in self.utilities)
        asked = (*self.evidence, *self.queries, *self.outer, *priced, *self.violated, *self.shown)
        return list(dict.fromkeys(abs(lit) for lit in asked if lit not in (TRUE, FALSE)))

    def labelled(self) -> list[int]:
        """The atoms that a smooth circuit has leaves for."""
        return list(dict.fromkeys((*self.weights, *self._replace(evidence=()).visible())))

    def fresh_atoms(self) -> Iterator[int]:
        return itertools.count(max((TRUE, *self.rules, *self.weights)) + 1)

    def size(self) -> int:
        return sum(len(body) + 1 for bodies in self.rules.values() for body in bodies)

    def is_stratified(self) -> bool:
        """Whether the rules alone show that every world has exactly one stable model."""
        return not self.violated and not any(negative_loops(self.rules))

    def is_defined(self) -> bool:
        """Whether the rules alone show that the outer atoms define all the others."""
        return self.weights.keys() <= set(self.outer) and self.is_stratified()

    def showing(self, definitions: Iterable[Body]) -> Problem:
        """With a new shown atom for each of these bodies, which may hold constants."""
        fresh, rules = self.fresh_atoms(), dict(self.rules)
        new = {next(fresh): body for body in definitions}
        for atom, body in new.items():
            rules[atom] = [] if FALSE in body else [tuple([x for x in body if x != TRUE])]
        return self._replace(rules=rules, shown=tuple(new))

    def constrained(self) -> Problem:
        """With the constraints as the only evidence, for compiling the stable models."""
        return self._replace(evidence=tuple(-literal for literal in self.violated), violated=())

    def trimmed(self, *anchors: int) -> Problem:
        """Without what neither the question nor these atoms depend on."""
        atoms = cone(self.rules, (*self.visible(), *anchors))
        weights = {atom: self.weights[atom] for atom in atoms if atom not in self.rules}
        return self._replace(rules=restricted(self.rules, atoms), weights=weights)


def independent_parts(problem: Problem) -> list[Problem]:
    """Parts that share no atom, smallest first. Constant literals belong to none."""
    linked: Partition[int] = Partition()
    for head, bodies in problem.rules.items():
        for body in bodies:
            for literal in body:
                linked.join(head, abs(literal))
    items: defaultdict[int, list[list[Any]]] = defaultdict(lambda: [[] for _ in Problem._fields])
    fields: list[Any] = [problem.rules.items(), problem.weights.items(), *problem[2:]]
    for position, field in enumerate(fields):
        for item in field:
            atom = abs(item[0] if isinstance(item, tuple) else item)
            if atom != TRUE:
                items[linked.find(atom)][position].append(item)
    parts = [
        Problem(dict(rules), dict(weights), *map(tuple, rest))
        for rules, weights, *rest in items.values()
    ]
    return sorted(parts, key=lambda part: len(part.rules))


def bundled(parts: Iterable[Problem]) -> Iterator[Problem]:
    """Parts too small to be worth a race of their own are put together again."""
    small: list[Problem] = []
    for part in parts:
        if len(part.rules) + len(part.weights) > _SMALL_PART:
            yield part
            continue
        small.append(part)
        if len(small) == _BUNDLE:
            yield _union(small)
            small = []
    if small:
        yield _union(small)


def _union(parts: list[Problem]) -> Problem:
    rules, weights, *lists = zip(*parts, strict=True)
    return Problem(
        {head: bodies for each in rules for head, bodies in each.items()},
        {atom: pair for each in weights for atom, pair in each.items()},
        *(tuple(itertools.chain(*field)) for field in lists),
    )
