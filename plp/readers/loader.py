"""Turning sources into one core program, following their directives."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from plp.base.errors import Location, PlpError, Source
from plp.base.files import read_source
from plp.base.terms import NIL, Signature, Struct, Term, arguments, is_struct, signature, unchain
from plp.language import library
from plp.language.bodies import lower_body
from plp.language.clauses import VIOLATED, Clause, CoreProgram, Head
from plp.language.lowering import has_aggregate, lower_clause, singleton_warnings
from plp.syntax.parser import parse
from plp.syntax.printer import brief
from plp.syntax.tree import Node

LIBRARIES = ("aggregate", "apply", "collect", "cut", "lists")

_LIBRARY_DIRECTORY = os.path.dirname(library.__file__)
_BUILT_IN_LIBRARIES = ("db", "pita")
_INCLUDES = {("consult", 1), ("use_module", 1), ("use_module", 2), ("ensure_loaded", 1)}
_DATA = {("csv_load", 2), ("csv_load", 3), ("sqlite_load", 1)}
# These ask for what plp does anyway: it tables every call, and clauses may stand anywhere.
_WITHOUT_EFFECT = {
    *((name, 0) for name in ("pita", "begin_lpad", "end_lpad", "begin_plp", "end_plp")),
    *((name, 1) for name in ("discontiguous", "multifile")),
    ("module", 2),
}


def read_library(name: str) -> Source:
    text = read_source(os.path.join(_LIBRARY_DIRECTORY, name + ".pl")).text
    return Source(f"library({name})", text, is_library=True)


def load(sources: Iterable[Source]) -> CoreProgram:
    loader = _Loader()
    loader.read(sources)
    loader.read_csv_files()
    return CoreProgram(
        tuple(loader.clauses),
        tuple(loader.library_clauses),
        tuple(loader.constraints),
        frozenset(loader.declared),
        loader.unknown_fails,
        tuple(loader.warnings),
    )


class _Csv(NamedTuple):
    path: str
    name: str
    picked: list[str]
    location: Location
    position: int  # of its facts among the clauses


class _Loader:
    def __init__(self) -> None:
        self.clauses: list[Clause] = []
        self.library_clauses: list[Clause] = []
        self.constraints: list[Clause] = []
        self.declared: set[Signature] = set()
        self.unknown_fails = False
        self.warnings: list[str] = []
        self._seen: set[str] = set()
        self._csv_files: list[_Csv] = []

    def read(self, sources: Iterable[Source]) -> None:
        """Read depth first, so that included clauses stand where their directive does."""
        stack = [iter(sources)]
        while stack:
            source = next(stack[-1], None)
            if source is None:
                stack.pop()
            elif self._is_new(source):
                stack.append(self._read_one(source))

    def _is_new(self, source: Source) -> bool:
        """A file is read once: reading it again would double its probabilistic facts."""
        if source.name.startswith("<"):
            return True
        path = os.path.realpath(os.path.join(source.directory, os.path.basename(source.name)))
        is_new = path not in self._seen
        self._seen.add(path)
        return is_new

    def _read_one(self, source: Source) -> Iterator[Source]:
        """Take in the clauses of a source, and yield the sources it includes."""
        clauses = self.library_clauses if source.is_library else self.clauses
        self.warnings += source.warnings
        for node in parse(source):
            if is_struct(node.term, ":-", 1):
                yield from self._directive(node.parts()[0], source)
                continue
            if is_struct(node.term, "?-", 1):
                node = Node(Struct("query", node.term.args), node.offset)
            clauses.append(lower_clause(node, source))
            self.warnings += singleton_warnings(node, source)
            if has_aggregate(node):
                yield read_library("aggregate")

    def _directive(self, node: Node, source: Source) -> Iterator[Source]:
        location = Location(source, node.offset)
        goals = [part.term for part in node.operands(",")]
        if not all(_is_directive(goal) for goal in goals):
            self.constraints.append(Clause((Head(VIOLATED),), lower_body(node, source), location))
            return
        for goal in goals:
            name, args = signature(goal)[0], arguments(goal)
            if name == "." or signature(goal) in _INCLUDES:
                for target in _items(goal if name == "." else args[0]):
                    yield from _included(target, location)
            elif name == "dynamic":
                self.declared.update(_signature(item, location) for item in _items(args[0]))
            elif name == "table":
                for item in _items(args[0]):
                    _signature(item, location)  # refuses tabling with modes, which aggregates
            elif name in ("unknown", "set_prolog_flag"):
                self.unknown_fails = args[-1] == "fail"
            elif name in ("csv_load", "sqlite_load"):
                self._load_data(goal, location)

    def _load_data(self, goal: Term, location: Location) -> None:
        args = arguments(goal)
        path = _resolve(args[0], location)
        if len(args) == 1:
            from plp.readers.data.tables import read_sqlite

            for predicate, rows in read_sqlite(path, location):
                self.declared.add(predicate)
                name = predicate[0]
                self.clauses += [Clause((Head(Struct(name, r)),), (), location) for r in rows]
        elif isinstance(args[1], str):
            picked = _column_names(args[2], location) if len(args) == 3 else []
            self._csv_files.append(_Csv(path, str(args[1]), picked, location, len(self.clauses)))
        else:
            raise PlpError("invalid_program", "csv_load needs a predicate name", location)

    def read_csv_files(self) -> None:
        """These come last, since the rules show which columns hold quantities and which names."""
        if not self._csv_files:
            return
        from plp.readers.data.flow import Flow
        from plp.readers.data.tables import read_csv

        flow = Flow([*self.clauses, *self.constraints], [file.name for file in self._csv_files])
        inserted = 0
        for path, name, picked, location, position in self._csv_files:
            table = read_csv(path, name, picked, flow, location)
            self.declared.add(table.predicate)
            self.warnings += table.warnings
            facts = table.facts(location)
            self.clauses[position + inserted : position + inserted] = facts
            inserted += len(facts)


def _column_names(term: Term, location: Location) -> list[str]:
    names, tail = unchain(term)
    if not names or tail != NIL or not all(isinstance(name, (str, int)) for name in names):
        message = "csv_load needs a list of column names, such as [part, 'Unit price']"
        raise PlpError("invalid_program", message, location)
    return [str(name) for name in names]


def _is_directive(goal: Term) -> bool:
    predicate, args = signature(goal), arguments(goal)
    if predicate == ("unknown", 1):
        return args[0] in ("fail", "error")
    if predicate == ("set_prolog_flag", 2):
        return args in (("unknown", "fail"), ("unknown", "error"))
    others = {(".", 2), ("dynamic", 1), ("table", 1), *_DATA}
    return predicate in _INCLUDES or predicate in _WITHOUT_EFFECT or predicate in others


def _items(term: Term) -> list[Term]:
    if is_struct(term, ".", 2):
        return unchain(term)[0]
    items, last = unchain(term, ",")
    return [*items, last]


def _signature(term: Term, location: Location) -> Signature:
    if is_struct(term, "/", 2) and type(term.args[0]) is str and type(term.args[1]) is int:
        return term.args[0], term.args[1]
    raise PlpError("unsupported", f"expected name/arity, not {brief(term)}", location)


def _resolve(name: Term, location: Location) -> str:
    if not isinstance(name, str):
        raise PlpError("invalid_program", f"{brief(name)} is not a file name; quote it", location)
    path = os.path.join(location.source.directory, name)
    nearby = os.path.join(os.getcwd(), "")
    return path.removeprefix(nearby)


def _included(target: Term, location: Location) -> Iterator[Source]:
    if is_struct(target, "library", 1):
        name = target.args[0]
        if name in LIBRARIES:
            yield read_library(str(name))
        elif name not in _BUILT_IN_LIBRARIES:
            known = ", ".join(sorted((*LIBRARIES, "db")))
            message = f"{brief(target)} is not supported; the libraries are {known}"
            raise PlpError("unsupported", message, location)
        return
    path = _resolve(target, location)
    if path.endswith(".py"):
        raise PlpError("unsupported", "modules written in Python are not supported", location)
    if not os.path.isfile(path) and os.path.isfile(path + ".pl"):
        path += ".pl"
    yield read_source(path, location)
