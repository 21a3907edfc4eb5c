"""Which methods run: the one that was named, or under ``auto`` a race."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TYPE_CHECKING, TypeVar

from plp.kernel import TooLargeError
from plp.logic.problem import Problem
from plp.methods.work import Contender, Run, Work, race

if TYPE_CHECKING:
    from plp.xd.sdd import Sdd

T = TypeVar("T")

_MAX_RACING_WIDTH = 20  # past this, an SDD is rarely finished in seconds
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
    from plp.xd.cnf import complete
    from plp.xd.route import compile_layout, lay_out

    run.monitor.stage("completion")
    layout = lay_out(
        complete(problem, facts), outer, definability and run.method != "x", run.monitor
    )
    if run.method == "auto" and layout.width > _MAX_RACING_WIDTH:
        raise TooLargeError(f"its X/D-first width is {layout.width}")
    yield 2.0 ** min(layout.vtree.decomposition.log_cost, 60) * 3
    run.monitor.note("method", "x" if run.method == "x" or not definability else "xd")
    return compile_layout(layout, run.monitor)


def choose(methods: Mapping[str, Callable[[], Work[T]]], run: Run) -> Work[T]:
    """``methods`` always has ``xd``, which serves for ``x`` too."""
    if run.method != "auto":
        run.monitor.note("why", "it was asked for")
        return (yield from methods["xd" if run.method == "x" else run.method]())
    result = yield from race(Contender(method()) for method in methods.values())
    run.monitor.note("why", f"it finished first in a race of {', '.join(methods)}")
    return result
