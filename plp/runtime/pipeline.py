"""The pipeline, and the jobs that are built on it.

    text -> syntax tree -> core clauses -> ground program -> problem -> a method -> answer

A task turns the ground program into a Boolean problem and hands its parts to a method. Under
``xd`` the steps after that are CNF, defined variables, vtree, SDD and 2AMC.
Modules are imported where they are first needed, since a small program is mostly start-up time.
"""

from __future__ import annotations

import dataclasses
import importlib
from typing import TYPE_CHECKING, Any

from plp.base.monitor import Monitor
from plp.base.numbers import wide_arithmetic
from plp.base.request import Request
from plp.base.work import Budget, Run
from plp.grounding.asking import ground_request
from plp.readers.reading import read
from plp.results import Explanation, Result
from plp.theory.program import Needs

if TYPE_CHECKING:
    from plp.circuits.reusable import Compilation
    from plp.compilers.sdd.sdd import Sdd
    from plp.custom import Event, Role

_SMALL_PROGRAM = 40  # choices and ground rules


def solve(request: Request, monitor: Monitor, task: str, **options: Any) -> Result:
    module = _task(task)
    program = ground_request(read(request, monitor), request, module.NEEDS, monitor)
    if request.method == "sample":
        module, options = _task("estimate"), options | {"stable_models": task == "sm"}
    size = len(program.choices) + sum(map(len, program.rules.values()))
    run = _run(request, monitor)._replace(is_small=size <= _SMALL_PROGRAM)
    with wide_arithmetic():
        result: Result = module.solve(program, run, **options)
    return dataclasses.replace(result, stats=monitor.stats())


def check(request: Request, monitor: Monitor) -> None:
    read(request, monitor)


def show_ground(
    request: Request, monitor: Monitor, task: str | None, form: str | None = None
) -> str:
    """The ground program, or with ``form`` a later stage. The default task suits the program."""
    from plp.writers.export import export
    from plp.writers.ground import program_text

    core = read(request, monitor)
    has_utility = core.defines(("utility", 2))
    task = task or ("meu" if has_utility else "sm" if core.constraints else "prob")
    program = ground_request(core, request, _task(task).NEEDS, monitor)
    with wide_arithmetic():
        return (
            export(program, task, form, _run(request, monitor)) if form else program_text(program)
        )


def compile_model(request: Request, monitor: Monitor, observe: tuple[str, ...]) -> Compilation:
    from plp.tasks.reusable import compile_program

    core = read(request, monitor)
    program = ground_request(core, request, Needs(), monitor)
    queries = program.queries
    if observe:
        widened = request._replace(queries=(*(query.name for query in queries), *observe))
        program = ground_request(core, widened, Needs(), monitor)
    with wide_arithmetic():
        return compile_program(program, queries, _run(request, monitor))


def explain(request: Request, monitor: Monitor) -> list[Explanation]:
    from plp.model import CompiledModel
    from plp.tasks.explain import best_proofs
    from plp.tasks.reusable import compile_program

    program = ground_request(read(request, monitor), request, Needs(), monitor)
    run = _run(request._replace(top=1), monitor)
    explanations = []
    with wide_arithmetic():
        found = _task("prob").solve(program, run).probabilities
        slopes = CompiledModel(compile_program(program, program.queries, run)).derivatives()
        for name, literal, _ in (query for query in program.queries if query.name in found):
            largest = sorted(slopes[name].items(), key=lambda item: -abs(item[1]))[: request.top]
            sensitivities = {
                fact: slope for fact, slope in largest if abs(slope) > 1e-14 * found[name]
            }
            proofs = tuple(best_proofs(program, literal, request.top, run))
            explanations.append(Explanation(name, found[name], proofs, sensitivities))
    return explanations


def compile_custom(
    request: Request, monitor: Monitor, outer_role: Role | None, respects_products: bool
) -> tuple[Sdd, dict[int, Event]]:
    from plp.tasks import custom

    program = ground_request(read(request, monitor), request, custom.NEEDS, monitor)
    run = _run(request._replace(method="xd"), monitor)
    with wide_arithmetic():
        return custom.compile_events(program, outer_role, respects_products, run)


def _task(name: str) -> Any:
    return importlib.import_module(f"plp.tasks.{name}")


def _run(request: Request, monitor: Monitor) -> Run:
    return Run(monitor, request.method, Budget(request.memory * 2 // 3), request.top)
