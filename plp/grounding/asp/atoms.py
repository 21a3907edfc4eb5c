"""The named atoms of gringo's output: the user's own, the choices, and the stated task."""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Callable, Iterator

from plp.base.terms import (
    Signature,
    Struct,
    Term,
    Var,
    arguments,
    is_ground,
    is_struct,
    make_term,
    signature,
)
from plp.grounding.asp.script import OUTCOME, STATED
from plp.grounding.builder import left_open, probabilities
from plp.grounding.unification import Bindings, substitute, unify
from plp.language.answer_sets import OWN, Chance, Statement
from plp.language.clauses import DECISION, Clause, Head
from plp.readers.asp.symbols import decode, is_strongly_negated
from plp.theory.program import Choice
from plp.theory.rules import FALSE, TRUE, Body


def predicate_of(atom: Term) -> Signature:
    if is_strongly_negated(atom):
        name, arity = signature(arguments(atom)[0])
        return "-" + name, arity
    return signature(atom)


class Atoms:
    def __init__(self, outputs: list[tuple[str, tuple[int, ...]]], statements: list[Statement]):
        self._statements = statements
        self.names: dict[str, int] = {}
        self._outcomes: list[tuple[str, int]] = []
        self._tables: dict[str, dict[Term, int]] = {}
        stated = []
        for name, condition in outputs:
            literal = condition[0] + (1 if condition[0] > 0 else -1) if condition else TRUE
            if not name.startswith(OWN):
                self.names[name] = literal
            elif name.startswith(OUTCOME):
                self._outcomes.append((name, literal))
            elif name.startswith(STATED):
                stated.append((*arguments(decode(name)), literal))
        # The number of each statement, its head, and when that holds.
        self.stated: list[tuple[int, Term, int]] = sorted(stated, key=lambda item: item[0])  # type: ignore[arg-type]

    @functools.cached_property
    def _by_name(self) -> dict[str, list[str]]:
        groups = defaultdict(list)
        for name in self.names:
            groups[name.partition("(")[0]].append(name)
        return groups

    def _table(self, name: str) -> dict[Term, int]:
        if name not in self._tables:
            self._tables[name] = {decode(x): self.names[x] for x in self._by_name.get(name, ())}
        return self._tables[name]

    def solutions(
        self, goal: Term, bindings: Bindings, define: Callable[[list[Body]], int]
    ) -> Iterator[tuple[Bindings, int]]:
        """Each way to make a goal true, and when it holds. Goals run from left to right."""
        if is_struct(goal, ",", 2):
            for first, one in self.solutions(goal.args[0], bindings, define):
                for second, other in self.solutions(goal.args[1], first, define):
                    yield second, define([(one, other)])
        elif is_struct(goal, "\\+", 1):
            inner: list[Body] = [
                (literal,) for _, literal in self.solutions(goal.args[0], bindings, define)
            ]
            yield bindings, -define(inner)
        elif is_ground(atom := substitute(goal, bindings)):
            literal = TRUE if atom == "true" else FALSE
            yield bindings, self._table(predicate_of(atom)[0]).get(atom, literal)
        else:
            for term, literal in self._table(predicate_of(atom)[0]).items():
                if unify(atom, term, extended := dict(bindings)):
                    yield extended, literal

    def choices(self) -> list[Choice]:
        instances: defaultdict[str, dict[int, int]] = defaultdict(dict)
        for name, literal in self._outcomes:
            position, _, instance = name.partition("(")[2].partition(",")
            instances[instance][int(position)] = literal
        found = []
        for instance, outcomes in instances.items():
            number, values, inputs, *heads = arguments(decode("choice(" + instance))
            assert isinstance(number, int)
            chance = self._statements[number]
            assert isinstance(chance, Chance)
            atoms = tuple(outcomes[at] for at in range(len(heads)))
            found.append((number, _choice(chance, atoms, heads, values, inputs)))
        return [choice for _, choice in sorted(found, key=lambda item: item[0])]


def _choice(
    chance: Chance, outcomes: tuple[int, ...], lists: list[Term], values: Term, inputs: Term
) -> Choice:
    heads = []
    labels: tuple[Term, ...]
    for head, args in zip(chance.heads, lists, strict=True):
        term = make_term(head.name.lstrip("-"), arguments(args))
        heads.append(Struct("-", (term,)) if head.name[0] == "-" else term)
    chances, labels = None, ()
    if chance.labels[0] != DECISION:
        given = dict(zip((part for part, _ in chance.inputs), arguments(inputs), strict=True))
        labelled = (Head(h, _filled(x, given)) for h, x in zip(heads, chance.labels, strict=True))
        clause = Clause(tuple(labelled), (), chance.location)
        chances, labels = probabilities(clause, {}, chance.location), left_open(clause, {})
    instance = tuple(zip(chance.variables, arguments(values), strict=True))
    return Choice(
        outcomes, tuple(heads), chances, chance.location, instance, chance.written, None, labels
    )


def _filled(label: Term, given: dict[Term, Term]) -> Term:
    if type(label) is Struct:
        return Struct(label.name, tuple(_filled(arg, given) for arg in label.args))
    return given.get(label, label) if type(label) in (Var, str) else label
