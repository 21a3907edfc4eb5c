"""findall/3 and its relatives, over goals that may hold in only some worlds."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from plp.core.clauses import Collect
from plp.errors import PlpError
from plp.graphs import strong_components
from plp.grounding.builder import Builder
from plp.grounding.tables import Answer, Frame, Table, Trail
from plp.grounding.unification import Bindings, fresh_copy, standardise, substitute, unify
from plp.rules import Body
from plp.terms import Term, make_list

MAX_PROOFS = 1_000_000
MAX_LISTS = 200_000


class _Proof(NamedTuple):
    answer: Answer
    needs: frozenset[int]


_Item = tuple[Term, list[frozenset[int]]]  # a solution, and the ways in which it can hold


def collect(frame: Frame, goal: Collect, callee: Table, builder: Builder) -> Iterator[Frame]:
    """Go on with each result that the complete table ``callee`` gives in some world."""
    location = frame.place(goal.call.location)
    if goal.mode == "findall":
        proofs = _ordered_proofs(callee, every=True)
    else:
        answers = [proof.answer for proof in _ordered_proofs(callee, every=False) or ()]
        proofs = [_Proof(answer, _as_leaf(answer)) for answer in answers]
    if proofs is None:
        raise PlpError("limit", f"this goal has more than {MAX_PROOFS:,} proofs", location)
    items = []
    for answer, needs in proofs:
        bindings = frame.bindings.copy()
        unify(fresh_copy(answer.term), goal.call.term, bindings)
        items.append((standardise(goal.template, bindings), [needs]))
    return _results(frame, goal, items, builder)


def collect_certain(
    frame: Frame, goal: Collect, solutions: Iterable[Bindings], builder: Builder
) -> Iterator[Frame]:
    """The same for the solutions of a built-in."""
    solutions = itertools.islice(solutions, 1 if goal.mode == "first" else None)
    items: list[_Item] = [(standardise(goal.template, b), [frozenset()]) for b in solutions]
    return _results(frame, goal, items, builder)


def _as_leaf(answer: Answer) -> frozenset[int]:
    return frozenset() if answer.is_certain else frozenset([answer.atom])


def _ordered_proofs(root: Table, every: bool) -> list[_Proof] | None:
    """Proofs in Prolog's order: all of them, or the first of each answer. None if too many.

    Where Prolog would loop, because a call needs itself, each answer counts once.
    """

    def premises(table: Table) -> list[Table]:
        trails = (trail for answer in table.answers.values() for trail in answer.trails)
        return [step.table for trail in trails for step in trail if type(step) is Answer]

    ranked: dict[Answer, list[tuple[int, frozenset[int]]]] = {}
    proofs: list[_Proof] = []
    for component in strong_components([root], premises):
        loops = len(component) > 1 or component[0] in premises(component[0])
        for table in component:
            answers = table.answers.values()
            if loops:
                proofs = [_Proof(answer, _as_leaf(answer)) for answer in answers]
            else:
                found = (
                    (key, _Proof(answer, needs))
                    for answer in answers
                    for trail in answer.trails
                    for key, needs in _expansions(trail, ranked, every)
                )
                keyed = list(itertools.islice(found, MAX_PROOFS + 1))
                if len(keyed) > MAX_PROOFS:
                    return None
                proofs = [proof for _, proof in sorted(keyed, key=lambda pair: pair[0])]
                if not every:
                    proofs = list({proof.answer: proof for proof in proofs}.values())
            for rank, (answer, needs) in enumerate(proofs):
                ranked.setdefault(answer, []).append((rank, needs))
            if table is root:
                return proofs
    raise AssertionError("the root is in the last component")


def _expansions(
    trail: Trail, ranked: dict[Answer, list[tuple[int, frozenset[int]]]], every: bool
) -> Iterator[tuple[list[int], frozenset[int]]]:
    """The rank and the needs of a derivation, for each way of proving its premises."""
    none: frozenset[int] = frozenset()
    options = [
        ranked[step]
        if isinstance(step, Answer)
        else [(step, none) if isinstance(step, int) else (0, frozenset(step))]
        for step in trail
    ]
    for picks in itertools.product(*options):
        needs = none.union(*[needs for _, needs in picks]) if every else none
        yield [rank for rank, _ in picks], needs


def _results(frame: Frame, goal: Collect, items: list[_Item], builder: Builder) -> Iterator[Frame]:
    if goal.mode not in ("findall", "first"):
        merged: dict[Term, list[frozenset[int]]] = {}
        for term, ways in items:
            merged.setdefault(term, []).extend(ways)
        items = list(merged.items())
    terms = [fresh_copy(term) for term, _ in items]
    results: Iterable[tuple[Term, Body]]
    if goal.mode == "possible":
        results = ((term, ()) for term in terms)
    elif goal.mode == "first":
        results = _first_that_holds(terms, _conditions(items, builder), builder)
    else:
        results = (
            (make_list([terms[index] for index in taken]), body)
            for taken, body in _sublists(_conditions(items, builder), builder)
            if taken or goal.mode != "all"
        )
    wanted = substitute(goal.result, frame.bindings)
    for rank, (result, body) in enumerate(results):
        if rank == MAX_LISTS and goal.mode not in ("possible", "first"):
            message = f"collecting this uncertain goal gives more than {MAX_LISTS:,} lists"
            raise PlpError("limit", message, frame.place(goal.call.location))
        bindings = frame.bindings.copy()
        if unify(result, wanted, bindings):
            yield frame.advance(bindings, rank, body)


def _conditions(items: list[_Item], builder: Builder) -> list[frozenset[int]]:
    """One conjunction for each item."""
    return [
        min(ways, key=len)
        if len(ways) == 1 or not all(ways)
        else frozenset([builder.new_atom([tuple(way) for way in ways])])
        for _, ways in items
    ]


def _first_that_holds(
    terms: list[Term], conditions: list[frozenset[int]], builder: Builder
) -> Iterator[tuple[Term, Body]]:
    none_earlier: Body = ()
    for term, needs in zip(terms, conditions, strict=True):
        yield term, (*none_earlier, *needs)
        if not needs:
            return
        none_earlier = (builder.new_atom([(*none_earlier, -builder.new_atom([tuple(needs)]))]),)


def _sublists(
    conditions: list[frozenset[int]], builder: Builder
) -> Iterator[tuple[list[int], Body]]:
    """Which items hold together, and when. Plain contradictions are left out."""
    open_ones = [needs for needs in dict.fromkeys(conditions) if needs]
    atoms = {needs: builder.new_atom([tuple(needs)]) for needs in open_ones}
    stack: list[tuple[int, frozenset[int], tuple[frozenset[int], ...]]] = [(0, frozenset(), ())]
    while stack:
        decided, known, refused = stack.pop()
        if decided == len(open_ones):
            taken = [index for index, needs in enumerate(conditions) if needs <= known]
            yield taken, (*known, *[-atoms[needs] for needs in refused])
            continue
        needs = open_ones[decided]
        if not needs <= known:
            stack.append((decided + 1, known, (*refused, needs)))
        known |= needs
        if builder.may_hold_together(known) and not any(other <= known for other in refused):
            stack.append((decided + 1, known, refused))
