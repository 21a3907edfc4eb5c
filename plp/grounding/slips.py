"""Warnings about programs that have an answer, but hardly the one that was meant."""

from __future__ import annotations

import functools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from plp.base.errors import Location, PlpError
from plp.base.graphs import postorder
from plp.base.monitor import Monitor
from plp.base.terms import Term, Var, arguments, is_callable, occurrences, signature, variables
from plp.grounding.database import Database
from plp.grounding.tables import Frame
from plp.grounding.unification import walk
from plp.language.bodies import visible_variables
from plp.language.clauses import REQUIRED, Call, Clause, Not, calls_in
from plp.syntax.printer import brief, show, show_signature
from plp.theory.program import Target

_ARITIES = {"query": (1,), "evidence": (1, 2), "utility": (2,)}
_PLURALS = {"queries": "query", "utilities": "utility"}
_DIRECTIVES = (
    "csv_load",
    "sqlite_load",
    "use_module",
    "consult",
    "ensure_loaded",
    "dynamic",
    "require",
)
_NUMBER_WITH_COMMAS = r",\s*(-?\d+(?:,\s*\d+)+(?:\.\d+)?)\s*\)"
_MAX_SUGGESTIONS = 20  # each looks through all the constants


class Slips:
    def __init__(self, database: Database, monitor: Monitor) -> None:
        self._database = database
        self._monitor = monitor
        self.is_pruned = False  # so an atom without a proof may only contradict the evidence
        self._never_true: set[Location] = set()
        self._bound_later: dict[tuple[int, Term], list[Var]] = {}

    def check_program(self, asked: Sequence[Target], given: Sequence[Target]) -> None:
        self._check_unused({signature(target.goal)[0] for target in (*asked, *given)})
        stated = [(target.goal, target.location) for target in given]
        for name in (("evidence", 1), ("evidence", 2), ("utility", 2)):
            if predicate := self._database.predicates.get(name):
                facts = [(c, c.heads[head].term) for _, c, head in predicate.entries if not c.body]
                stated += [(arguments(term)[0], clause.location) for clause, term in facts]
        for goal, location in stated:
            for variable in variables(*arguments(goal)):
                self._check_capital(variable.name, location)
        for limit in self._database.program.limits:
            for variable, count in Counter(occurrences(limit.total)).items():
                if count == 1:
                    self._check_capital(variable.name, limit.location)

    def never_true(self, goal: Term, role: str, location: Location) -> None:
        if location in self._never_true or self.is_pruned:
            return
        self._never_true.add(location)
        advice = "check its arguments, and the clauses for it"
        if len(self._never_true) <= _MAX_SUGGESTIONS and (meant := self._respelt(goal)):
            advice = f"did you mean {brief(meant[1])} for {brief(meant[0])}?"
        self._warn(location, f"{brief(goal)} {role}, but can never be true; {advice}")

    def check_negation(self, frame: Frame, call: Call, operator: str) -> None:
        """The current goal of the frame is a negation, and was reached with a variable free."""
        key = (call.location.offset, call.term)
        if key not in self._bound_later:
            later = set(visible_variables(frame.goals[frame.position + 1 :]))
            is_double = call.helper and [type(goal) for goal in call.helper.body] == [Not]
            is_sound = is_double or call.location.source.is_library
            self._bound_later[key] = [
                v for v in variables(call.term) if v in later and not is_sound
            ]
        for variable in self._bound_later[key]:
            if type(walk(variable, frame.bindings)) is Var:
                message = (
                    f"{variable.name} is unbound under {operator} and only bound later, so the "
                    f"test is for any {variable.name} at all; move it after the goal that binds it"
                )
                self._warn(call.location, message)
                self._bound_later[key] = []

    def _warn(self, location: Location, message: str) -> None:
        self._monitor.warn(f"{location}: warning: {message}")

    def _check_capital(self, name: str, location: Location) -> None:
        if name[0] == "_":
            return
        known = [
            text
            for text in (name, name[0].lower() + name[1:], name.lower())
            if self._is_constant(text)
        ]
        # A lone letter is the usual way to say "every instance".
        if name in known or not re.fullmatch(r".\d*", name):
            meant = show(known[0] if known else name)
            message = f"{name} is a variable, so this is about every instance"
            self._warn(location, f"{message}; did you mean {meant}? If not, write _{name}")

    def _check_unused(self, asked: set[str]) -> None:
        for (name, arity), predicate in self._database.predicates.items():
            meant = _PLURALS.get(name) or next((w for w in _ARITIES if _is_typo(name, w)), None)
            if meant and (arity in _ARITIES[meant]) == (name == meant):
                continue
            if not arity or not (meant or name in _DIRECTIVES):
                continue
            if name != meant and (name in asked or self._is_mentioned(name)):
                continue
            if (name, arity) in self._called:
                continue
            _, clause, head = predicate.first
            advice = f"to run it as a directive, write ':- {brief(clause.heads[head].term)}.'"
            if meant:
                advice = f"is it {meant}/{arity if name != meant else _ARITIES[meant][-1]}?"
            if name == "utility" and (comma := _comma_in_amount(clause, head)):
                if [type(arg) for arg in arguments(clause.heads[head].term)[1:]] == [int, int]:
                    raise PlpError("syntax", comma, clause.location)
                advice = comma
            self._warn(clause.location, f"nothing uses {show_signature((name, arity))}; {advice}")

    def _respelt(self, goal: Term) -> tuple[str, str] | None:
        """A constant that only the task mentions, and the closest that the program does."""
        import difflib

        for part in _parts(arguments(goal)):
            if type(part) is str and not self._is_constant(part):
                for close in difflib.get_close_matches(part.casefold(), self._by_spelling, 1):
                    return part, self._by_spelling[close]
        return None

    def _is_constant(self, name: str) -> bool:
        return name in self._constants or self._database.has_cell(name)

    def _is_mentioned(self, name: str) -> bool:
        return name in self._mentioned or self._database.has_cell(name)

    @functools.cached_property
    def _by_spelling(self) -> dict[str, str]:
        cells = (c.term(code) for c in self._database.data_columns for code in range(c.distinct))
        names = (*self._constants, *(cell for cell in cells if type(cell) is str))
        return {name.casefold().strip(): name for name in names}

    @functools.cached_property
    def _calls(self) -> list[Term]:
        return _goals((*self._database.clauses, *self._database.program.constraints))

    @functools.cached_property
    def _called(self) -> set[tuple[str, int]]:
        return {signature(term) for term in self._calls}

    @functools.cached_property
    def _mentioned(self) -> set[str]:
        """Names that stand in a body or in an argument, from where they may be called."""
        heads = [head.term for clause in self._database.clauses for head in clause.heads]
        terms = [*self._calls, *(arg for head in heads for arg in arguments(head))]
        terms += self._database.listed_terms()
        return {signature(part)[0] for part in _parts(terms) if is_callable(part)}

    @functools.cached_property
    def _constants(self) -> dict[str, None]:
        clauses = [c for c in self._database.clauses if signature(c.heads[0].term)[0] != REQUIRED]
        heads = [head.term for clause in clauses for head in clause.heads]
        calls = _goals((*clauses, *self._database.program.constraints))
        terms = [t for t in (*heads, *calls) if signature(t)[0] not in _ARITIES]
        args = [arg for term in terms for arg in arguments(term)]
        parts = _parts([*args, *self._database.listed_terms()])
        return {part: None for part in parts if type(part) is str}


