"""From a program with statements in clingo's language to a ground program."""

from __future__ import annotations

from plp.base.errors import PlpError
from plp.base.monitor import Monitor
from plp.base.request import Request
from plp.grounding import checks
from plp.grounding.asp.atoms import Atoms, predicate_of
from plp.grounding.asp.gathering import gather
from plp.grounding.asp.normal import Normalised
from plp.grounding.asp.running import run_gringo
from plp.grounding.asp.script import Script
from plp.grounding.asp.task import stated_requirements, stated_task
from plp.grounding.assembly import Assembly
from plp.language.answer_sets import Plain
from plp.language.clauses import CoreProgram
from plp.readers.asp.symbols import decode
from plp.theory.flat import FlatRules, LazyMapping
from plp.theory.program import Choices, GroundProgram, Needs
from plp.theory.rules import Simplified, negative_loops


def ground_answer_sets(
    program: CoreProgram, request: Request, needs: Needs, monitor: Monitor
) -> GroundProgram:
    script, defined = gather(program, request)
    ground = run_gringo(script, needs.size_limit, monitor)
    outputs = ground.outputs()
    last_shown = max((abs(x) for _, condition in outputs for x in condition), default=0)
    normal = Normalised(ground, last_shown, needs.size_limit)
    if normal.kinds and not needs.stable_models:
        raise _needs_stable_models(normal.kinds, script)
    atoms = Atoms(outputs, script.statements)
    asked = stated_task(atoms, script.statements, defined, normal.define, needs, monitor)
    required = stated_requirements(atoms, program.limits, normal.define, monitor)
    rules = FlatRules.of(normal.rules)
    literals = LazyMapping(lambda: {decode(name): x for name, x in atoms.names.items()})
    choices = Choices.of(atoms.choices())
    draft = GroundProgram(rules, choices, *asked, normal.violated, literals, requirements=required)
    anchors = [atom for loop in negative_loops(rules) for atom in loop]
    if anchors and not needs.stable_models:
        _refuse_negative_cycle(draft, anchors, script)
    monitor.note("grounder", "gringo: the program is in clingo's language")
    every_choice = needs.all_choices_by_default and not draft.queries and not draft.evidence
    return Assembly(draft, anchors).program(needs, every_choice, {}, {})


def _refuse_negative_cycle(draft: GroundProgram, anchors: list[int], script: Script) -> None:
    """Even one that no query depends on, since it can remove models."""
    places = {p: s.location for s in script.statements if isinstance(s, Plain) for p in s.defines}
    terms = {atom: term for term, atom in draft.literals.items()}
    locations = {a: places[p] for a, term in terms.items() if (p := predicate_of(term)) in places}
    checks.refuse_negative_cycle(Simplified(draft.rules, anchors).rules, terms, locations)


def _needs_stable_models(kinds: set[str], script: Script) -> PlpError:
    plain = [statement for statement in script.statements if isinstance(statement, Plain)]
    culprit = next((s for s in plain if s.kind in kinds), None) or next(
        (s for s in plain if s.kind), None
    )
    if culprit:
        message = f"only 'plp sm' takes {culprit.kind}"
        if culprit.kind == "a disjunction":
            message += " like this; for the other tasks each head needs a probability"
        return PlpError("invalid_program", message, culprit.location)
    origin = "strong negation, or recursion through an aggregate or a conditional literal"
    message = f"only 'plp sm' takes {min(kinds)}, which comes here from {origin}"
    return PlpError("invalid_program", message, script.statements[0].location)
