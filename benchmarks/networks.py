"""Marginals beside pyAgrum, and the most probable world beside toulbar2, as whole processes.

    python benchmarks/networks.py alarm.bif munin.bif.gz ...

A tenth of each network's leaves are observed, as in one seeded sample. The answers are compared.
"""

import argparse
import gzip
import json
import math
import random
import statistics
import sys
import tempfile
from pathlib import Path

import pyagrum
from measure import measure

PYAGRUM = """
import json, sys, pyagrum
network = pyagrum.loadBN(sys.argv[1])
engine = pyagrum.LazyPropagation(network)
engine.setEvidence(json.loads(sys.argv[2]))
engine.makeInference()
print(json.dumps([p for node in network.nodes() for p in engine.posterior(node).tolist()]))
"""
TOULBAR2 = """
import sys, pytoulbar2
problem = pytoulbar2.CFN(resolution=7)
problem.Read(sys.argv[1])
print(problem.Solve()[0])
"""


def sampled_evidence(network: pyagrum.BayesNet) -> dict[str, int]:
    chance, world = random.Random(0), {}
    for node in network.topologicalOrder():
        given = {network.variable(p).name(): world[p] for p in network.parents(node)}
        row = network.cpt(node).extract(given).tolist()
        (world[node],) = chance.choices(range(len(row)), row)
    leaves = sorted(node for node in world if not network.children(node))
    return {network.variable(n).name(): world[n] for n in leaves[::10]}


def as_uai(network: pyagrum.BayesNet, evidence: dict[str, int]) -> str:
    sizes = [network.variable(node).domainSize() for node in sorted(network.nodes())]
    tables = [
        ([*map(network.idFromName, cpt.names[::-1])], cpt.toarray().ravel().tolist())
        for cpt in map(network.cpt, sorted(network.nodes()))
    ]
    for name, state in evidence.items():
        node = network.idFromName(name)
        tables.append(([node], [int(at == state) for at in range(sizes[node])]))
    lines = [["MARKOV"], [len(sizes)], sizes, [len(tables)]]
    lines += [[len(part), *part] for parts in zip(*tables, strict=True) for part in parts]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def log_joint(network: pyagrum.BayesNet, states: list[int]) -> float:
    world = network.completeInstantiation()
    world.fromdict({network.variable(node).name(): state for node, state in enumerate(states)})
    return network.log2JointProbability(world) * math.log(2)


def timed(arguments: list[str], options: argparse.Namespace) -> tuple[float, object]:
    """The median time and the answer, or infinity and None."""
    times = []
    for _ in range(options.runs):
        run = measure([sys.executable, *arguments], options.timeout)
        if run.ending != "done":
            return math.inf, None
        times.append(run.seconds)
    return statistics.median(times), json.loads(run.output.splitlines()[-1])


def compare(path: Path, folder: Path, options: argparse.Namespace) -> list[float]:
    plain, uai = folder / path.name.removesuffix(".gz"), folder / "network.uai"
    plain.write_bytes((gzip.decompress if path.suffix == ".gz" else bytes)(path.read_bytes()))
    network = pyagrum.loadBN(str(plain))
    evidence = sampled_evidence(network)
    uai.write_text(as_uai(network, evidence))
    asked = [str(plain), "--json"]
    for name, state in evidence.items():
        label = network.variable(name).label(state)
        asked += ["-e", f"'{name}'({label if label.isdigit() else repr(label)})"]
    sums, ours = timed(["-m", "plp", "prob", *asked], options)
    their_sums, theirs = timed(["-c", PYAGRUM, str(plain), json.dumps(evidence)], options)
    if ours and theirs:
        pairs = zip(sorted(ours["probabilities"].values()), sorted(theirs), strict=True)
        assert all(math.isclose(a, b, abs_tol=1e-4) for a, b in pairs), path
    best, ours = timed(["-m", "plp", "mpe", *asked], options)
    their_best, theirs = timed(["-c", TOULBAR2, str(uai)], options)
    if ours and theirs:
        assert math.isclose(ours["log_joint"], log_joint(network, theirs), rel_tol=1e-4), path
    return [sums, their_sums, best, their_best]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--timeout", type=float, default=20)
    options = parser.parse_args()
    print("| network | `prob` | pyAgrum | `mpe` | toulbar2 |\n" + "| --- " * 5 + "|")
    rows = []
    for path in options.files:
        with tempfile.TemporaryDirectory() as folder:
            rows.append(compare(path, Path(folder), options))
        cells = [f"{time:.2f} s" if time < math.inf else "-" for time in rows[-1]]
        print(f"| {path.name.partition('.')[0]} | {' | '.join(cells)} |", flush=True)
    for at, rival in ((0, "pyAgrum"), (2, "toulbar2")):
        ratios = [row[at] / row[at + 1] for row in rows if max(row[at : at + 2]) < math.inf]
        print(f"\nGeometric mean over {rival}: {statistics.geometric_mean(ratios):.2f}")


if __name__ == "__main__":
    main()
