"""Grounding the part of a program that a task depends on."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from plp.base.errors import Location, PlpError, located
from plp.base.monitor import Monitor
from plp.base.terms import Signature, Struct, Term, Var, arguments, is_ground, make_term, signature
from plp.grounding import checks
from plp.grounding.arithmetic import UnboundError, evaluate
from plp.grounding.assembly import Assembly
from plp.grounding.builder import Builder, Solution
from plp.grounding.database import Database
from plp.grounding.direct import DirectGrounder, is_ground_program
from plp.grounding.relevance import clauses_in_negative_loops
from plp.grounding.slips import Slips
from plp.grounding.unification import Bindings, fresh_copy, substitute, unify
from plp.language.bodies import NEGATIONS, as_call
from plp.language.clauses import VIOLATED, Call, Clause, CoreProgram, Head
from plp.syntax.printer import brief, show
from plp.syntax.tree import Node
from plp.theory.program import GroundProgram, Needs, Observation, Query, Target, Utility
from plp.theory.rules import FALSE

_QUERY, _UTILITY = ("query", 1), ("utility", 2)


def make_target(term: Term, is_positive: bool, location: Location) -> Target:
    while signature(term) in NEGATIONS:
        term, is_positive = arguments(term)[0], not is_positive
    return Target(term, is_positive, location)


def ground(
    program: CoreProgram,
    needs: Needs,
    queries: Sequence[Target] | None,
    evidence: Sequence[Target],
    monitor: Monitor,
) -> GroundProgram:
    """``queries`` replace those of the program; ``evidence`` adds to the program's."""
    database = Database(program)
    checks.check_clauses(database, needs.stable_models)
    slips = Slips(database, monitor)
    slips.check_program(queries or (), evidence)
    only_when_called: set[int] = set()
    for direct in (is_ground_program(database), False):
        while True:
            try:
                attempt = _Attempt(database, needs, direct, only_when_called, monitor, slips)
                return attempt.run(queries, evidence)
            except _NeedsACallError as refusal:
                only_when_called.add(id(refusal.clause))
            except _NeedsDemandError:
                break
    raise AssertionError("grounding by demand takes every program")


class _NeedsDemandError(Exception):
    """The task asks for more than the atoms of a ground program."""


class _NeedsACallError(Exception):
    """A clause cannot list its own instances, so it has only those that are called."""

    def __init__(self, clause: Clause) -> None:
        super().__init__()
        self.clause = clause


