"""Each compiler, evaluator and rewrite is made to run, seen to run, and checked by brute force.

No other test of answers knows the inside of plp/tasks, plp/methods or plp/logic: if those are
rearranged, only ROUTES has to follow.
"""

import inspect
import pkgutil
from random import Random
from typing import NamedTuple

import bit_oracle
import pytest
from checks import CHECKS, check_compiled, kind_for
from helpers import gives_up, seeds, shown_on_failure
from mid_size_programs import SHAPES, causes, chain, long_bodies, loops, mid_size_case, tangles
from random_programs import small_case


class Route(NamedTuple):
    tasks: str
    method: str
    watched: str  # a function under plp; it has run once it returns anything but its argument
    patches: tuple = ()  # pairs of a name under plp, and a function from its old value to the new
    shapes: list = SHAPES
    shrinks: bool = False  # it has run only if it left a problem with fewer inputs


def out(_):
    return gives_up


def first(work):
    """Hides a contender's costs, so that it wins its race."""

    def at_once(*arguments):
        steps = work(*arguments)
        try:
            while True:
                yield 0 * next(steps)
        except StopIteration as finished:
            return finished.value

    return at_once


def last(work):
    """Lets a contender move only once all the others have given up."""

    def waiting(*arguments):
        yield 1e30
        return (yield from work(*arguments))

    return waiting


E, D, F, S = (
    "compilers.joins.elimination.",
    "compilers.bdd.diagram.",
    "solving.factors.",
    "compilers.joins.stable.",
)
R = "theory.reduction."
WHOLE = (F + "optimise", out)
FACTORED = ((F + "optimise", first), (F + "_FEWEST_TERMS", lambda _: 1))
CAUSAL = (
    (E + "_EASY_WORK", lambda _: 1),
    (E + "_EASY_WORK_PER_RULE", lambda _: 0),
    (E + "_causal_sweep", lambda sweep: lambda problem: sweep(problem)._replace(log_cost=0)),
)
ROUTES = {
    # Compilers
    "sdd": Route("prob map meu sm", "xd", "compilers.sdd.route.compile_layout", shapes=[chain]),
    "diagram": Route("prob", "bdd", D + "marginals"),
    "joins": Route("prob", "elimination", E + "marginals"),
    "causal order": Route("prob mpe", "elimination", E + "_causal_sweep", CAUSAL),
    "reusable diagram": Route("compiled", "", D + "build", ((E + "compile_models", out),)),
    "reusable joins": Route("compiled", "", E + "compile_models", ((D + "build", out),)),
    "shared worlds": Route(
        "sm", "elimination", S + "share_worlds", ((S + "count_unique_models", out),)
    ),
    "unique models": Route(
        "sm", "elimination", S + "count_unique_models", ((S + "share_worlds", last),)
    ),
    "credal masses": Route("sm", "elimination", S + "credal_masses"),
    # Evaluators
    "search": Route(
        "map mpe meu", "bdd", D + "_branch_and_bound", (WHOLE, (D + "enumerate_scores", out))
    ),
    "diagram tables": Route(
        "map meu", "bdd", D + "enumerate_scores", (WHOLE, (D + "_branch_and_bound", out))
    ),
    "join tables": Route("map meu", "elimination", E + "enumerate_scores", (WHOLE,)),
    "split tables": Route(
        "map meu",
        "elimination",
        "circuits.tables._climb",
        (WHOLE, ("circuits.tables.MAX_AXES", lambda _: 1)),
    ),
    "largest term": Route("mpe", "elimination", E + "_likeliest_worlds", (WHOLE,)),
    "join factors": Route("map mpe meu", "elimination", F + "optimise", FACTORED),
    "diagram factors": Route("meu", "bdd", F + "optimise", FACTORED),
    # Rewrites
    "evidence": Route("prob map meu", "auto", R + "Reduction.use_evidence", shrinks=True),
    "dominance": Route("map mpe", "auto", R + "Reduction.fix_dominant_inputs", shrinks=True),
    "cofactors": Route(
        "prob map mpe meu", "auto", R + "cofactor_long_bodies", shapes=[long_bodies]
    ),
    "self-defeat": Route("sm", "auto", R + "forbid_self_defeating_atoms"),
    "merging": Route(
        "prob map meu sm", "auto", "theory.merging.Merged.__init__", shapes=[causes], shrinks=True
    ),
    "opposite edges": Route("prob", "auto", "tasks.prob.share_opposite_edges", shapes=[loops]),
    "opposite edges, optimised": Route(
        "map meu", "auto", "tasks.optimum.share_opposite_edges", shapes=[loops]
    ),
    "linear loops": Route("prob map", "bdd", "theory.cycles._eliminate_vertices", shapes=[loops]),
    "unfolding": Route("prob meu sm", "elimination", "theory.cycles._unfold", shapes=[tangles]),
}


def inputs_in(arguments):
    """The number of inputs in the first problem that is among the arguments, or is held by one."""
    problems = (getattr(argument, "problem", argument) for argument in arguments)
    return next(len(problem.weights) for problem in problems if hasattr(problem, "weights"))


def watching(route, runs):
    def watch(function):
        def finishing(work):
            result = yield from work
            runs.append(True)
            return result

        def watched(*arguments, **options):
            before = route.shrinks and inputs_in(arguments)
            result = function(*arguments, **options)
            if inspect.isgenerator(result):
                return finishing(result)
            if inputs_in(arguments) < before if route.shrinks else result is not arguments[0]:
                runs.append(True)
            return result

        return watched

    return watch


@pytest.mark.parametrize(
    ("name", "task"), [(name, task) for name in ROUTES for task in ROUTES[name].tasks.split()]
)
def test_route(name, task, monkeypatch):
    route, runs = ROUTES[name], []
    for target, change in (*route.patches, (route.watched, watching(route, runs))):
        owner, _, attribute = f"plp.{target}".rpartition(".")
        owner = pkgutil.resolve_name(owner)
        monkeypatch.setattr(owner, attribute, change(getattr(owner, attribute)))

    def takes_route(case, top):
        runs.clear()
        with shown_on_failure(case):
            if task == "compiled":
                check_compiled(bit_oracle, case, slopes=1)
            else:
                ranking = {"top": top} if task in ("map", "mpe", "meu") else {}
                CHECKS[task](bit_oracle, case, [route.method], **ranking)
        return bool(runs)

    for seed in seeds(15, name, task):
        takes_route(small_case(Random(seed), **kind_for(task)), 1 + 2 * (seed % 2))
    for random in map(Random, seeds(2, name, task)):
        cases = (mid_size_case(random, shapes=route.shapes, **kind_for(task)) for _ in range(100))
        assert any(takes_route(case, random.choice([1, 3])) for case in cases), "it never ran"
