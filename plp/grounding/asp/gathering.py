"""All the parts of a program, whichever language they came in, as one script for gringo."""

from __future__ import annotations

from plp.base.errors import Location, PlpError
from plp.base.files import normalise
from plp.base.request import Request
from plp.base.terms import Signature
from plp.grounding.asp.atoms import predicate_of
from plp.grounding.asp.script import Script
from plp.grounding.builder import probabilities
from plp.grounding.database import Database
from plp.language.answer_sets import Atom, Chance, Piece, Plain, Statement, Task
from plp.language.clauses import DECISION, Clause, CoreProgram, Head
from plp.language.facts import FactTable
from plp.language.requirements import FORMS
from plp.readers.asp.clauses import translate
from plp.readers.asp.symbols import NAME, encode
from plp.readers.asp.text import read_goal
from plp.syntax.printer import show_signature


def gather(program: CoreProgram, request: Request) -> tuple[Script, set[Signature]]:
    """The script, and the predicates that it defines or declares."""
    statements = list(program.answer_sets)
    defined = {*program.declared, *(table.signature for table in program.tables)}
    defined.update(predicate_of(head.term) for clause in program.clauses for head in clause.heads)
    defined.update(predicate for statement in statements for predicate in statement.defines)

    def check_call(atom: Atom, location: Location) -> None:
        predicate = (atom.name, atom.arities[0])
        if predicate in defined:
            return
        if atom.name == "require" and not program.unknown_fails:
            raise PlpError("invalid_program", FORMS, location)
        name = show_signature(predicate)
        if Database(program).knows(predicate):
            message = f"{name} cannot be combined with clingo's language"
            raise PlpError("unsupported", message, location)
        if not program.unknown_fails:
            raise PlpError("undefined_predicate", f"{name} has no clause", location)
        defined.add(predicate)

    for clause in (*program.clauses, *program.constraints):
        statements += translate(clause, check_call)
    for table in program.tables:
        if table.probabilities is None and _is_plain(table):
            statements.append(_facts(table))
        else:
            for row in range(table.size):
                statements += translate(table.clause(row), check_call)
    if request.queries is not None:
        statements = [s for s in statements if not (isinstance(s, Task) and s.head.name == "query")]
        statements += [read_goal(normalise(text), "<query>", "query") for text in request.queries]
    for text, value in request.evidence:
        task = read_goal(normalise(text), "<evidence>", "evidence")
        *pieces, last = task.head.arguments
        pieces.append(last._replace(text=f"{last.text[:-1]},{str(value).lower()})"))
        statements.append(task._replace(head=Atom("evidence", (2,), tuple(pieces))))
    _check_labels(statements)
    declarations = [f"#defined {name}/{n}." for name, n in sorted(defined) if NAME.fullmatch(name)]
    return Script(statements, declarations), defined


def _is_plain(table: FactTable) -> bool:
    return bool(NAME.fullmatch(table.name)) and table.name not in ("query", "evidence", "utility")


def _facts(table: FactTable) -> Plain:
    columns = []
    for column in table.columns:
        texts = [encode(column.term(code)) for code in range(column.distinct)]
        columns.append([texts[code] for code in column.codes])
    text = "".join([f"{table.name}({','.join(row)})." for row in zip(*columns, strict=True)])
    location = table.clause(0).location
    return Plain(location, (Piece(text, location.offset),))


def _check_labels(statements: list[Statement]) -> None:
    """A wrong probability is a fault even in a rule that has no instance."""
    for chance in statements:
        if not isinstance(chance, Chance) or chance.inputs or chance.labels[0] == DECISION:
            continue
        if any(chance.bodies):
            names = (head.name.lstrip("-") for head in chance.heads)
            heads = tuple(map(Head, names, chance.labels))
            probabilities(Clause(heads, (), chance.location), {}, chance.location)