class _Attempt:
    def __init__(
        self,
        database: Database,
        needs: Needs,
        direct: bool,
        skipped: set[int],
        monitor: Monitor,
        slips: Slips,
    ) -> None:
        self._slips = slips
        self._database = database
        self._needs = needs
        self._skipped = skipped
        self._monitor = monitor
        self._builder = Builder()
        if direct:
            self._grounder: DirectGrounder | DemandGrounder = DirectGrounder(
                database, self._builder
            )
        else:
            from plp.grounding.demand import DemandGrounder

            self._grounder = DemandGrounder(
                database, self._builder, monitor, slips, needs.size_limit
            )

    def run(self, asked: Sequence[Target] | None, given: Sequence[Target]) -> GroundProgram:
        needs = self._needs
        asked = (list(self._stated_queries()) if asked is None else asked) if needs.queries else ()
        given = [*self._stated_evidence(), *given]
        prices = list(self._stated_utilities()) if needs.decisions else []
        priced = [target for target, _ in prices]
        if needs.evidence_prunes and not isinstance(self._grounder, DirectGrounder):
            observed = [(_call_for(target), target.is_positive) for target in given]
            self._grounder.observe(observed, [_call_for(target) for target in asked])
        instances = self._instances([*asked, *given, *priced])
        found = iter(instances)
        queries = [Query(n, lit, not is_ground(t.goal)) for t in asked for n, lit in next(found)]
        evidence = [o for target in given for o in _observations(target, next(found))]
        utilities = [Utility(name, lit, value) for _, value in prices for name, lit in next(found)]
        every_choice = needs.all_choices_by_default and not asked and not given
        choosers = [
            clause
            for clause in self._database.clauses
            if (every_choice and clause.makes_choice) or (needs.decisions and clause.is_decision)
        ]
        self._ground_all(
            self._database.with_rows(choosers, lambda t: every_choice and bool(t.probabilities))
        )
        violated, anchors = self._stable_model_roots() if needs.stable_models else (FALSE, [])
        self._grounder.finish()
        builder = self._builder
        draft = builder.draft(queries, evidence, utilities, violated)
        assembly = Assembly(draft, anchors, builder.aliases)
        now = assembly.literal
        roles = ["is evidence"] * len(given) + ["has a utility"] * len(priced)
        for target, role, named in zip(
            [*given, *priced], roles, instances[len(asked) :], strict=True
        ):
            if all(now(lit if target.is_positive else -lit) == FALSE for _, lit in named):
                self._slips.never_true(target.goal, role, target.location)
        return assembly.program(needs, every_choice, builder.terms, builder.locations)

    def _solve(self, calls: Sequence[Call]) -> list[list[Solution]]:
        grounder = self._grounder
        if isinstance(grounder, DirectGrounder) and not all(map(grounder.can_solve, calls)):
            raise _NeedsDemandError
        return grounder.solve(calls)

    def _stated(self, predicate: Signature) -> Iterator[tuple[tuple[Term, ...], Location]]:
        """The arguments of each query, evidence or utility that the program states."""
        if predicate not in self._database.predicates:
            return
        location = self._database.predicates[predicate].first[1].location
        goal = make_term(predicate[0], [Var() for _ in range(predicate[1])])
        for term, _, is_certain, clause in self._solve([Call(goal, location)])[0]:
            if type(make_target(arguments(term)[0], True, location).goal) is Var:
                message = f"{brief(clause.heads[0].term)} names no atom: its variable is unbound"
                raise PlpError("unbound_variable", message, clause.location)
            if not is_certain and predicate != _QUERY:
                message = f"{brief(term)} holds in only some worlds, but must be certain"
                raise PlpError("invalid_program", message, clause.location)
            yield arguments(fresh_copy(term)), clause.location

    def _stated_queries(self) -> Iterator[Target]:
        return (make_target(goal, True, location) for (goal,), location in self._stated(_QUERY))

    def _stated_evidence(self) -> Iterator[Target]:
        for (goal,), location in self._stated(("evidence", 1)):
            yield make_target(goal, True, location)
        for (goal, value), location in self._stated(("evidence", 2)):
            if value not in ("true", "false", "none"):
                message = f"evidence is true or false, not {brief(value)}"
                raise PlpError("invalid_program", message, location)
            if value != "none":
                yield make_target(goal, value == "true", location)

    def _stated_utilities(self) -> Iterator[tuple[Target, float]]:
        for (goal, expression), location in self._stated(_UTILITY):
            context = f", in the utility of {brief(goal)}"
            try:
                value = evaluate(expression, {})
            except UnboundError:
                raise PlpError("unbound_variable", f"an unbound value{context}", location) from None
            except PlpError as error:
                raise located(error, location, context) from None
            if not -1e150 < value < 1e150:
                raise PlpError("arithmetic", f"a value beyond 1e150{context}", location)
            yield make_target(goal, True, location), float(value)

    def _instances(self, targets: Sequence[Target]) -> list[list[tuple[str, int]]]:
        """The name and literal of each instance of each target."""
        calls = [_call_for(target) for target in targets]
        result = []
        for target, call, solutions in zip(targets, calls, self._solve(calls), strict=True):
            found = [
                (_instance(target, call, solution), solution.literal) for solution in solutions
            ]
            if not all(is_ground(term) for term, _ in found):
                found = [self._as_called(term, literal, target) for term, literal in found]
            if not found and is_ground(target.goal):
                found = [(target.goal, FALSE)]
            if not target.is_positive:
                found = [(Struct("\\+", (term,)), -literal) for term, literal in found]
            result.append([(show(term), literal) for term, literal in found])
        return result

    def _as_called(self, term: Term, literal: int, target: Target) -> tuple[Term, int]:
        """Beside an answer with variables, a ground one may lack some of its proofs."""
        if is_ground(term):
            solutions = self._solve([_call_for(target._replace(goal=term))])[0]
            literal = solutions[0].literal if solutions else FALSE
        return term, literal

    def _ground_all(self, clauses: Sequence[Clause]) -> list[Call]:
        """Make every instance of these clauses, and return their heads."""
        heads = []
        for clause in clauses:
            if not clause.choice_variables and all(is_ground(head.term) for head in clause.heads):
                if clause.makes_choice:
                    self._builder.choice(clause, {}, clause.location)
                heads += [Call(head.term, clause.location) for head in clause.heads]
            elif id(clause) not in self._skipped:
                heads += self._list_instances(clause)
            elif self._needs.stable_models:
                self._monitor.warn(
                    f"{clause.location}: warning: only a call can bind this clause, "
                    "so only the instances that are called count towards stable models"
                )
        return heads

    def _list_instances(self, clause: Clause) -> list[Call]:
        all_heads = Struct("$heads", tuple(head.term for head in clause.heads))
        call = Call(
            all_heads, clause.location, Clause((Head(all_heads),), clause.body, clause.location)
        )
        try:
            if clause.makes_choice:
                self._solve([Call(clause.heads[0].term, clause.location, clause)])
            found = [solution.term for solution in self._solve([call])[0]]
        except PlpError as error:
            if error.kind != "unbound_variable" or self._needs.all_choices_by_default:
                raise
            raise _NeedsACallError(clause) from None
        return [Call(h, clause.location) for term in found for h in arguments(term) if is_ground(h)]

    def _stable_model_roots(self) -> tuple[int, list[int]]:
        """When a constraint is broken, and the atoms that may remove or multiply models."""
        calls = self._ground_all(clauses_in_negative_loops(self._database))
        anchors = [solution.literal for found in self._solve(calls) for solution in found]
        for constraint in self._database.program.constraints[:1]:
            for solution in self._solve([Call(VIOLATED, constraint.location)])[0]:
                return solution.literal, anchors
        return FALSE, anchors


def _call_for(target: Target) -> Call:
    source, offset = target.location
    return as_call(Node(target.goal, offset), source)


def _instance(target: Target, call: Call, solution: Solution) -> Term:
    term = solution.term
    if call.helper:
        bindings: Bindings = {}
        unify(call.term, term, bindings)
        term = substitute(target.goal, bindings)
    if not is_ground(term) and not solution.is_certain:
        message = f"{brief(target.goal)} has the answer {brief(term)}, with a variable left unbound"
        raise PlpError("unbound_variable", message, target.location)
    return term


def _observations(target: Target, instances: list[tuple[str, int]]) -> list[Observation]:
    if not instances and target.is_positive:
        instances = [(show(target.goal), FALSE)]
    return [Observation(name, literal, target.location) for name, literal in instances]
