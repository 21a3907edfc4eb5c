"""From everything that grounding found to the simplified, relevant ground program."""

from __future__ import annotations

from plp.errors import PlpError
from plp.grounding import checks
from plp.grounding.builder import Builder
from plp.grounding.database import is_generated
from plp.grounding.program import GroundProgram, Needs, Query
from plp.rules import FALSE, TRUE, Rules, Simplified, cone, negative_loops, restricted
from plp.syntax.printer import brief


def assemble(
    draft: GroundProgram, builder: Builder, anchors: list[int], needs: Needs, every_choice: bool
) -> GroundProgram:
    """Fill in the rules and choices of a draft that has only queries, evidence and utilities."""
    alias = builder.aliases | {-old: -new for old, new in builder.aliases.items()}
    found: Rules = builder.rules
    if alias:
        found = {h: [tuple([alias.get(x, x) for x in b]) for b in found[h]] for h in found}
    asked = [item.literal for item in draft.asked()]
    asked.append(draft.violated)
    simple = Simplified(found, [alias.get(literal, literal) for literal in (*asked, *anchors)])

    def now(literal: int) -> int:
        return simple.literal(alias.get(literal, literal))

    roots = [now(literal) for literal in asked]
    if needs.stable_models:
        roots += [atom for loop in negative_loops(simple.rules) for atom in loop]
    atoms = set(relevant := cone(simple.rules, roots))
    rules = restricted(simple.rules, relevant)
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
            message = f"{brief(choice.heads[0])} is a decision, which only 'plp meu' can take"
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
