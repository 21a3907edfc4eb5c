"""The most probable world: map with every choice outer."""

from __future__ import annotations

from plp.base.work import Run
from plp.results import Assignment
from plp.syntax.printer import show
from plp.tasks.map import most_probable
from plp.tasks.naming import describe_outcome
from plp.tasks.optimum import Holds
from plp.theory.encoding import Encoding
from plp.theory.program import GroundProgram, Needs
from plp.theory.rules import TRUE, Simplified

NEEDS = Needs(all_choices_by_default=True)


def solve(program: GroundProgram, run: Run) -> Assignment:
    encoding = Encoding(program, maximise=True, canonical=run.top > 1)
    problem = encoding.problem()._replace(outer=tuple(encoding.weights))

    def describe(holds: Holds) -> tuple[dict[str, bool], list[str]]:
        """An atom that is just a probabilistic fact has its value; other choices are spelt out."""
        inputs = [atom if holds(atom) else -atom for atom in encoding.weights]
        world = Simplified(encoding.rules, encoding.rules, inputs).literal
        assignment = {query.name: world(query.literal) == TRUE for query in program.queries}
        others = []
        for choice in program.choices:
            values = [world(outcome) == TRUE for outcome in choice.outcomes]
            facts = {
                show(head): value
                for head, outcome, value in zip(choice.heads, choice.outcomes, values, strict=True)
                if program.literals.get(head) == outcome
            }
            assignment |= facts
            if len(facts) < len(values) and not any(facts.values()):
                others.append(
                    describe_outcome(program, choice, values.index(True) if any(values) else None)
                )
        return assignment, others

    return most_probable(program, problem, encoding.factor, describe, run)
