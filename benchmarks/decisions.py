"""Best policies beside pyAgrum, and plans and budgets alone, as whole processes.

    python benchmarks/decisions.py [--only NAME...] [--keep FOLDER]

All problems are generated from a seed. plp's value must never be below pyAgrum's.
"""

import argparse
import json
import math
import random
import statistics
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from measure import measure

PYAGRUM = """
import json, sys
from pyagrum.influence_diagram import ShaferShenoyLIMIDInference, loadID
engine = ShaferShenoyLIMIDInference(loadID(sys.argv[1]))
engine.makeInference()
print(json.dumps({"expected_utility": engine.MEU()["mean"]}))
"""


class Diagram:
    """An influence diagram in XMLBIF. A table that is not given is random."""

    def __init__(self, chance: random.Random) -> None:
        self.sizes: dict[str, int] = {}
        self._chance = chance
        self._variables: list[str] = []
        self._tables: list[str] = []

    def nature(self, name: str, size: int, *parents: str, table: Sequence[float] = ()) -> None:
        if not table:
            rows = [[self._chance.random() ** 3 for _ in range(size)] for _ in self._rows(parents)]
            table = [weight / sum(row) for row in rows for weight in row]
        self._add("nature", name, size, parents, table)

    def decision(self, name: str, size: int, *parents: str) -> None:
        self._add("decision", name, size, parents, ())

    def utility(self, name: str, *parents: str, table: Sequence[float] = ()) -> None:
        table = table or [self._chance.randint(-50, 100) for _ in self._rows(parents)]
        self._add("utility", name, 1, parents, table)

    def text(self) -> str:
        body = "\n".join([*self._variables, *self._tables])
        return f'<?xml version="1.0"?>\n<BIF VERSION="0.3"><NETWORK>\n{body}\n</NETWORK></BIF>\n'

    def _rows(self, parents: Sequence[str]) -> range:
        return range(math.prod(self.sizes[parent] for parent in parents))

    def _add(
        self, kind: str, name: str, size: int, parents: Sequence[str], table: Sequence[float]
    ) -> None:
        self.sizes[name] = size
        states = "".join(f"<OUTCOME>s{state}</OUTCOME>" for state in range(size))
        self._variables.append(
            f'<VARIABLE TYPE="{kind}"><NAME>{name}</NAME><PROPERTY/>{states}</VARIABLE>'
        )
        given = "".join(f"<GIVEN>{parent}</GIVEN>" for parent in parents)
        entries = f"<TABLE>{' '.join(map(str, table))}</TABLE>" if table else ""
        self._tables.append(f"<DEFINITION><FOR>{name}</FOR>{given}{entries}</DEFINITION>")


def mdp(chance: random.Random, states: int, actions: int, steps: int) -> str:
    """Each action sees the state."""
    diagram = Diagram(chance)
    diagram.nature("state0", states)
    for t in range(steps):
        diagram.decision(f"act{t}", actions, f"state{t}")
        diagram.utility(f"reward{t}", f"state{t}", f"act{t}")
        diagram.nature(f"state{t + 1}", states, f"state{t}", f"act{t}")
    return diagram.text()


def herd(chance: random.Random, months: int) -> str:
    """The shape of Lauritzen and Nilsson's pig problem: a treatment sees only the latest test."""
    diagram = Diagram(chance)
    diagram.nature("ill0", 2, table=[0.85, 0.15])
    for t in range(months):
        diagram.nature(f"test{t}", 2, f"ill{t}", table=[0.88, 0.12, 0.22, 0.78])
        diagram.decision(f"treat{t}", 2, f"test{t}")
        diagram.utility(f"fee{t}", f"treat{t}", table=[0, -chance.randint(20, 60)])
        course = [0.82, 0.18, 0.92, 0.08, 0.08, 0.92, 0.45, 0.55]
        diagram.nature(f"ill{t + 1}", 2, f"ill{t}", f"treat{t}", table=course)
    diagram.utility("price", f"ill{months}", table=[1200, 250])
    return diagram.text()


def tangle(chance: random.Random, nodes: int, decisions: int, recalls: bool) -> str:
    """Each node has two parents among the six before it. A decision may recall all it saw."""
    diagram, names, known = Diagram(chance), [], []
    deciding = chance.sample(range(2, nodes - 2), decisions)
    for at in range(nodes):
        name, parents = f"x{at}", chance.sample(names[-6:], min(at, 2))
        if at in deciding:
            parents = list(dict.fromkeys([*known, *parents])) if recalls else parents
            diagram.decision(name, 2, *parents)
            known = [*parents, name]
        else:
            diagram.nature(name, chance.randint(2, 3), *parents)
        names.append(name)
        if at % 4 == 3:
            diagram.utility(f"u{at}", *chance.sample(names[-4:], 2))
    return diagram.text()


