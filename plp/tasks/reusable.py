"""Compiling marginals so that evidence and probabilities can change afterwards."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from plp.grounding.program import GroundProgram, Query
from plp.kernel import Circuit, Numbering
from plp.logic.one_hot import OneHot
from plp.methods import diagram, elimination
from plp.methods.work import Contender, Run, Work, finish, race
from plp.tasks.naming import name_outcomes

NEGATION = "\\+"


class CompiledChoice(NamedTuple):
    names: tuple[str, ...]
    probabilities: tuple[float, ...]
    leaves: tuple[int, ...]  # where each outcome's weight goes
    none_leaf: int


class Compilation(NamedTuple):
    """Weights come in pairs, so a leaf's opposite is ``leaf ^ 1``."""

    circuit: Circuit
    leaf_count: int
    choices: tuple[CompiledChoice, ...]
    queries: dict[str, int]
    observable: dict[str, int]  # the leaf for each atom being true
    evidence: tuple[tuple[str, bool], ...]  # the program's own


def compile_program(program: GroundProgram, queries: Sequence[Query], run: Run) -> Compilation:
    """Every query and observation of ``program`` can be observed; ``queries`` are answered."""
    encoding = OneHot(program)
    atoms: dict[str, int] = {}

    def signed(name: str, literal: int) -> tuple[str, bool]:
        atom, is_positive = name.removeprefix(NEGATION), not name.startswith(NEGATION)
        if atom not in atoms:
            atoms[atom] = encoding.copy(literal if is_positive else -literal)
        return atom, is_positive

    asked = {query.name: signed(query.name, query.literal) for query in program.queries}
    evidence = tuple(signed(item.name, item.literal) for item in program.evidence)
    problem = encoding.problem()._replace(outer=tuple(atoms.values()))

    def by_elimination() -> Work[tuple[Circuit, Numbering]]:
        joins, circuit = yield from elimination.compile_models(problem, problem.outer, run)
        return circuit, joins.numbering

    def by_diagram() -> Work[tuple[Circuit, Numbering]]:
        built = yield from diagram.build(problem, (), run)
        return built.diagram.circuit([]), built.numbering

    circuit, numbering = finish(race([Contender(by_elimination()), Contender(by_diagram())]))
    names, leaf = name_outcomes(program.choices), numbering.leaf
    choices = tuple(
        CompiledChoice(
            tuple(names[outcome] for outcome in choice.outcomes),
            choice.probabilities or (),
            tuple(map(leaf, choice.outcomes)),
            leaf(none or 0),
        )
        for choice, none in zip(program.choices, encoding.none, strict=True)
    )
    observable = {name: leaf(atom) for name, atom in atoms.items()}
    answered = {q.name: observable[asked[q.name][0]] ^ (not asked[q.name][1]) for q in queries}
    return Compilation(circuit, 2 * len(numbering.atoms), choices, answered, observable, evidence)
