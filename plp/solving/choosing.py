"""Which methods run: the one that was named, or under ``auto`` a race."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TYPE_CHECKING, TypeVar

from plp.base.errors import TooLargeError
from plp.base.work import Contender, Run, Work, race
from plp.theory.cycles import is_linear, unfolded_size
from plp.theory.problem import Problem
from plp.theory.rules import positive_loops

if TYPE_CHECKING:
    from plp.compilers.sdd.sdd import Sdd

T = TypeVar("T")

_EASY_WIDTH = 6
_MAX_RACING_WIDTH = 20  # past this, an SDD is rarely finished in seconds
_FEW_OUTER = 24  # few enough to score every assignment
_START_UP = 40_000  # microseconds to load PySDD and python-sat


def compile_sdd(
    problem: Problem,
    facts: Sequence[int],
    outer: Collection[int],
    run: Run,
    definability: bool = True,
) -> Work[Sdd]:
    """The CNF route. It cannot pause, so in a race it waits until its estimate has been spent."""
    yield _START_UP + 100.0 * problem.size()
    yield 50.0 * unfolded_size(problem)
    from plp.compilers.sdd.cnf import complete
    from plp.compilers.sdd.route import compile_layout, lay_out

    run.monitor.stage("completion")
    cnf = complete(problem, facts)
    definability = definability and run.method != "x"
    if run.method == "auto":
        limit = _EASY_WIDTH if run.is_small else _MAX_RACING_WIDTH
        layout = lay_out(cnf, outer, definability, run.monitor, limit, use_sat=not run.is_small)
    else:
        layout = lay_out(cnf, outer, definability, run.monitor)
    yield 2.0 ** min(layout.vtree.decomposition.log_cost, 60) * 3
    run.monitor.note("method", "xd" if definability else "x")
    return compile_layout(layout, run.monitor)


def choose(problem: Problem, methods: Mapping[str, Callable[[Run], Work[T]]], run: Run) -> Work[T]:
    """``methods`` always has ``xd``, which serves for ``x`` too."""
    if run.method != "auto":
        run.monitor.note("why", "it was asked for")
        return (yield from methods["xd" if run.method == "x" else run.method](run))
    if run.is_small:
        with contextlib.suppress(TooLargeError):
            result = yield from methods["xd"](run)
            run.monitor.note("why", f"the program is small, and its width at most {_EASY_WIDTH}")
            return result
    handicaps = {"xd": 8, "bdd": _diagram_handicap(problem)}  # as measured, xd seldom wins
    run = run._replace(is_small=False)
    result = yield from race(
        Contender(methods[name](run), handicaps.get(name, 1)) for name in methods
    )
    run.monitor.note("why", f"it finished first in a race of {', '.join(methods)}")
    return result


def _diagram_handicap(problem: Problem) -> int:
    """Diagrams seldom win where elimination has an edge of its own."""
    loops = list(positive_loops(problem.rules))
    if loops and all(is_linear(problem, loop) for loop in loops):
        return 20 if len(problem.outer) <= _FEW_OUTER else 3
    # Each derived query takes a diagram, while elimination gives them all in one pass.
    derived_queries = sum(abs(query) in problem.rules for query in problem.queries)
    return min(6, 1 + derived_queries // 10)
