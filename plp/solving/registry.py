"""The compilers. Adding one takes a row here.

A handicap multiplies a compiler's counted work in a race. Beside each stands the CPU time
with it, and with a handicap of 1, on the family where it matters most (benchmarks/ablations.py).
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from plp.base.errors import PlpError
from plp.base.work import Run, Work
from plp.circuits.circuit import Circuit, Shape
from plp.compilers.joins.elimination import compile_joins
from plp.theory.cycles import unfolded_size
from plp.theory.problem import Problem
from plp.theory.rules import non_linear_loops, positive_loops

_SDD = 8  # the paper's smokers: 3.2 s, and 5.0 s
_BDD_IN_LOOPS = 20  # the paper's viral: 3.9 s, and 7.2 s
_BDD_WITH_MANY_QUERIES = 6  # observed_nets: 2.8 s, and 7.7 s
_BOOLEANS_WITH_MANY_VALUES = 10  # networks as ProbLog text: 1.7 s, and 1.8 s
_TABLES_OF_BOOLEANS = 4  # the paper's blood: 1.6 s, and 2.0 s
_SPARSE_WITH_FEW_ZEROS = 10  # map on network files: 0.48 s, and 0.60 s

TABLES = "tables"  # this method takes a whole program, and races against all the compilers

_FEW_OUTER = 24  # few enough to score every assignment
_FEW_KEPT = 16  # joins decide the outer atoms first only by listing their assignments
_SDD_START_UP = 40_000  # microseconds to load PySDD and python-sat
_COUNTING = (Shape.PLAIN, Shape.SMOOTH, Shape.OUTER_FIRST, Shape.STRICT)


class Compiler(NamedTuple):
    name: str
    compile: Callable[[Problem, Shape, Run], Work[Circuit]]  # yields its estimates as it goes
    accepts: Callable[[Problem, Shape], bool]
    handicap: Callable[[Problem], float] | None  # None if it runs only when it is named
    is_literal: bool = False  # when named, it gets no shortcuts, so that its widths are the paper's


def _joins_accept(problem: Problem, shape: Shape) -> bool:
    is_listed = shape is Shape.STRICT or (shape is Shape.OUTER_FIRST and not problem.is_defined())
    return not is_listed or len(problem.outer) <= _FEW_KEPT


def _diagram(problem: Problem, shape: Shape, run: Run) -> Work[Circuit]:
    yield 4.0 * problem.size()
    from plp.compilers.bdd.diagram import compile_diagram

    return (yield from compile_diagram(problem, shape, run))


def _diagram_accepts(problem: Problem, shape: Shape) -> bool:
    return shape is Shape.PLAIN or (shape in _COUNTING and problem.is_stratified())


def _diagram_handicap(problem: Problem) -> float:
    """Diagrams seldom win where joins have an edge of their own."""
    if positive_loops(problem.rules) and not non_linear_loops(problem.rules):
        return _BDD_IN_LOOPS if len(problem.outer) <= _FEW_OUTER else 1
    # Each derived query takes a diagram, while joins give them all in one pass.
    derived_queries = sum(abs(query) in problem.rules for query in problem.queries)
    return min(_BDD_WITH_MANY_QUERIES, 1 + derived_queries // 10)


def _sdd(use_definability: bool, problem: Problem, shape: Shape, run: Run) -> Work[Circuit]:
    yield _SDD_START_UP + 100.0 * problem.size()
    yield 50.0 * unfolded_size(problem)
    from plp.compilers.sdd.route import compile_sdd

    return (yield from compile_sdd(problem, shape, use_definability, run))


def _sdd_accepts(_: Problem, shape: Shape) -> bool:
    return shape in _COUNTING


COMPILERS = (
    Compiler("elimination", compile_joins, _joins_accept, lambda _: 1),
    Compiler("bdd", _diagram, _diagram_accepts, _diagram_handicap),
    Compiler("xd", partial(_sdd, True), _sdd_accepts, lambda _: _SDD, is_literal=True),
    Compiler("x", partial(_sdd, False), _sdd_accepts, None, is_literal=True),
)


def entered(run: Run) -> list[Compiler]:
    """The one that was named, or all that race."""
    return [c for c in COMPILERS if c.name == run.method] or [c for c in COMPILERS if c.handicap]


def is_literal(run: Run) -> bool:
    return all(compiler.is_literal for compiler in entered(run))


def head_start_of_induction(decisions: int) -> float:
    """About what it needs where few strategies stay undominated, if there are many to score."""
    return 80_000 + 2_000 * decisions if decisions > _FEW_KEPT else 0


def route_handicaps(is_many_valued: bool) -> tuple[float, float]:
    """Of tables, and of Booleans."""
    return (1, _BOOLEANS_WITH_MANY_VALUES) if is_many_valued else (_TABLES_OF_BOOLEANS, 1)


def sparse_handicap(density: float) -> float:
    return _SPARSE_WITH_FEW_ZEROS if density > 0.1 else 1


def refusal(run: Run) -> PlpError:
    message = f"--method {run.method} cannot compile this program for this task"
    return PlpError("unsupported", f"{message}; try --method auto")
