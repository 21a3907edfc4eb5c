"""Ground rules over numbered atoms, and the rewrites that every later stage shares.

A literal is an atom or its negative. An atom with no entry in the rules is an input, whose
value a choice sets. Every rewrite here keeps the stable models of each world, one to one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import TypeAlias

from plp.base.graphs import postorder, strong_components

Body: TypeAlias = tuple[int, ...]
Rules: TypeAlias = Mapping[int, Collection[Body]]

TRUE = 1  # an atom that always holds; no simplified rule mentions it
FALSE = -1


def dependencies(rules: Rules) -> Callable[[int], list[int]]:
    return lambda atom: [abs(literal) for body in rules.get(atom, ()) for literal in body]


def cone(rules: Rules, literals: Iterable[int]) -> list[int]:
    """The atoms that these literals depend on, causes before effects."""
    roots = [abs(literal) for literal in literals if abs(literal) != TRUE]
    return list(postorder(roots, dependencies(rules)))


def restricted(rules: Rules, atoms: Iterable[int]) -> dict[int, Collection[Body]]:
    return {atom: rules[atom] for atom in atoms if atom in rules}


def positive_loops(rules: Rules) -> Iterator[list[int]]:
    """Each largest set of atoms that all depend on one another without negation."""

    def supports(atom: int) -> list[int]:
        return [literal for body in rules[atom] for literal in body if literal in rules]

    return (loop for loop in strong_components(rules, supports) if len(loop) > 1)


def negative_loops(rules: Rules) -> Iterator[list[int]]:
    """Each largest set of atoms that depend on one another with a negation among them."""
    for loop in strong_components(rules, dependencies(rules)):
        members = set(loop)
        if any(-lit in members for atom in loop for body in rules.get(atom, ()) for lit in body):
            yield loop


def least_model(rules: Rules, is_granted: Callable[[int], bool]) -> set[int]:
    """What the rules derive, where ``is_granted`` settles literals that are not their heads."""
    watchers: defaultdict[int, list[list[int]]] = defaultdict(list)
    ready = []
    for head, bodies in rules.items():
        for body in bodies:
            if all(literal in rules or is_granted(literal) for literal in body):
                needed = [literal for literal in body if literal in rules]
                watch = [len(needed), head]
                for literal in needed:
                    watchers[literal].append(watch)
                if not needed:
                    ready.append(head)
    derived = set()
    while ready:
        atom = ready.pop()
        if atom not in derived:
            derived.add(atom)
            for watch in watchers.get(atom, ()):
                watch[0] -= 1
                if not watch[0]:
                    ready.append(watch[1])
    return derived


def _bypass_aliases(loop: Mapping[int, list[Body]]) -> Rules | None:
    """Where ``a :- b`` is the only rule for ``a``, let the loop use ``b``, which frees ``a``."""
    sources = {
        atom: bodies[0][0]
        for atom, bodies in loop.items()
        if len(bodies) == 1 and len(bodies[0]) == 1 and bodies[0][0] in loop
    }
    if not sources:
        return None
    ends: dict[int, int] = {}
    for atom in postorder(sources, lambda atom: [sources[atom]] if atom in sources else []):
        ends[atom] = ends[sources[atom]] if atom in sources else atom
        ends[-atom] = -ends[atom]
    return {head: [tuple([ends.get(x, x) for x in body]) for body in loop[head]] for head in loop}


class Simplified:
    """Rules without constants, aliases or repeats, for the atoms that some roots depend on."""

    def __init__(
        self,
        rules: Rules,
        roots: Iterable[int],
        fixed: Iterable[int] = (),
        shorten_loops: bool = False,
    ) -> None:
        """``fixed`` lists input literals that are known to hold.

        Aliases leave a loop only with ``shorten_loops``, since errors list a loop as written.
        """
        self._shorten_loops = shorten_loops
        self.rules: dict[int, Collection[Body]] = {}
        self._replaced = {sign * lit: sign * TRUE for lit in fixed for sign in (1, -1)}
        self._by_bodies: dict[frozenset[Body], int] = {}
        atoms = [abs(root) for root in roots if abs(root) != TRUE]
        stack = [(rules, strong_components(atoms, dependencies(rules)))]
        while stack:
            current, components = stack[-1]
            for component in components:
                if component[0] in current and (rest := self._settle(component, current)):
                    stack.append((rest, strong_components(rest, dependencies(rest))))
                    break
            else:
                stack.pop()

    def literal(self, old: int) -> int:
        """What stands for an old literal now."""
        return self._replaced.get(old, old)

    def _replace(self, atom: int, literal: int) -> None:
        self._replaced[atom], self._replaced[-atom] = literal, -literal

    def _bodies(self, head: int, rules: Rules) -> list[Body]:
        replace = self._replaced.get
        bodies: dict[Body, None] = {}
        for body in rules[head]:
            literals = {replace(literal, literal) for literal in body}
            literals.discard(TRUE)
            if FALSE in literals or head in literals:
                continue
            if len(literals) == len(set(map(abs, literals))):
                bodies[tuple(sorted(literals))] = None
        return [()] if () in bodies else list(bodies)

    def _settle(self, component: list[int], rules: Rules) -> Rules | None:
        """Simplify one strong component. If that may have split it, return what is left."""
        local = {atom: self._bodies(atom, rules) for atom in component}
        if len(component) == 1 and not any(-component[0] in b for b in local[component[0]]):
            self._define(component[0], local[component[0]])
            return None
        possible = least_model(local, lambda literal: True)
        certain = least_model(local, lambda literal: False)
        for atom in component:
            if atom in certain or atom not in possible:
                self._replace(atom, TRUE if atom in certain else FALSE)
                del local[atom]
        if len(local) < len(component) or any(len(local[a]) < len(rules[a]) for a in local):
            return local
        if self._shorten_loops and (bypassed := _bypass_aliases(local)):
            return bypassed
        self.rules.update(local)
        return None

    def _define(self, atom: int, bodies: list[Body]) -> None:
        if not bodies:
            self._replace(atom, FALSE)
        elif len(bodies) == 1 and len(bodies[0]) < 2:
            self._replace(atom, bodies[0][0] if bodies[0] else TRUE)
        elif (twin := self._by_bodies.setdefault(frozenset(bodies), atom)) != atom:
            self._replace(atom, twin)
        else:
            self.rules[atom] = bodies
