"""The ``bdd`` method: decision diagrams over the choices alone."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

from plp.base.errors import TooLargeError
from plp.base.graphs import strong_components
from plp.base.numbers import ONE, ZERO, from_scaled, to_scaled
from plp.base.work import Contender, Run, Work, drive, race, slices
from plp.circuits.answers import Candidate, Incumbent, Marginals
from plp.circuits.ranking import rank
from plp.circuits.tables import Objective, enumerate_scores
from plp.compilers.orders import SWEEPS, Stages
from plp.native import kernel
from plp.native.kernel import Numbering
from plp.theory.cycles import break_cycles
from plp.theory.problem import Problem
from plp.theory.rules import Body, dependencies

_BYTES_PER_NODE = 200
_APPLY_STEPS, _SEARCH_STEPS = 15, 400  # in a microsecond


class Built:
    """Diagrams for the evidence, and for the evidence with each of some literals."""

    def __init__(self, diagram: Any, numbering: Numbering, markers: list[int], order: str) -> None:
        self.diagram = diagram
        self.numbering = numbering
        self.markers = markers  # a spare variable for each of those literals
        self.order = order

    def report(self, run: Run) -> None:
        run.monitor.note("method", "bdd")
        run.monitor.note("bdd_order", self.order)
        run.monitor.add(bdd_nodes=self.diagram.size)


def build(problem: Problem, literals: Sequence[int], run: Run) -> Work[Built]:
    """A derived outer atom gets a variable too, which the evidence ties to its definition."""
    yield 4.0 * problem.size()
    run.monitor.stage("ordering")
    stages = Stages(problem)
    problem = break_cycles(problem, non_linear=False)
    fresh = problem.fresh_atoms()
    markers = [next(fresh) for _ in literals]
    indicated = [atom for atom in problem.outer if atom in problem.rules]
    numbering = Numbering((*problem.weights, *indicated, *markers))
    netlist = _netlist(problem, numbering, indicated, literals)
    tried: set[tuple[int, ...]] = set()

    def attempt(name: str, find: Callable[[], list[int]], effort: int) -> Work[Built]:
        yield 10.0 * effort * stages.size
        order = tuple(numbering.of((*markers, *find())))
        if order in tried:
            raise TooLargeError("the decision diagram outgrew its memory")
        tried.add(order)
        start = partial(kernel.DiagramBuilder, netlist, order, run.memory // _BYTES_PER_NODE)
        builder = yield from drive(start, _APPLY_STEPS, "decision diagram", run)
        return Built(builder.finish(), numbering, markers, name)

    def best_sweep() -> list[int]:
        sweep = stages.best_sweep()
        # Width is only a rough guide, so it slows the wider orders rather than ending them.
        excess = stages.log_width(stages.depth_first()) - stages.log_width(sweep)
        for wider in orders[:2]:
            wider.handicap = min(max(excess, 1), 6)
        return stages.variables(sweep, True)

    def depth_first(whole_rows: bool) -> list[int]:
        return stages.variables(stages.depth_first(), whole_rows)

    orders = [
        Contender(attempt("depth-first by rows", lambda: depth_first(True), 1)),
        Contender(attempt("depth-first", lambda: depth_first(False), 1)),
        Contender(attempt("sweep", best_sweep, SWEEPS)),
        Contender(attempt("effects first", lambda: depth_first(True)[::-1], 1), handicap=8),
    ]
    return (yield from race(orders))


def _netlist(
    problem: Problem, numbering: Numbering, indicated: list[int], literals: Sequence[int]
) -> Any:
    rules = problem.rules
    groups = [g for g in strong_components(problem.visible(), dependencies(rules)) if g[0] in rules]
    atoms = [atom for group in groups for atom in reversed(group)]
    inputs = len(numbering.atoms)
    signals = {atom: at for at, atom in enumerate((*numbering.atoms, *atoms), 1)}
    signals.update([(-atom, -signal) for atom, signal in signals.items()])
    gates: list[Collection[Body]] = [
        [tuple([signals[literal] for literal in body]) for body in rules[atom]] for atom in atoms
    ]

    def add_gate(*bodies: Body) -> int:
        gates.append(bodies)
        return inputs + len(gates)

    ties = [(numbering.index[atom] + 1, signals[atom]) for atom in indicated]
    required = [signals[literal] for literal in problem.evidence]
    required += [add_gate((own, derived), (-own, -derived)) for own, derived in ties]
    evidence = add_gate(tuple(required))
    roots = [evidence, *(add_gate((evidence, signals[literal])) for literal in literals)]
    sizes = [len(group) for group in groups] + [1] * (len(gates) - len(atoms))
    return kernel.Netlist(inputs, gates, sizes, roots)


def marginals(problem: Problem, run: Run) -> Work[Marginals]:
    """One pass up gives the derived queries, and one pass down the inputs."""
    derived = [query for query in problem.queries if abs(query) in problem.rules]
    built = yield from build(problem, derived, run)
    built.report(run)
    run.monitor.stage("evaluating")
    numbering = built.numbering
    weights = numbering.weights({**problem.weights, **dict.fromkeys(built.markers, (0.0, 0.0))})
    inputs = [query for query in problem.queries if abs(query) not in problem.rules]
    circuit = built.diagram.circuit(numbering.of(map(abs, inputs)))
    leaves = [numbering.leaf(literal) for literal in (*built.markers, *inputs)]
    total, shares = circuit.marked(numbering.of(built.markers)).shares(
        weights, leaves, numbering.weights(problem.weights)
    )
    found = dict(zip((*derived, *inputs), shares, strict=True))
    return Marginals(from_scaled(total), found if total[0] else {})


def objective(problem: Problem, run: Run) -> Work[Objective]:
    built = yield from build(problem, [literal for literal, _ in problem.utilities], run)
    return _objective(problem, built, run)


def _objective(problem: Problem, built: Built, run: Run) -> Objective:
    numbering, markers = built.numbering, built.markers
    circuit = built.diagram.circuit([]).marked(numbering.of(markers))
    weights = {**problem.weights, **dict.fromkeys(markers, (0.0, 0.0))}
    gains = {marker: value for marker, (_, value) in zip(markers, problem.utilities, strict=True)}
    return Objective(problem, circuit, numbering, weights, {}, gains, lambda: built.report(run))


def optimise(
    problem: Problem, is_utility: bool, incumbent: Incumbent, run: Run
) -> Work[list[Candidate]]:
    built = yield from build(problem, [literal for literal, _ in problem.utilities], run)

    def by_tables() -> Work[list[Candidate]]:
        yield built.diagram.size / 5
        goal = _objective(problem, built, run)
        return (yield from enumerate_scores(goal, is_utility, incumbent, run))

    contenders = [Contender(_branch_and_bound(problem, built, is_utility, incumbent, run))]
    if len(problem.outer) <= 32:
        contenders.append(Contender(by_tables()))
    return (yield from race(contenders))


def _branch_and_bound(
    problem: Problem, built: Built, is_utility: bool, incumbent: Incumbent, run: Run
) -> Work[list[Candidate]]:
    numbering, weights, scale = built.numbering, dict(problem.weights), ONE
    for atom in filter(weights.__contains__, problem.outer):
        larger = max(weights[atom])
        weights[atom] = (weights[atom][0] / larger, weights[atom][1] / larger)
        scale *= Decimal(larger)
    gains = [0.0, *(value for _, value in problem.utilities)] if is_utility else [1.0]
    is_conditional = is_utility and bool(problem.evidence)
    goal = (numbering.weights(weights), numbering.of(problem.outer), gains, is_conditional)
    passes = 0

    def solve(fixed: tuple[int, ...], floor: Decimal | None) -> Work[Candidate | None]:
        nonlocal passes
        floor = floor if is_utility else (floor or ZERO) / scale
        leaves = [numbering.leaf(literal) for literal in fixed]
        search = kernel.Search(
            built.diagram, *goal, leaves, floor if floor is None else to_scaled(floor)
        )
        best = None
        for cost in slices():
            yield max(cost, 3 * built.diagram.size / _SEARCH_STEPS)
            run.monitor.stage("searching")
            is_proven = search.advance(int(cost * _SEARCH_STEPS))
            if (values := search.values) is not None:
                literals = (
                    a if value else -a for a, value in zip(problem.outer, values, strict=True)
                )
                best = Candidate(from_scaled(search.score) * scale, tuple(literals))
            if best and not fixed:
                incumbent.offer(best, from_scaled(search.bound) * scale)
            if is_proven:
                break
            run.monitor.progress(f"{search.passes:,} passes")
        passes += search.passes
        return best

    ranked = yield from rank(solve, run.top)
    built.report(run)
    run.monitor.add(search_passes=passes)
    return ranked
