"""What map, mpe and meu share: optimising parts one by one, and ranking their combinations."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple, TypeVar

from plp.base.errors import TooLargeError
from plp.base.work import Run, Work, too_large
from plp.circuits.answers import Candidate, Incumbent
from plp.circuits.ranking import rank
from plp.compilers.sdd.counting import Instance, count
from plp.solving.choosing import compile_sdd
from plp.tasks.algebras import literals_in
from plp.theory.merging import Merged, share_opposite_edges
from plp.theory.problem import Problem, independent_parts
from plp.theory.reduction import Reduction
from plp.theory.rules import TRUE

T = TypeVar("T")

Holds = Callable[[int], bool]  # whether a literal of an outer atom is in an assignment
Present = Callable[[Decimal, Holds, Decimal | None], T]  # from a score, those and any bound

_REPORT_EVERY = 50_000  # microseconds of work


class Scoring(NamedTuple):
    """How the scores of independent parts combine, and the score of what is already settled."""

    start: Decimal
    combine: Callable[[Decimal, Decimal], Decimal]


def by_sdd(problem: Problem, instance: Instance, run: Run) -> Work[list[Candidate]]:
    sdd = yield from compile_sdd(problem, problem.evidence, problem.outer, run)

    def solve(fixed: tuple[int, ...], _floor: Decimal | None) -> Work[Candidate | None]:
        yield 0.0
        excluded = {-literal for literal in fixed}
        best = count(
            sdd, instance._replace(label=lambda x: None if x in excluded else instance.label(x))
        )
        return Candidate(best[0], tuple(literals_in(best[1]))) if best else None

    return (yield from rank(solve, run.top))


def optimise(
    reduction: Reduction,
    problem: Problem,
    solve_part: Callable[[Problem, Incumbent, Run], Work[list[Candidate]]],
    scoring: Scoring,
    present: Present[T],
    run: Run,
) -> list[T]:
    """The best assignments of a reduced problem; none if its evidence is impossible."""

    def presented(candidate: Candidate, bound: Decimal | None = None) -> T:
        chosen = {TRUE, *candidate.literals}
        return present(candidate.score, lambda literal: reduction.literal(literal) in chosen, bound)

    if not reduction.factor:
        return []
    ranked = _optimise_parts(
        independent_parts(Merged(problem).problem),
        lambda part, incumbent: solve_part(share_opposite_edges(part), incumbent, run),
        scoring,
        lambda candidate, bound: run.monitor.send("best", presented(candidate, bound)),
        run,
    )
    return [presented(candidate) for candidate in ranked]


def _optimise_parts(
    parts: Sequence[Problem],
    solve_part: Callable[[Problem, Incumbent], Work[list[Candidate]]],
    scoring: Scoring,
    report: Callable[[Candidate, Decimal], None],
    run: Run,
) -> list[Candidate]:
    """The best combinations; none if a part is impossible.

    Every part first gets as far as one candidate, so that ``report`` can be given the best
    whole assignment so far and a bound.
    """
    run.monitor.add(independent_parts=len(parts))
    incumbents = [Incumbent() for _ in parts]
    works = [solve_part(*pair) for pair in zip(parts, incumbents, strict=True)]
    rankings: dict[int, list[Candidate]] = {}
    due = 0.0
    for to_the_end in (False, True):
        for at, (work, incumbent) in enumerate(zip(works, incumbents, strict=True)):
            while at not in rankings and (to_the_end or incumbent.best is None):
                try:
                    due -= next(work)
                except TooLargeError as error:
                    raise too_large(error) from None
                except StopIteration as finished:
                    if not finished.value:
                        return []
                    rankings[at] = finished.value
                    incumbent.offer(rankings[at][0], rankings[at][0].score)
                if to_the_end and due <= 0 and len(rankings) < len(parts):
                    due = _REPORT_EVERY + 100 * len(parts)
                    _report(incumbents, scoring, report)
    return _best_combinations([rankings[at] for at in range(len(parts))], scoring, run.top)


def _report(
    incumbents: list[Incumbent], scoring: Scoring, report: Callable[[Candidate, Decimal], None]
) -> None:
    bound = scoring.start
    for incumbent in incumbents:
        assert incumbent.best is not None and incumbent.bound is not None
        bound = scoring.combine(bound, max(incumbent.bound, incumbent.best.score))
    bests = [[incumbent.best] for incumbent in incumbents if incumbent.best]
    report(_best_combinations(bests, scoring, 1)[0], bound)


def _best_combinations(
    rankings: list[list[Candidate]], scoring: Scoring, top: int
) -> list[Candidate]:
    best: list[tuple[Decimal, object]] = [(scoring.start, ())]
    for ranking in rankings:
        pairs = (
            (scoring.combine(score, candidate.score), (tree, candidate.literals))
            for at, (score, tree) in enumerate(best, 1)
            for candidate in ranking[: top // at]
        )
        best = heapq.nlargest(top, pairs, key=lambda pair: pair[0])
    return [Candidate(score, tuple(literals_in(tree))) for score, tree in best]
