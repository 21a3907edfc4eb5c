"""A plan as a program for gringo, which finds every rule instance that may ever apply.

Each choice counts as taken, and a negation as true unless it is certain. Demand flows as in magic
sets: ``d`` holds the calls of a relation ``p``, ``s`` the bindings after each goal of a rule, and
``i`` the instances of the rule. No join has more than two atoms, so gringo's work is the
resolver's, and shows in the size of its output.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable

import numpy as np

from plp.base.terms import Term, Var, variables
from plp.grounding.gringo.aspif import Integers
from plp.grounding.gringo.constants import Constants
from plp.grounding.gringo.operations import SAMPLE, Callbacks, native
from plp.grounding.gringo.plan import Atom, Builtin, Pattern, Relation, Rule
from plp.grounding.gringo.traits import Traits

_TO_NUMBERS = bytes.maketrans(b"i(,", b"   ")


class Writer:
    def __init__(self, constants: Constants, traits: Traits) -> None:
        self.callbacks = Callbacks(constants)
        self._constants = constants
        self._traits = traits
        self._lines = ["#show."]
        self._with_exclusions: set[Relation] = set()
        self._stages = itertools.count()
        self._names: dict[Var, str] = {}

    def text(self) -> str:
        return "\n".join(self._lines)

    def add_facts(self, relation: Relation, rows: Integers) -> None:
        self._add_rows(f"p{relation.number}", rows)

    def add_calls(self, relation: Relation, pattern: Pattern, rows: Integers) -> None:
        if relation.clauses:
            self._add_rows(_demand(relation, pattern), rows)

    def exclude(self, relation: Relation, rows: Integers) -> None:
        """No rule added later derives these atoms."""
        self._with_exclusions.add(relation)
        self._add_rows(f"x{relation.number}", rows)

    def add_rule(self, number: int, rule: Rule) -> None:
        self._names = {var: f"V{at}" for at, var in enumerate(rule.variables)}
        head = rule.head
        known = list(variables(*[head.args[at] for at in head.pattern])) if head else []
        body = [self._call(head)] if head else ["#true"]
        is_recursive = head is not None and head.relation in self._traits.recursive
        filters = []
        if head and head.relation in self._with_exclusions:
            filters.append("not " + self._atom(f"x{head.relation.number}", head.args))
        for at, step in enumerate(rule.steps):
            if len(body) > 1:
                stage = self._atom(f"s{next(self._stages)}", known)
                self._add(stage, *body)
                body = [stage]
            if isinstance(step, Builtin):
                after = self._atom(f"s{next(self._stages)}", [*known, *step.outputs])
                if at == len(rule.steps) - 1 and not filters:
                    after = self._atom(f"i{number}", rule.variables)
                self._add_builtin(step, body[0], known, after, is_recursive)
                known += step.outputs
                body = [after]
                continue
            if step.relation.clauses:
                self._add(self._call(step), *body)
            atom = self._atom(f"p{step.relation.number}", step.args)
            if not step.is_negated:
                body.append(atom)
                known += [var for var in variables(*step.args) if var not in known]
            elif step.relation in self._traits.certain:
                body.append(f"not {atom}")
        instance = self._atom(f"i{number}", rule.variables)
        if body != [instance]:
            self._add(instance, *body, *filters)
        if head:
            self._add(self._atom(f"p{head.relation.number}", head.args), instance)
        self._lines.append(f"#show i{number}/{len(rule.variables)}.")

    def _add_builtin(
        self, step: Builtin, before: str, known: list[Var], after: str, is_recursive: bool
    ) -> None:
        form = native(step, self._names, self._constants)
        caught = before
        if form and not form.guards:
            self._add(after, before, form.literal)
            return
        if form:
            guard = "?".join([f"({text})" for text in dict.fromkeys(form.guards)])
            caught = self._atom(f"s{next(self._stages)}", known)
            self._add(after, before, f"{guard}=0", form.literal)
            self._add(caught, before, f"{guard}!=0")
        number, inputs = self.callbacks.add(step, is_recursive)
        outputs = "".join([f"{self._names[var]}," for var in step.outputs])
        self._add(after, caught, f"({outputs})=@{self._atom('solve', [number, *inputs])}")
        for name in [self._names[var] for var in step.outputs if is_recursive]:
            # The second rule derives nothing. Its head makes gringo run it within the recursion.
            sampled = f"s{next(self._stages)}"
            digits = "+".join([f"{name}/{SAMPLE**power}" for power in range(4)])
            self._add(f"{sampled}({name})", after, f"({digits})\\{SAMPLE}=0")
            places = ["X"] * (len(known) + len(step.outputs))
            self._add(
                f"{after.partition('(')[0]}({','.join(places)})", f"{sampled}(Y)", "X=@sample(Y)"
            )

    def _call(self, atom: Atom) -> str:
        bound = [atom.args[at] for at in atom.pattern]
        return self._atom(_demand(atom.relation, atom.pattern), bound)

    def _atom(self, name: str, args: Iterable[Term]) -> str:
        parts = [self._names[a] if type(a) is Var else str(self._constants.number(a)) for a in args]
        return f"{name}({','.join(parts)})"

    def _add(self, head: str, *body: str) -> None:
        self._lines.append(f"{head}:-{','.join(body)}.")

    def _add_rows(self, name: str, rows: Integers) -> None:
        fact = f"{name}({','.join(['%d'] * rows.shape[1])})."
        self._lines.append(fact * len(rows) % tuple(rows.ravel().tolist()))


def _demand(relation: Relation, pattern: Pattern) -> str:
    return "_".join([f"d{relation.number}", *map(str, pattern)])


def read_instances(shown: bytes, rules: list[Rule]) -> list[Integers]:
    """For each rule, a row for each instance: the values of its variables."""
    text = shown.translate(_TO_NUMBERS, b")").replace(b"\n4 ", b"\n-2147483648 ")
    numbers = np.fromstring(text, np.int32, sep=" ")
    lines = np.flatnonzero(numbers == -(2**31))  # then come a length, the rule and the values
    order = np.argsort(numbers[lines + 2], kind="stable")
    starts = np.searchsorted(numbers[lines[order] + 2], np.arange(len(rules) + 1))
    return [
        numbers[lines[order[starts[at] : starts[at + 1]], None] + 3 + np.arange(len(r.variables))]
        for at, r in enumerate(rules)
    ]
