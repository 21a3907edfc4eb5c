"""From a program with a network to a ground program with tables."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence

from plp.base.graphs import postorder
from plp.base.monitor import Monitor
from plp.base.terms import Real, Struct, Term, Var, arguments, signature
from plp.language.clauses import Clause, CoreProgram, Head
from plp.language.networks import NetworkModel, Variable
from plp.native.networks import make_network
from plp.syntax.operators import PREFIX
from plp.syntax.printer import show, show_functor
from plp.theory.flat import FlatRules, LazyMapping
from plp.theory.program import Choices, GroundProgram, Needs, Observation, Query, Tables, Target
from plp.theory.rules import FALSE, TRUE
from plp.theory.tables import fresh_atoms

_QUERY = ("query", 1)


def ground_network(
    program: CoreProgram,
    needs: Needs,
    queries: Sequence[Target] | None,
    evidence: Sequence[Target],
    ground: Callable[[CoreProgram], GroundProgram],
    monitor: Monitor,
) -> GroundProgram:
    """``ground`` grounds a program of clauses for these queries and this evidence."""
    assert program.network
    states = _States(program.network)
    found = _without_rules(program, needs, queries, evidence, states)
    if found is None:
        from plp.grounding.networks.slips import check_atoms

        check_atoms(program, queries or (), evidence, monitor)
        states = _States(program.network)
        stand_ins = tuple(map(_stand_in, program.network.variables))
        found = states.taken_from(ground(program._replace(clauses=program.clauses + stand_ins)))
    has_no_query = needs.queries and queries is None and not program.defines(_QUERY)
    if has_no_query or needs.all_choices_by_default:
        every = {q.name: q for at in range(len(states.variables)) for q in states.queries(at)}
        others = [query for query in found.queries if query.name not in every]
        found = found._replace(queries=(*every.values(), *others))
    tables = states.tables()
    monitor.add(network_variables=len(tables.states))
    literals = LazyMapping(functools.partial(_literals, found, tables))
    names = [variable.name for variable in tables.variables]
    return found._replace(tables=tables if names else None, literals=literals, variables=names)


def _stand_in(variable: Variable) -> Clause:
    """A disjunction that leaves every state open. Its probabilities are never used."""
    label = Real(0.5 / len(variable.states))
    return Clause(tuple([Head(atom, label) for atom in variable.atoms()]), (), variable.location)


def _literals(program: GroundProgram, tables: Tables) -> dict[Term, int]:
    literals = dict(program.literals)
    for variable, atoms in zip(tables.variables, tables.states, strict=True):
        literals.update(zip(variable.atoms(), atoms, strict=True))
    return literals


class _States:
    """The atoms of the variables that have been mentioned."""

    def __init__(self, model: NetworkModel) -> None:
        self.variables = model.variables
        self.positions = {variable.name: at for at, variable in enumerate(model.variables)}
        self._factors = model.factors
        self._atoms: dict[int, list[int]] = {}
        self._fresh: Iterator[int] = itertools.count(TRUE + 1)
        self._show = functools.cache(show)

    def atoms(self, at: int) -> list[int]:
        if at not in self._atoms:
            self._atoms[at] = list(itertools.islice(self._fresh, len(self.variables[at].states)))
        return self._atoms[at]

    def queries(self, at: int, are_instances: bool = False) -> list[Query]:
        variable = self.variables[at]
        if variable.name in PREFIX:
            names = list(map(show, variable.atoms()))
        else:
            functor = show_functor(variable.name)
            names = [f"{functor}({self._show(state)})" for state in variable.states]
        return list(map(Query, names, self.atoms(at), itertools.repeat(are_instances)))

    def taken_from(self, program: GroundProgram) -> GroundProgram:
        """The program without the stand-ins, whose outcomes become the atoms of the states."""
        self._fresh, others = fresh_atoms(program), []
        for choice in program.choices:
            name, arity = signature(choice.heads[0])
            if arity == 1 and (at := self.positions.get(name)) is not None:
                outcomes = dict(zip(choice.heads, choice.outcomes, strict=True))
                self._atoms[at] = [outcomes[atom] for atom in self.variables[at].atoms()]
            else:
                others.append(choice)
        return program._replace(choices=Choices.of(others))

    def tables(self) -> Tables:
        """Of the variables mentioned, those of Markov networks, and their ancestors."""
        parents = {f.scope[-1]: f.scope[:-1] for f in self._factors if f.is_conditional}
        free = [at for at in range(len(self.variables)) if at not in parents]
        kept = sorted(postorder([*self._atoms, *free], lambda at: parents.get(at, ())))
        number = {at: new for new, at in enumerate(kept)}
        variables = [self.variables[at] for at in kept]
        network = make_network([len(variable.states) for variable in variables])
        factors = [f for f in self._factors if not f.is_conditional or f.scope[-1] in number]
        for factor in factors:
            network.add([number[at] for at in factor.scope], factor.values, factor.is_conditional)
        locations = [factor.location for factor in factors]
        return Tables(network, list(map(self.atoms, kept)), variables, locations, bool(free))


def _without_rules(
    program: CoreProgram,
    needs: Needs,
    queries: Sequence[Target] | None,
    evidence: Sequence[Target],
    states: _States,
) -> GroundProgram | None:
    """A program that only asks about states and observes them needs no grounder."""
    if program.constraints or program.answer_sets or needs.decisions:
        return None
    if any(table.name not in ("query", "evidence") for table in program.tables):
        return None
    rows = [table.clause(row) for table in program.tables for row in range(table.size)]
    stated: list[Target] = []
    observed: list[Target] = []
    for clause in sorted((*program.clauses, *rows), key=lambda clause: clause.rank):
        term, label, inhibits = clause.heads[0]
        name, args = signature(term), arguments(term)
        if clause.body or label is not None or inhibits:
            return None
        if name == _QUERY:
            stated.append(Target(args[0], True, clause.location))
        elif name[0] == "evidence" and args and args[1:] in ((), ("true",), ("false",)):
            observed.append(Target(args[0], args[1:] != ("false",), clause.location))
        else:
            return None
    found: dict[str, Query] = {}
    for target in stated if queries is None else queries:
        if not (named := _instances(target, states)) or not target.is_positive:
            return None
        for query in named:
            if not query.is_instance or query.name not in found:
                found[query.name] = query
    observations = []
    for target in (*observed, *evidence):
        if not (named := _instances(target, states)) or named[0].is_instance:
            return None
        text, atom, _ = named[0]
        signed = (text, atom) if target.is_positive else (show(_negated(target.goal)), -atom)
        observations.append(Observation(*signed, target.location))
    asked = tuple(found.values()), tuple(observations), ()
    return GroundProgram(FlatRules.of({}), Choices.of([]), *asked, FALSE, {})


def _negated(term: Term) -> Term:
    return Struct("\\+", (term,))


def _instances(target: Target, states: _States) -> list[Query]:
    """None unless the goal is a state, or a variable with its state left open."""
    name, arity = signature(target.goal)
    if arity != 1 or (at := states.positions.get(name)) is None:
        return []
    state, known = arguments(target.goal)[0], states.variables[at].states
    if type(state) is Var:
        return states.queries(at, are_instances=True)
    if state not in known:
        return []
    return [Query(show(target.goal), states.atoms(at)[known.index(state)], False)]
