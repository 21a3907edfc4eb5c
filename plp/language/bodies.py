"""Lowering a clause body to core goals."""

from __future__ import annotations

from collections.abc import Iterator

from plp.base.errors import Location, PlpError, Source
from plp.base.terms import (
    Struct,
    Term,
    Var,
    is_callable,
    is_struct,
    make_term,
    signature,
    variables,
)
from plp.language.clauses import Call, Clause, Collect, Either, Goal, Head, MetaCall, Not
from plp.syntax.printer import brief
from plp.syntax.tree import Node

MAX_NESTING = 100  # of control constructs within one another; lowering recurses on it

HELPER = "$goal"
NEGATIONS = {("\\+", 1), ("not", 1)}
_COLLECTORS = {("findall", 3), ("all", 3), ("all_or_none", 3)}
_CONTROL = {
    *NEGATIONS,
    *_COLLECTORS,
    *((name, 2) for name in (",", ";", "->", "forall", "$possible", "::", ":-", "<-")),
    ("once", 1),
}


def is_control(term: Term) -> bool:
    if type(term) is not Struct:
        return False
    return term.name == "call" or (term.name, len(term.args)) in _CONTROL


def lower_body(node: Node, source: Source, depth: int = 0) -> tuple[Goal, ...]:
    if depth > MAX_NESTING:
        message = f"goals are nested more than {MAX_NESTING} deep"
        raise PlpError("limit", message, Location(source, node.offset))
    return tuple([_goal(part, source, depth) for part in node.operands(",") if part.term != "true"])


def as_call(node: Node, source: Source, depth: int = 0) -> Call:
    """One call that stands for a whole goal, so that its solutions can be tabled."""
    location = Location(source, node.offset)
    if is_callable(node.term) and not is_control(node.term):
        return Call(node.term, location)
    return _with_helper(node.term, lower_body(node, source, depth + 1), location)


def visible_variables(body: tuple[Goal, ...]) -> Iterator[Var]:
    """The variables of a body, except those only under negation or inside findall."""
    for goal in body:
        if isinstance(goal, Call):
            yield from variables(goal.term)
        elif isinstance(goal, MetaCall):
            yield from variables(goal.closure, *goal.extra)
        elif isinstance(goal, Collect):
            yield from variables(goal.result)
        elif isinstance(goal, Either):
            for branch in goal.branches:
                yield from visible_variables(branch)


def all_variables(body: tuple[Goal, ...]) -> Iterator[Var]:
    for goal in body:
        if isinstance(goal, Either):
            yield from all_variables(tuple(inner for branch in goal.branches for inner in branch))
        elif isinstance(goal, Not):
            yield from variables(goal.call.term)
        elif isinstance(goal, Collect):
            yield from variables(goal.template, goal.call.term, goal.result)
        else:
            yield from visible_variables((goal,))


def _with_helper(written: Term, body: tuple[Goal, ...], location: Location) -> Call:
    head = make_term(HELPER, variables(written))
    return Call(head, location, Clause((Head(head),), body, location))


def _goal(node: Node, source: Source, depth: int) -> Goal:
    term, location = node.term, Location(source, node.offset)
    if type(term) is Var:
        return MetaCall(term, (), location)
    if not is_callable(term):
        raise PlpError("invalid_program", f"{brief(term)} cannot be a goal", location)
    if not is_control(term):
        return Call(term, location)
    name, parts = signature(term)[0], node.parts()
    if name == "call":
        return MetaCall(parts[0].term, tuple(part.term for part in parts[1:]), location)
    if signature(term) in NEGATIONS:
        return Not(as_call(parts[0], source, depth), is_written=True)
    if name in (";", "->"):
        return _either(node, source, depth + 1)
    if signature(term) in _COLLECTORS:
        call = as_call(parts[1], source, depth)
        return Collect(name, parts[0].term, call, parts[2].term)  # type: ignore[arg-type]
    if name == "$possible":
        return Collect("possible", parts[0].term, as_call(parts[1], source, depth), parts[0].term)
    if name == "once":
        return _first(as_call(parts[0], source, depth))
    if name == "forall":
        failure = Not(as_call(parts[1], source, depth))
        counterexample = (*lower_body(parts[0], source, depth + 1), failure)
        return Not(_with_helper(term, counterexample, location))
    message = f"'{name}' cannot stand in a body; is a full stop missing before it?"
    raise PlpError("invalid_program", message, location)


def _first(call: Call) -> Collect:
    return Collect("first", call.term, call, call.term)


def _either(node: Node, source: Source, depth: int) -> Either:
    """Branches of ``;``. After ``If -> Then``, the later ones run only if ``If`` fails."""
    branches: list[tuple[Goal, ...]] = []
    failed: tuple[Goal, ...] = ()
    rest: Node | None = node
    while rest is not None:
        branch, rest = rest.parts() if is_struct(rest.term, ";", 2) else (rest, None)
        if is_struct(branch.term, "->", 2):
            condition = as_call(branch.parts()[0], source, depth)
            then = lower_body(branch.parts()[1], source, depth)
            branches.append((*failed, _first(condition), *then))
            failed += (Not(condition),)
        else:
            branches.append((*failed, *lower_body(branch, source, depth)))
    return Either(tuple(branches))
