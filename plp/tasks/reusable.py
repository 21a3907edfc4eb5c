"""Compiling marginals so that evidence and probabilities can change afterwards."""

from __future__ import annotations

from collections.abc import Sequence

from plp.base.work import Contender, Run, Work, finish, race
from plp.circuits.reusable import Compilation, CompiledChoice
from plp.compilers.bdd import diagram
from plp.compilers.joins import elimination
from plp.native.kernel import Nodes, Numbering
from plp.tasks.naming import name_outcomes, name_parameters
from plp.theory.one_hot import OneHot
from plp.theory.program import GroundProgram, Query

NEGATION = "\\+"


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

    def by_elimination() -> Work[tuple[Nodes, Numbering]]:
        joins, circuit = yield from elimination.compile_models(problem, problem.outer, run)
        return circuit, joins.numbering

    def by_diagram() -> Work[tuple[Nodes, Numbering]]:
        built = yield from diagram.build(problem, (), run)
        return built.diagram.circuit([]), built.numbering

    circuit, numbering = finish(race([Contender(by_elimination()), Contender(by_diagram())]))
    names, leaf = name_outcomes(program.choices), numbering.leaf
    parameters = name_parameters(program.choices)
    choices = tuple(
        CompiledChoice(
            tuple(names[outcome] for outcome in choice.outcomes),
            choice.probabilities or (),
            tuple(map(leaf, choice.outcomes)),
            leaf(none or 0),
            tuple(parameters[parameter] for parameter in choice.parameters),
        )
        for choice, none in zip(program.choices, encoding.none, strict=True)
    )
    observable = {name: leaf(atom) for name, atom in atoms.items()}
    answered = {q.name: observable[asked[q.name][0]] ^ (not asked[q.name][1]) for q in queries}
    return Compilation(circuit, 2 * len(numbering.atoms), choices, answered, observable, evidence)