def _goals(clauses: Iterable[Clause]) -> list[Term]:
    calls = (call for clause in clauses for call, _ in calls_in(clause.body))
    return [call.term if isinstance(call, Call) else call.closure for call in calls]


def _parts(terms: Iterable[Term]) -> Iterator[Term]:
    return postorder(terms, arguments)


def _is_typo(name: str, word: str) -> bool:
    """Equal but for case, or for one letter added, dropped, changed or swapped."""
    name = name.lower()
    if abs(len(name) - len(word)) > 1:
        return False
    while name and word and name[0] == word[0]:
        name, word = name[1:], word[1:]
    return word[1:] in (name, name[1:]) or word in (name[1:], name[1::-1] + name[2:])


def _comma_in_amount(clause: Clause, head: int) -> str | None:
    source, offset = clause.location
    if any(map(is_callable, arguments(clause.heads[head].term)[1:])):
        return None
    found = re.compile(_NUMBER_WITH_COMMAS + r"\s*(?:\.|:-|<-)").search(source.text, offset)
    if not found or re.search(r"\.\s", source.text[offset : found.start()]):
        return None
    typed = found[1]
    plain, decimal = re.sub(r",\s*", "", typed), re.sub(r",\s*", ".", typed)
    if not re.fullmatch(r"-?[1-9]\d{0,2}(,\s*\d{3})+(\.\d+)?", typed):
        return f"{typed} has a decimal comma; write {decimal}" if decimal.count(".") == 1 else None
    advice = f"{typed} has a comma, which separates arguments; write {plain}"
    return advice + f", or {decimal} if it is a decimal comma" * (decimal.count(".") == 1)
