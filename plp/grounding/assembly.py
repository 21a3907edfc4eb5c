"""From everything that grounding found to the simplified, relevant ground program."""

from __future__ import annotations

from collections.abc import Callable

from plp.base.errors import PlpError
from plp.grounding import checks
from plp.grounding.builder import Builder
from plp.grounding.database import is_generated
from plp.grounding.decisions import fixed_outcomes
from plp.syntax.printer import brief
from plp.theory.program import GroundProgram, Needs, Query
from plp.theory.rules import FALSE, TRUE, Rules, Simplified, cone, negative_loops, restricted

Renaming = Callable[[int], int]


def simplify(draft: GroundProgram, builder: Builder, anchors: list[int]) -> tuple[Rules, Renaming]:
    """The rules that matter, and what each literal of the draft has become."""
    alias = builder.aliases | {-old: -new for old, new in builder.aliases.items()}
    found: Rules = builder.rules
    if alias:
        found = {h: [tuple([alias.get(x, x) for x in b]) for b in found[h]] for h in found}
    roots = [*(item.literal for item in draft.asked()), draft.violated, *anchors]
    simple = Simplified(found, [alias.get(literal, literal) for literal in roots])
    return simple.rules, lambda literal: simple.literal(alias.get(literal, literal))


def _with_fixed_decisions(
    draft: GroundProgram, builder: Builder, rules: Rules, before: Renaming
) -> tuple[Rules, Renaming]:
    decisions = [choice for choice in builder.choices.values() if choice.probabilities is None]
    steps = [before]

    def now(literal: int) -> int:
        for step in steps:
            literal = step(literal)
        return literal

    fixed: set[int] = set()
    while decisions and draft.evidence:
        evidence = [item._replace(literal=now(item.literal)) for item in draft.evidence]
        evidence += [evidence[0]._replace(literal=literal) for literal in fixed]
        new = {lit for lit in fixed_outcomes(decisions, evidence, rules) if -lit not in fixed}
        if new <= fixed:
            break
        fixed |= new
        simple = Simplified(rules, rules, fixed)
        rules = simple.rules
        steps.append(simple.literal)
    return rules, now if fixed else before


def assemble(
    draft: GroundProgram, builder: Builder, now: Renaming, needs: Needs, every_choice: bool
) -> GroundProgram:
    """Keep what is relevant of a draft's simplified rules, and fill in its choices."""
    found = draft.rules
    if not needs.decisions:
        found, now = _with_fixed_decisions(draft, builder, found, now)
    roots = [*(now(item.literal) for item in draft.asked()), now(draft.violated)]
    if needs.stable_models:
        roots += [atom for loop in negative_loops(found) for atom in loop]
    atoms = set(relevant := cone(found, roots))
    rules = restricted(found, relevant)
    if not needs.stable_models:
        checks.refuse_negative_cycle(rules, builder.terms, builder.locations)
    choices = [
        choice
        for choice in builder.choices.values()
        if every_choice
        or (needs.decisions and choice.probabilities is None)
        or not atoms.isdisjoint(choice.outcomes)
    ]
    for choice in choices:
        if choice.probabilities is None and not needs.decisions:
            name = brief(choice.heads[0])
            message = f"{name} is a decision; fix it with evidence, or let 'plp meu' take it"
            raise PlpError("invalid_program", message, choice.location)
        atoms.update(choice.outcomes)
    queries: dict[str, Query] = {}
    for name, literal, is_instance in sorted(draft.queries, key=lambda query: query.is_instance):
        if not is_instance or now(literal) != FALSE:
            queries.setdefault(name, Query(name, now(literal), is_instance))
    literals = {term: now(atom) for term, atom in builder.atoms.items() if not is_generated(term)}
    return GroundProgram(
        rules,
        tuple(sorted(choices, key=lambda choice: choice.location.offset)),
        tuple(
            queries[name]
            for name in dict.fromkeys(q.name for q in draft.queries)
            if name in queries
        ),
        tuple(item._replace(literal=now(item.literal)) for item in draft.evidence),
        tuple(item._replace(literal=now(item.literal)) for item in draft.utilities),
        now(draft.violated),
        {term: lit for term, lit in literals.items() if abs(lit) in atoms or abs(lit) == TRUE},
    )
