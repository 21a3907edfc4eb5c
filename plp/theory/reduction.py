"""Using what is known beforehand: certain choices, evidence, and inputs with a best value."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

from plp.base.graphs import postorder
from plp.base.numbers import ONE, ZERO
from plp.theory.problem import Problem
from plp.theory.rules import FALSE, TRUE, Rules, Simplified, negative_loops, positive_loops

_EVIDENCE_ROUNDS = 4  # each can reveal more evidence, but costs a pass over the rules


class Reduction:
    """A problem made smaller in steps, and the way from its old literals to the new."""

    def __init__(self, problem: Problem, stable_models: bool = False) -> None:
        self.problem = problem
        self.factor = ONE  # the weight of the inputs that were fixed
        self.bonus = ZERO  # the utility that every strategy earns
        self._stable_models = stable_models
        self._steps: list[Simplified] = []
        weights = problem.weights
        self._fix(a if true else -a for a, (false, true) in weights.items() if not (false and true))

    def literal(self, old: int) -> int:
        for step in self._steps:
            old = step.literal(old)
        return old

    def use_evidence(self) -> None:
        """Wherever an observed atom is used, put its value. Only for stratified programs."""
        looping: set[int] | None = None
        for _ in range(_EVIDENCE_ROUNDS):
            problem = self.problem
            observed = _implied(problem.rules, problem.evidence)
            if any(-literal in observed for literal in observed) or FALSE in observed:
                self.factor = ZERO
                return
            users = {abs(lit) for bodies in problem.rules.values() for b in bodies for lit in b}
            users.update(map(abs, problem._replace(evidence=()).visible()))
            movable = [lit for lit in observed if abs(lit) in users or abs(lit) in problem.weights]
            if movable and looping is None:
                looping = {atom for loop in positive_loops(problem.rules) for atom in loop}
            known = [literal for literal in movable if abs(literal) not in (looping or ())]
            rules, fresh = dict(problem.rules), problem.fresh_atoms()
            for literal in known:
                del observed[literal]
                if abs(literal) in rules:
                    definition = next(fresh)
                    rules[definition] = rules.pop(abs(literal))
                    observed[definition if literal > 0 else -definition] = None
            self.problem = problem._replace(rules=rules, evidence=tuple(observed))
            if not known:
                self.problem = self.problem.trimmed()
                return
            self._fix(known)

    def net_utilities(self) -> None:
        """At most one utility for each atom. The smaller of its two goes to the bonus, so that
        nothing large cancels."""
        values: defaultdict[int, list[float]] = defaultdict(list)
        for literal, value in self.problem.utilities:
            values[literal].append(value)
        constants, net = values.pop(TRUE, []), []
        for atom in dict.fromkeys(abs(literal) for literal in values if literal != FALSE):
            totals = {literal: math.fsum(values[literal]) for literal in (atom, -atom)}
            larger = max(totals, key=lambda literal: abs(totals[literal]))
            constants.append(totals[-larger])
            if difference := totals[larger] - totals[-larger]:
                net.append((larger, difference))
        self.problem = self.problem._replace(utilities=tuple(net)).trimmed()
        self.bonus = Decimal(math.fsum(constants))

    def fix_dominant_inputs(self, unused_too: bool) -> None:
        """If an outer input's likelier value can only help the evidence, some optimum has it."""
        problem = self.problem
        derived = [sign * a for a in problem.outer if a in problem.rules for sign in (1, -1)]

        def helpers(literal: int) -> list[int]:
            sign = 1 if literal > 0 else -1
            return [sign * lit for body in problem.rules.get(abs(literal), ()) for lit in body]

        helpful = set(postorder((*problem.evidence, *derived), helpers))
        dominant = []
        for atom in filter(problem.weights.__contains__, problem.outer):
            false, true = problem.weights[atom]
            if not (unused_too or atom in helpful or -atom in helpful):
                continue
            if false >= true and atom not in helpful:
                dominant.append(-atom)
            elif true >= false and -atom not in helpful:
                dominant.append(atom)
        if dominant:
            self._fix(dominant)

    def adopt(self, rewritten: Problem) -> None:
        if rewritten is not self.problem:
            self.problem = rewritten
            self._fix(())

    def _fix(self, literals: Iterable[int]) -> None:
        problem, fixed = self.problem, list(literals)
        for literal in fixed:
            if abs(literal) in problem.weights:
                self.factor *= Decimal(problem.weights[abs(literal)][literal > 0])
        roots = list(problem.rules) if self._stable_models else []
        step = Simplified(problem.rules, (*problem.visible(), *roots), fixed, shorten_loops=True)
        self._steps.append(step)
        now = step.literal
        outer = (abs(now(atom)) for atom in problem.outer)
        self.problem = Problem(
            step.rules,
            problem.weights,
            tuple(dict.fromkeys(now(lit) for lit in problem.evidence if now(lit) != TRUE)),
            tuple(dict.fromkeys(map(now, problem.queries))),
            tuple(dict.fromkeys(atom for atom in outer if atom != TRUE)),
            tuple((now(literal), value) for literal, value in problem.utilities),
            tuple(now(literal) for literal in problem.violated if now(literal) != FALSE),
        )
        loops = negative_loops(step.rules) if self._stable_models else ()
        self.problem = self.problem.trimmed(*(atom for loop in loops for atom in loop))
        if FALSE in self.problem.evidence:
            self.factor = ZERO


def _implied(rules: Rules, evidence: Iterable[int]) -> dict[int, None]:
    """Evidence with each observed conjunction taken apart."""

    def parts(literal: int) -> list[int]:
        bodies = rules.get(abs(literal), ())
        if literal > 0 and len(bodies) == 1:
            return list(*bodies)
        if literal < 0 and all(len(body) == 1 for body in bodies):
            return [-body[0] for body in bodies]
        return []

    found = list(postorder(evidence, parts))
    # Within a loop the parts may only lead back to the whole, which then has to stay.
    position = {literal: at for at, literal in enumerate(found)}
    return {
        literal: None
        for at, literal in enumerate(found)
        if not parts(literal) or any(position[part] >= at for part in parts(literal))
    }
