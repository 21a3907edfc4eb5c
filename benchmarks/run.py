"""Run plp beside ProbLog and aspmc on generated programs, and check that the answers agree.

Writes the programs, results.csv and cactus.svg. Exits with 1 if two answers differ.
"""

import argparse
import csv
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import NamedTuple

from families import FAMILIES
from measure import measure
from solvers import SOLVERS, Answer, find


class Row(NamedTuple):
    family: str
    size: int
    solver: str
    verdict: str  # agrees, alone, differs, failed, timeout, memory or skipped
    seconds: float
    megabytes: float


def agree(first: Answer, second: Answer) -> bool:
    """To the eight digits that ProbLog prints."""
    return first.keys() == second.keys() and all(
        math.isclose(first[key], second[key], rel_tol=1e-6, abs_tol=1e-8) for key in first
    )


def run_family(name: str, arguments: argparse.Namespace) -> Iterator[Row]:
    """A solver that misses one size is not given the larger ones."""
    family, given_up = FAMILIES[name], set()
    for size in family.sizes:
        text = family.make(size, Random(f"{arguments.seed} {size}")) + "\n"
        path = arguments.out.resolve() / f"{name}_{size}.pl"
        path.write_text(text)
        rows, answers = [], {}
        for solver in arguments.solvers:
            program, make_arguments, read = SOLVERS[solver]
            if (words := make_arguments(family.task, text)) is None:
                continue
            if solver in given_up:
                rows.append(Row(name, size, solver, "skipped", 0, 0))
                continue
            result = measure([str(find(program)), *words, str(path)], arguments.limit)
            rows.append(Row(name, size, solver, *result[:3]))
            if result.ending == "done":
                answers[solver] = read(result.output)
            else:
                given_up.add(solver)
        for row in rows:
            if row.solver in answers:
                matches = [agree(answers[row.solver], other) for other in answers.values()]
                verdict = "alone" if len(matches) == 1 else "agrees" if all(matches) else "differs"
                row = row._replace(verdict=verdict)
            yield row


def solved(rows: list[Row], solver: str) -> list[Row]:
    return [row for row in rows if row.solver == solver and row.verdict in ("agrees", "alone")]


def summary(rows: list[Row], solvers: list[str]) -> str:
    """For each family and solver, the largest size that it solved."""

    def cell(family: str, solver: str) -> str:
        own = [row for row in rows if (row.family, row.solver) == (family, solver)]
        for row in solved(own, solver)[-1:]:
            return f"{row.size}: {row.seconds:.1f} s, {row.megabytes:.0f} MB"
        return "none" if own else "-"

    lines = [["family", "task", "sizes", *solvers], ["---"] * (3 + len(solvers))]
    for name in dict.fromkeys(row.family for row in rows):
        task, _, sizes = FAMILIES[name]
        lines.append([name, task, ", ".join(map(str, sizes)), *(cell(name, s) for s in solvers)])
    totals = (f"{len(solved(rows, s))} of {sum(r.solver == s for r in rows)}" for s in solvers)
    lines.append(["solved", "", "", *totals])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def draw_cactus(rows: list[Row], solvers: list[str], path: Path) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for solver in solvers:
        times = sorted(row.seconds for row in solved(rows, solver))
        name = f"plp --method {solver}" if SOLVERS[solver].program == "plp" else solver
        label = f"{name} (can take {sum(row.solver == solver for row in rows)})"
        axes.plot(range(1, len(times) + 1), times, marker=".", label=label)
    axes.set(xlabel="instances solved", ylabel="seconds for one instance", yscale="log")
    axes.legend()
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--limit", type=float, default=10, help="seconds for one run")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path(__file__).parent / "out")
    arguments = parser.parse_args()
    for solver in [s for s in arguments.solvers if not find(SOLVERS[s].program)]:
        print(f"{solver} is not installed, and is left out")
        arguments.solvers.remove(solver)
    arguments.out.mkdir(parents=True, exist_ok=True)
    rows = []
    for name in arguments.families:
        for row in run_family(name, arguments):
            print("{:16} {:4} {:8} {:8} {:6.2f} s {:5.0f} MB".format(*row), flush=True)
            rows.append(row)
    with open(arguments.out / "results.csv", "w", newline="") as file:
        csv.writer(file).writerows([Row._fields, *rows])
    draw_cactus(rows, arguments.solvers, arguments.out / "cactus.svg")
    print(f"\n{summary(rows, arguments.solvers)}")
    return int(any(row.verdict == "differs" for row in rows))


if __name__ == "__main__":
    sys.exit(main())
