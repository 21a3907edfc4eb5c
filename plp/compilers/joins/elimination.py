"""The ``elimination`` method: joining the rules along a tree decomposition of the program.

Linear loops need no unfolding: the kernel tracks which atoms would found which others.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from plp.base.numbers import ZERO, from_scaled
from plp.base.work import Run, Work, drive
from plp.circuits.answers import Candidate, Incumbent, Marginals
from plp.circuits.ranking import rank
from plp.circuits.tables import MAX_AXES, Objective, enumerate_scores
from plp.compilers.orders import Stages
from plp.native import kernel
from plp.native.kernel import Decomposition, Nodes, Numbering
from plp.theory.cycles import break_cycles, unfolded_size
from plp.theory.problem import Problem
from plp.theory.rules import Body, cone, positive_loops

_LONGEST_BODY = 5
_MAX_WIDTH = 62
_EASY_WORK, _EASY_WORK_PER_RULE = 2**17, 300  # below either, a better order is not worth seeking
_BYTES_PER_PRODUCT = 32
_PAIRS_PER_MICROSECOND = 15
_DERIVED_BITS, _LOOP_BITS = 1.3, 2.2  # about log2 of the states that such an atom adds to a table


class _Plan(NamedTuple):
    heads: list[int]  # the order of the rules
    order: list[int]  # in which atoms are eliminated; if empty, the rules are joined in turn
    width: int
    log_cost: float


def _causal_sweep(problem: Problem) -> _Plan:
    """With causes before effects, an atom has two states; guessed ahead of its rules, three."""
    atoms = cone(problem.rules, (*Stages(problem).best_sweep(), *problem.rules))
    heads = [atom for atom in atoms if atom in problem.rules]
    scopes = [(head, *map(abs, body)) for head in heads for body in problem.rules[head]]
    last_use = {atom: at for at, scope in enumerate(scopes) for atom in scope}
    live: set[int] = set()
    widths = [1]
    for at, scope in enumerate(scopes):
        live.update(scope)
        widths.append(len(live))
        live.difference_update(atom for atom in scope if last_use[atom] == at)
    return _Plan(heads, [], max(widths) - 1, math.log2(sum(1 << width for width in widths)))


class Joins:
    """A problem as the kernel's rules, and an order in which to join them."""

    def __init__(self, problem: Problem, labelled: Collection[int], forced: Sequence[int]) -> None:
        problem = break_cycles(problem, linear=False)
        self._loop_of = {
            atom: at for at, loop in enumerate(positive_loops(problem.rules)) for atom in loop
        }
        self.problem = problem._replace(rules=self._with_short_bodies(problem))
        self.numbering = Numbering((*problem.weights, *self.problem.rules))
        self._labelled = list(dict.fromkeys((*problem.weights, *labelled)))
        self._forced = forced
        self._width = self._largest_table = 0

    def _premise(self, head: int, body: Body) -> int:
        loop = self._loop_of.get(head)
        return 0 if loop is None else next((x for x in body if self._loop_of.get(x) == loop), 0)

    def _with_short_bodies(self, problem: Problem) -> dict[int, Collection[Body]]:
        """A long body becomes "no literal fails", so that its literals can join one by one."""
        rules, fresh = dict(problem.rules), problem.fresh_atoms()
        for head, bodies in problem.rules.items():
            if any(len(body) > _LONGEST_BODY for body in bodies):
                short = [body for body in bodies if len(body) <= _LONGEST_BODY]
                for body in (body for body in bodies if len(body) > _LONGEST_BODY):
                    premise, fails = self._premise(head, body), next(fresh)
                    rules[fails] = [(-literal,) for literal in body if literal != premise]
                    short.append((-fails, premise) if premise else (-fails,))
                rules[head] = short
        return rules

    def _plan(self, late: Sequence[int], kept: Sequence[int]) -> Work[_Plan]:
        """A quick order first; better ones only if the first makes the search worth it."""
        rules = self.problem.rules
        edges = [(head, *map(abs, body)) for head in rules for body in rules[head]]
        bits = dict.fromkeys(rules, _DERIVED_BITS) | dict.fromkeys(self._loop_of, _LOOP_BITS)
        arguments = (self.numbering, edges, bits, kept, late, _MAX_WIDTH)
        tree = Decomposition(*arguments)
        easy = math.log2(max(_EASY_WORK, _EASY_WORK_PER_RULE * len(edges)))
        if tree.log_cost > easy:
            effort = int(min(2.0 ** min(tree.log_cost, 40) * 4, 3e7))
            yield effort / 300
            tree = Decomposition(*arguments, effort=effort)
        if tree.log_cost > easy and not (late or self._loop_of) and self.problem.is_stratified():
            yield 20.0 * self.problem.size()
            sweep = _causal_sweep(self.problem)
            if sweep.log_cost < tree.log_cost + tree.width * (math.log2(3) - _DERIVED_BITS):
                return sweep
        return _Plan(list(rules), tree.order, tree.width, tree.log_cost)

    def compile(
        self, kind: Any, run: Run, *extra: Any, late: Sequence[int] = (), kept: Sequence[int] = ()
    ) -> Work[Any]:
        """Run a compiler of the given kind to its end, and return it."""
        run.monitor.stage("ordering")
        plan = yield from self._plan(late, kept)
        numbering, rules = self.numbering, self.problem.rules
        index, leaf = numbering.index, numbering.leaf
        flat = [
            (index[head], [leaf(x) for x in body], index.get(self._premise(head, body), -1))
            for head in plan.heads
            for body in rules[head]
        ]
        of = numbering.of
        forced = [leaf(literal) for literal in self._forced]
        program = kernel.RuleSet(
            len(index), flat, of(rules), of(self._labelled), forced, of(kept), of(late)
        )
        start = partial(kind, program, of(plan.order), run.memory // _BYTES_PER_PRODUCT, *extra)
        compiler = yield from drive(start, _PAIRS_PER_MICROSECOND, "joins", run)
        self._width, self._largest_table = plan.width, compiler.largest_table
        return compiler

    def report(self, circuit: Nodes, run: Run) -> None:
        run.monitor.note("method", "elimination")
        run.monitor.peak(elimination_width=self._width, largest_table=self._largest_table)
        run.monitor.add(circuit_products=circuit.size)


def compile_models(
    problem: Problem, labelled: Collection[int], run: Run, late: Sequence[int] = ()
) -> Work[tuple[Joins, Nodes]]:
    """A smooth circuit over the inputs and the labelled atoms, for the models with the evidence."""
    yield 4.0 * problem.size()
    yield 8.0 * unfolded_size(problem)
    joins = Joins(problem, labelled, (*problem.evidence, *(-x for x in problem.violated)))
    compiler = yield from joins.compile(kernel.ModelCompiler, run, late=late)
    return joins, compiler.circuit()


def read_marginals(
    circuit: Nodes, numbering: Numbering, problem: Problem, evidence: Sequence[int] = ()
) -> Marginals:
    """One pass up and one down, over a smooth circuit."""
    weights = numbering.weights(problem.weights)
    for literal in evidence:
        weights[numbering.leaf(-literal)] = 0.0
    total, shares = circuit.shares(weights, [numbering.leaf(q) for q in problem.queries], weights)
    found = dict(zip(problem.queries, shares, strict=True))
    return Marginals(from_scaled(total), found if total[0] else {})


def marginals(problem: Problem, run: Run) -> Work[Marginals]:
    joins, circuit = yield from compile_models(problem, [abs(q) for q in problem.queries], run)
    joins.report(circuit, run)
    run.monitor.stage("evaluating")
    return read_marginals(circuit, joins.numbering, problem)


def objective(problem: Problem, run: Run) -> Work[Objective]:
    labelled = (*problem.outer, *(abs(literal) for literal, _ in problem.utilities))
    late = problem.outer if len(problem.outer) <= 2 * MAX_AXES else ()
    joins, circuit = yield from compile_models(problem, labelled, run, late)
    utilities = dict(problem.utilities)
    return Objective(
        problem,
        circuit,
        joins.numbering,
        problem.weights,
        utilities,
        {},
        lambda: joins.report(circuit, run),
    )


def optimise(
    problem: Problem, is_utility: bool, incumbent: Incumbent, run: Run
) -> Work[list[Candidate]]:
    if not is_utility and problem.weights.keys() <= set(problem.outer):
        return (yield from _likeliest_worlds(problem, run))
    goal = yield from objective(problem, run)
    return (yield from enumerate_scores(goal, is_utility, incumbent, run))


def _likeliest_worlds(problem: Problem, run: Run) -> Work[list[Candidate]]:
    """With every input outer nothing is summed, so the largest term of the circuit is the best."""
    joins, circuit = yield from compile_models(problem, problem.outer, run)
    numbering = joins.numbering

    def solve(fixed: tuple[int, ...], _floor: Decimal | None) -> Work[Candidate | None]:
        yield circuit.size / 100
        weights = numbering.weights(problem.weights)
        for literal in fixed:
            weights[numbering.leaf(-literal)] = 0.0
        score, leaves = circuit.largest_term(weights, 0)
        best = Candidate(from_scaled(score), tuple(map(numbering.literal, sorted(leaves))))
        return best if best.score > ZERO else None

    ranked = yield from rank(solve, run.top)
    joins.report(circuit, run)
    return ranked