def plan(chance: random.Random, steps: int) -> str:
    """When to dredge a channel that silts up unseen."""
    text = "open(0).\n"
    for t in range(steps):
        text += f"?::dredge({t}). utility(dredge({t}), {-chance.randint(8, 16)}).\n"
        text += f"0.9::open({t + 1}) :- open({t}). 0.8::open({t + 1}) :- dredge({t}).\n"
        text += f"utility(open({t + 1}), {chance.randint(3, 9)}).\n"
    return text


def budget(chance: random.Random, sites: int) -> str:
    """Which wells to drill with a third of the money that all would cost."""
    prices = [chance.randint(5, 40) for _ in range(sites)]
    text = f":- require(expected(C, (drill(S), price(S,C))) =< {sum(prices) // 3}).\n"
    for site, price in enumerate(prices):
        text += f"?::drill({site}). price({site},{price}). "
        text += f"{chance.randint(20, 90) / 100}::water({site}) :- drill({site}). "
        text += f"utility(water({site}), {chance.randint(20, 100)}).\n"
    return text


PROBLEMS: dict[str, tuple[str, Callable[[random.Random], str]]] = {
    "mdp-5": ("MDP: 5 states, 3 actions, 20 steps", lambda r: mdp(r, 5, 3, 20)),
    "mdp-10": ("MDP: 10 states, 4 actions, 200 steps", lambda r: mdp(r, 10, 4, 200)),
    "mdp-100": ("MDP: 100 states, 10 actions, 4 steps", lambda r: mdp(r, 100, 10, 4)),
    "herd-6": ("latest test only, 6 months", lambda r: herd(r, 6)),
    "herd-12": ("latest test only, 12 months", lambda r: herd(r, 12)),
    "herd-50": ("latest test only, 50 months", lambda r: herd(r, 50)),
    "recall": ("random: 40 nodes, 4 decisions that recall", lambda r: tangle(r, 40, 4, True)),
    "forget-40": ("random: 40 nodes, 5 that forget", lambda r: tangle(r, 40, 5, False)),
    "forget-100": ("random: 100 nodes, 12 that forget", lambda r: tangle(r, 100, 12, False)),
    "plan": ("a fixed plan of 300 steps", lambda r: plan(r, 300)),
    "budget": ("a budget over 200 sites", lambda r: budget(r, 200)),
}


def in_turn(commands: list[list[str]], options: argparse.Namespace) -> list[tuple[str, float]]:
    """For each, its median time or why it has none, and its value or NaN."""
    runs = [[measure([sys.executable, *command], options.timeout)] for command in commands]
    for _ in range(options.runs - 1):
        for command, done in zip(commands, runs, strict=True):
            if done[-1].ending == "done":
                done.append(measure([sys.executable, *command], options.timeout))
    results = []
    for done in runs:
        if done[-1].ending == "done":
            answer = json.loads(done[-1].output.splitlines()[-1])
            seconds = statistics.median(run.seconds for run in done)
            results.append((f"{seconds:.2f} s", answer["expected_utility"]))
        else:
            results.append(("refused" if "not solvable" in done[-1].output else "-", math.nan))
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PROBLEMS, default=list(PROBLEMS))
    parser.add_argument("--keep", type=Path, help="write the problems to this folder")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--timeout", type=float, default=10)
    options = parser.parse_args()
    print("| problem | plp | pyAgrum | plp's value | pyAgrum's |\n" + "| --- " * 5 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        for name in options.only:
            title, make = PROBLEMS[name]
            text = make(random.Random(options.seed))
            is_diagram = text.startswith("<")
            path = folder / f"{name}.{'bifxml' if is_diagram else 'pl'}"
            path.write_text(text)
            commands = [["-m", "plp", "meu", "--json", str(path)], ["-c", PYAGRUM, str(path)]]
            results = [*in_turn(commands[: 1 + is_diagram], options), ("", math.nan)]
            (our_time, ours), (their_time, theirs) = results[:2]
            assert not ours < theirs - 1e-6 * abs(theirs), f"{name}: {ours} is below {theirs}"
            values = ["" if math.isnan(value) else f"{value:.2f}" for value in (ours, theirs)]
            print(f"| {' | '.join([title, our_time, their_time, *values])} |", flush=True)


if __name__ == "__main__":
    main()
