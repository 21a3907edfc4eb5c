"""The clauses of a program, by predicate and indexed on demand."""

from __future__ import annotations

from collections.abc import Iterable

from plp.base.errors import PlpError
from plp.base.terms import Signature, Term, Var, arguments, is_ground, make_term, signature
from plp.grounding.builtins import BUILTINS, UNSUPPORTED
from plp.language.clauses import Call, Clause, CoreProgram, Head, Not
from plp.syntax.printer import show_signature

CAUSE, INHIBITOR = "$cause ", "$inhibitor "  # prefixes of the two halves of a negated head

Entry = tuple[int, Clause, int]  # rank in the program, clause, and which of its heads
_Index = dict[tuple[int, ...], dict[tuple[Term, ...], list[Entry]]]


class Predicate:
    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self.has_rules = False
        self.can_be_certain = False  # it has a clause that makes no choice
        self._indexes: dict[tuple[int, ...], _Index] = {}

    def add(self, clause: Clause, head: int) -> None:
        self.entries.append((len(self.entries), clause, head))
        self.has_rules |= bool(clause.body)
        self.can_be_certain |= not clause.makes_choice

    def candidates(self, goal: Term) -> list[Entry]:
        """The clauses whose ground arguments do not clash with those of the goal, in order."""
        args = arguments(goal)
        if len(self.entries) < 4:
            return self.entries
        bound = tuple([position for position, arg in enumerate(args) if is_ground(arg)])
        if bound not in self._indexes:
            self._indexes[bound] = self._build_index(bound)
        found: list[Entry] = []
        for positions, entries in self._indexes[bound].items():
            found += entries.get(tuple([args[position] for position in positions]), ())
        return sorted(found, key=lambda entry: entry[0]) if len(self._indexes[bound]) > 1 else found

    def _build_index(self, bound: tuple[int, ...]) -> _Index:
        index: _Index = {}
        for entry in self.entries:
            args = arguments(entry[1].heads[entry[2]].term)
            positions = tuple([position for position in bound if is_ground(args[position])])
            key = tuple([args[position] for position in positions])
            index.setdefault(positions, {}).setdefault(key, []).append(entry)
        return index


class Database:
    def __init__(self, program: CoreProgram) -> None:
        self.program = program
        self.clauses = _without_negated_heads(program.clauses)
        self.predicates = _by_predicate((*self.clauses, *program.constraints))
        self._library = _by_predicate(program.library_clauses)
        self._helpers: dict[int, Predicate] = {}
        self._empty = Predicate()

    def lookup(self, call: Call) -> Predicate | None:
        """The predicate a call means, or None for a built-in.

        A user's definition hides a library's or a built-in, but never from the library itself.
        """
        if call.helper:
            if id(call.helper) not in self._helpers:
                self._helpers[id(call.helper)] = helper = Predicate()
                helper.add(call.helper, 0)
            return self._helpers[id(call.helper)]
        wanted = signature(call.term)
        own = None if call.location.source.is_library else self.predicates.get(wanted)
        if found := own or self._library.get(wanted):
            return found
        if wanted in BUILTINS:
            return None
        if wanted in self.program.declared:
            return self._empty
        if wanted[0] in UNSUPPORTED:
            name = "the cut (!)" if wanted == ("!", 0) else show_signature(wanted)
            raise PlpError("unsupported", f"{name} is not supported", call.location)
        if self.program.unknown_fails:
            return self._empty
        message = f"{show_signature(wanted)} has no clause; {self._advice(wanted)}"
        raise PlpError("undefined_predicate", message, call.location)

    def knows(self, wanted: Signature) -> bool:
        groups = (self.predicates, self._library, BUILTINS, self.program.declared)
        return any(wanted in group for group in groups)

    def _advice(self, wanted: Signature) -> str:
        import difflib

        from plp.readers import loader

        known = [s for s in (*self.predicates, *self._library, *BUILTINS) if s[0][:1] != "$"]
        if namesakes := [show_signature(other) for other in known if other[0] == wanted[0]]:
            return f"did you mean {' or '.join(dict.fromkeys(namesakes))}?"
        for name in ("lists", "apply", "aggregate", "cut", "collect"):
            if wanted in _by_predicate(loader.load([loader.read_library(name)]).library_clauses):
                return f"add ':- use_module(library({name})).'"
        for name in difflib.get_close_matches(wanted[0], [name for name, _ in known], 1):
            return f"did you mean {show_signature(next(s for s in known if s[0] == name))}?"
        return f"define it, or declare it with ':- dynamic {show_signature(wanted)}.'"


def is_generated(term: Term) -> bool:
    return signature(term)[0].startswith("$")


def as_written(term: Term) -> Term:
    """A head without the prefix that the rewrite of negated heads gave it."""
    name = signature(term)[0]
    plain = make_term(name.removeprefix(CAUSE).removeprefix(INHIBITOR), arguments(term))
    return make_term("\\+", [plain]) if name.startswith(INHIBITOR) else plain


def _by_predicate(clauses: Iterable[Clause]) -> dict[Signature, Predicate]:
    predicates: dict[Signature, Predicate] = {}
    for clause in clauses:
        for position, head in enumerate(clause.heads):
            name = signature(head.term)
            if name not in predicates:
                predicates[name] = Predicate()
            predicates[name].add(clause, position)
    return predicates


def _without_negated_heads(clauses: tuple[Clause, ...]) -> tuple[Clause, ...]:
    """An atom with inhibiting rules holds if it has a cause and no inhibitor."""
    inhibited = {signature(h.term): c.location for c in clauses for h in c.heads if h.inhibits}
    if not inhibited:
        return clauses

    def rename(head: Head) -> Head:
        if signature(head.term) not in inhibited:
            return head
        name = (INHIBITOR if head.inhibits else CAUSE) + signature(head.term)[0]
        return Head(make_term(name, arguments(head.term)), head.label)

    result = [clause._replace(heads=tuple(map(rename, clause.heads))) for clause in clauses]
    for (name, arity), location in inhibited.items():
        args = [Var() for _ in range(arity)]
        cause = Call(make_term(CAUSE + name, args), location)
        inhibitor = Call(make_term(INHIBITOR + name, args), location)
        result.append(Clause((Head(make_term(name, args)),), (cause, Not(inhibitor)), location))
        # Keeps the cause defined even if every rule inhibits.
        result.append(Clause((Head(cause.term),), (Call("fail", location),), location))
    return tuple(result)
