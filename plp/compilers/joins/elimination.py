"""Circuits of each shape from the joins of a problem's rules."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from plp.base.graphs import postorder
from plp.base.work import Run, Work
from plp.circuits.circuit import Circuit, Shape
from plp.circuits.tables import MAX_AXES
from plp.compilers.joins.rules import Joins
from plp.native import kernel
from plp.theory.cycles import unfolded_size
from plp.theory.problem import Problem
from plp.theory.rules import cone, dependencies, negative_loops

_WORLD, _CORE, _DOWNSTREAM = range(3)  # the kernel's zones


def compile_joins(problem: Problem, shape: Shape, run: Run) -> Work[Circuit]:
    yield 4.0 * problem.size()
    yield 8.0 * unfolded_size(problem)
    if shape in (Shape.SHARED, Shape.KINDS):
        return (yield from _by_world(problem, shape is Shape.SHARED, run))
    is_defined = shape is not Shape.STRICT and problem.is_defined()  # then any order will do
    is_asked = shape in (Shape.OUTER_FIRST, Shape.STRICT)
    kept = problem.outer if is_asked and not is_defined else ()
    few_outer = len(problem.outer) <= 2 * MAX_AXES
    late = problem.outer if few_outer and not (is_asked or is_defined) else ()
    labelled = [atom for atom in problem.labelled() if atom not in kept]
    joins = Joins(problem)
    circuit = yield from joins.compile(kernel.ModelCompiler, labelled, run, late=late, kept=kept)
    return circuit._replace(is_outer_first=is_asked or is_defined)


def _by_world(problem: Problem, is_shared: bool, run: Run) -> Work[Circuit]:
    """Here the evidence removes models, never worlds, so it is gathered in one atom of the core."""
    broken = next(problem.fresh_atoms())
    rules = {**problem.rules, broken: [(-literal,) for literal in problem.evidence]}
    joins = Joins(problem._replace(rules=rules, evidence=(-broken,)))
    kept = () if is_shared else problem.shown
    labelled = problem.labelled() if is_shared else problem.weights
    zones = _zones(joins, broken, kept)
    return joins.compile(kernel.SharingCompiler, labelled, run, zones, is_shared, kept=kept)


def _zones(joins: Joins, broken: int, kept: Sequence[int]) -> list[int]:
    rules = joins.problem.rules
    unsettled = [broken, *(atom for loop in negative_loops(rules) for atom in loop)]
    relevant = cone(rules, (*unsettled, *kept))
    users: defaultdict[int, list[int]] = defaultdict(list)
    for atom in relevant:
        for needed in dependencies(rules)(atom):
            users[needed].append(atom)
    zones = dict.fromkeys(relevant, _WORLD)
    zones.update(dict.fromkeys(postorder(unsettled, users.__getitem__), _CORE))
    return [zones.get(atom, _DOWNSTREAM) for atom in joins.numbering.atoms]
