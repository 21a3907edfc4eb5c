"""A problem as the kernel's rules, joined along a tree decomposition.

Linear loops need no unfolding: the kernel tracks which atoms would found which others.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from functools import partial
from typing import Any, NamedTuple

from plp.base.monitor import Figures
from plp.base.work import Run, Work, drive
from plp.circuits.circuit import Circuit
from plp.compilers.orders import Stages
from plp.native import kernel
from plp.native.kernel import Decomposition, Numbering
from plp.theory.cycles import break_cycles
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
    def __init__(self, problem: Problem) -> None:
        problem = break_cycles(problem, linear=False)
        self._loop_of = {
            atom: at for at, loop in enumerate(positive_loops(problem.rules)) for atom in loop
        }
        self.problem = problem._replace(rules=self._with_short_bodies(problem))
        self.numbering = Numbering((*problem.weights, *self.problem.rules))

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
        self,
        kind: Any,
        labelled: Collection[int],
        run: Run,
        *extra: Any,
        late: Sequence[int] = (),
        kept: Sequence[int] = (),
    ) -> Work[Circuit]:
        """Run one of the kernel's compilers. The ``labelled`` atoms get leaves."""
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
        forced = [leaf(literal) for literal in self.problem.evidence]
        program = kernel.RuleSet(
            len(index), flat, of(rules), of(labelled), forced, of(kept), of(late)
        )
        start = partial(kind, program, of(plan.order), run.memory // _BYTES_PER_PRODUCT, *extra)
        compiler = yield from drive(start, _PAIRS_PER_MICROSECOND, "joins", run)
        nodes = compiler.circuit()
        peaks = {"elimination_width": plan.width, "largest_table": compiler.largest_table}
        figures = Figures({"method": "elimination"}, {"circuit_products": nodes.size}, peaks)
        return Circuit(nodes, numbering, figures, kinds=getattr(compiler, "outcomes", ()))
