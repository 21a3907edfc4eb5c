"""Letting the compilers race for one part of a problem."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TypeVar

from plp.base.work import Contender, Run, Work, race
from plp.circuits.circuit import Circuit, Shape
from plp.solving import registry
from plp.theory.problem import Problem

T = TypeVar("T")

Compile = Callable[[Problem], Work[Circuit]]
Use = Callable[[Compile], Work[T]]  # all that is done with one compiler, once it is chosen


def contenders(
    problem: Problem, uses: Mapping[Shape, Use[T]], run: Run, evenly: bool = False
) -> list[Contender[T]]:
    """Each compiler takes the first of these shapes that it accepts.

    With ``evenly``, each runs as if it had been named.
    """
    found, compilers = [], registry.entered(run)
    for compiler in compilers:
        if shape := next((shape for shape in uses if compiler.accepts(problem, shape)), None):
            own = run._replace(method=compiler.name) if evenly else run
            work = uses[shape](lambda part, c=compiler, s=shape, r=own: c.compile(part, s, r))  # type: ignore[misc]
            is_alone = evenly or len(compilers) == 1 or not compiler.handicap
            found.append(Contender(work, 1 if is_alone else compiler.handicap(problem)))  # type: ignore[misc]
    if not found:
        raise registry.refusal(run)
    names = ", ".join(compiler.name for compiler in compilers)
    why = f"it finished first in a race of {names}" if len(compilers) > 1 else "it was asked for"
    run.monitor.note("why", why)
    return found


def reading(problem: Problem, read: Callable[[Circuit], Work[T]], run: Run) -> Use[T]:
    """The usual use: compile once and read the answer, which also counts in the race."""

    def use(compile: Compile) -> Work[T]:
        circuit = yield from compile(problem)
        answer = yield from read(circuit)
        run.monitor.record(circuit.figures)
        return answer

    return use


def first_circuit(problem: Problem, shape: Shape, run: Run, evenly: bool = False) -> Work[Circuit]:
    """Its figures are not recorded yet."""
    return race(contenders(problem, {shape: lambda compile: compile(problem)}, run, evenly))
