"""Stable models by elimination: shared among worlds, counted plainly, or bounded."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal

from plp.base.errors import TooLargeError
from plp.base.graphs import postorder
from plp.base.numbers import FEW_DIGITS_LEFT, ONE, ZERO, complement, from_scaled
from plp.base.work import Run, Work
from plp.circuits.answers import CredalMasses, StableMarginals
from plp.compilers.joins.elimination import Joins, read_marginals
from plp.native import kernel
from plp.native.kernel import Nodes, Numbering
from plp.theory.merging import share_opposite_edges
from plp.theory.problem import Problem
from plp.theory.rules import TRUE, cone, dependencies, negative_loops

_WORLD, _CORE, _DOWNSTREAM = range(3)  # the kernel's zones


def _joins(problem: Problem, labelled: Iterable[int]) -> tuple[Joins, int]:
    """Also returns an atom, forced false, that holds when a constraint is broken."""
    broken = next(problem.fresh_atoms())
    rules = {**problem.rules, broken: [(literal,) for literal in problem.violated]}
    return Joins(problem._replace(rules=rules), list(labelled), [-broken]), broken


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


def share_worlds(problem: Problem, run: Run) -> Work[StableMarginals]:
    yield 5.0 * problem.size()
    joins, broken = _joins(problem, map(abs, (*problem.queries, *problem.evidence)))
    compiler = yield from joins.compile(
        kernel.SharingCompiler, run, _zones(joins, broken, ()), True
    )
    circuit, numbering = compiler.circuit(), joins.numbering
    joins.report(circuit, run)
    run.monitor.stage("evaluating")
    weights = numbering.weights(problem.weights)
    masses = circuit.evaluate(weights)
    inconsistent, example = ZERO, []
    for root, models in enumerate(compiler.outcomes, 1):
        if not models:
            inconsistent = from_scaled(masses[root])
            example = [numbering.literal(leaf) for leaf in circuit.largest_term(weights, root)[1]]
    marginals = read_marginals(circuit, numbering, problem, problem.evidence)
    consistent = from_scaled(masses[0]) if inconsistent else ONE
    return StableMarginals(marginals, consistent, inconsistent, tuple(example))


def count_unique_models(
    problem: Problem, is_unique: Callable[[], Work[bool]], run: Run
) -> Work[StableMarginals]:
    """Where no world has two stable models, sharing is plain weighted counting."""
    if not (yield from is_unique()):
        raise TooLargeError("the tables outgrew their memory")
    shared = share_opposite_edges(problem)
    yield 5.0 * problem.size()
    joins, _ = _joins(shared, map(abs, (*problem.queries, *problem.evidence)))
    circuit = (yield from joins.compile(kernel.ModelCompiler, run)).circuit()
    weights = joins.numbering.weights(shared.weights)
    consistent = from_scaled(circuit.evaluate(weights)[0])
    lost = ONE - consistent
    if lost < FEW_DIGITS_LEFT and circuit.is_certain(joins.numbering.of(shared.weights)):
        consistent, lost = ONE, ZERO
    elif lost < FEW_DIGITS_LEFT:
        yield 3.0 * circuit.size
        lost = complement(lambda: _in_decimals(circuit, joins.numbering, shared))
    joins.report(circuit, run)
    run.monitor.note("stable_models", "at most one in each world")
    run.monitor.stage("evaluating")
    marginals = read_marginals(circuit, joins.numbering, shared, problem.evidence)
    return StableMarginals(marginals, consistent, lost)


def _in_decimals(circuit: Nodes, numbering: Numbering, problem: Problem) -> Decimal:
    values = [ZERO, ONE, *map(Decimal, numbering.weights(problem.weights))]
    for at in (2 + numbering.leaf(-atom) for atom in problem.weights):
        total = values[at] + values[at + 1]
        values[at : at + 2] = values[at] / total, values[at + 1] / total
    starts, operands = (memoryview(part).cast("I") for part in (circuit.starts, circuit.products))
    for begin, end in itertools.pairwise(starts[len(values) :]):
        terms = (
            values[operands[2 * at]] * values[operands[2 * at + 1]] for at in range(begin, end)
        )
        values.append(sum(terms, ZERO))
    return values[circuit.roots[0]]


def credal_masses(problem: Problem, run: Run) -> Work[dict[int, CredalMasses]]:
    """The masses of each query, and of TRUE. Each needs a compilation that keeps it apart."""
    observed = next(problem.fresh_atoms())
    problem = problem._replace(rules={**problem.rules, observed: [problem.evidence]})
    joins, broken = _joins(problem, ())
    found = {}
    for query in (TRUE, *problem.queries):
        kept = [observed] if query == TRUE else [observed, abs(query)]
        zones = _zones(joins, broken, kept)
        compiler = yield from joins.compile(kernel.SharingCompiler, run, zones, False, kept=kept)
        circuit = compiler.circuit()
        masses = [ZERO] * 4
        values = circuit.evaluate(joins.numbering.weights(problem.weights))
        for models, value in zip(compiler.outcomes, values[1:], strict=True):
            cases = {
                (bool(bits & 1), query == TRUE or bool(bits & 2) == (query > 0)) for bits in models
            }
            for at, counts in enumerate(credal_tests(cases)):
                masses[at] += from_scaled(value) * counts
        found[query] = CredalMasses(*masses)
    joins.report(circuit, run)
    return found


def credal_tests(cases: Iterable[tuple[bool, bool]]) -> tuple[bool, bool, bool, bool]:
    """Which masses a world adds to, from the (evidence, query) values among its models."""
    found = set(cases)
    holds, fails = (True, True), (True, False)
    return found == {holds}, holds in found, found == {fails}, fails in found
