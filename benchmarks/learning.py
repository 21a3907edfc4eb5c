"""Learning beside ``problog lfi``, as whole processes, on examples that ``plp sample`` draws.

python benchmarks/learning.py [--sizes 100 1000] [--timeout 60]
python benchmarks/learning.py --cluster      # from what size Dask's overhead is small
"""

import argparse
import json
import random
import re
import sys
import tempfile
import time
from pathlib import Path

from measure import measure

import plp

LABEL = re.compile(r"\d\.\d+(?=::)")


def noisy_or(chance: random.Random) -> tuple[str, list[str]]:
    text = "".join(
        f"{chance.uniform(0.1, 0.5):.2f}::fault({n}). "
        f"{chance.uniform(0.1, 0.6):.2f}::down :- fault({n}).\n"
        for n in range(6)
    )
    return text, ["fault(_)", "down"]


def ladder(chance: random.Random) -> tuple[str, list[str]]:
    """A Bayesian network in which each node has the two before it as parents."""
    text = "0.4::n(0). 0.6::n(1).\n"
    for n in range(2, 10):
        for signs in ("", ""), ("", "\\+"), ("\\+", ""), ("\\+", "\\+"):
            body = f"{signs[0]}n({n - 1}), {signs[1]}n({n - 2})"
            text += f"{chance.uniform(0.1, 0.9):.2f}::n({n}) :- {body}.\n"
    return text, ["n(_)"]


def rumour(_: random.Random) -> tuple[str, list[str]]:
    text = "".join(f"link({n},{(n + 1) % 4}). link({(n + 1) % 4},{n}).\n" for n in range(4))
    text += "0.2::hears(X) :- between(0,3,X).\n0.3::tells(X,Y) :- link(X,Y).\n"
    text += "knows(X) :- hears(X).\nknows(Y) :- knows(X), tells(X,Y).\n0.7::acts(X) :- knows(X).\n"
    return text, ["knows(_)", "acts(_)"]


def chain(_: random.Random) -> tuple[str, list[str]]:
    """A hidden Markov model of 20 steps."""
    text = "0.5::wet(0).\n0.8::wet(T) :- T > 0, S is T-1, wet(S).\n"
    text += "0.1::wet(T) :- T > 0, S is T-1, \\+wet(S).\n"
    text += "0.9::coat(T) :- wet(T).\n0.2::coat(T) :- \\+wet(T).\n"
    return text, [f"coat({t})" for t in range(20)]


# Each with the share of its values that are missing.
MODELS = {
    "noisy-or": (noisy_or, 0),
    "network": (ladder, 0.3),
    "rumour": (rumour, 0.2),
    "chain": (chain, 0),
}


def problem(name: str, size: int) -> tuple[str, list[dict[str, bool]]]:
    (make, missing), chance = MODELS[name], random.Random(0)
    text, atoms = make(chance)
    worlds = plp.parse(text).sample(size, atoms)
    seen = [{a: v for a, v in world.items() if chance.random() >= missing} for world in worlds]
    return LABEL.sub("t(_)", text), list(filter(None, seen))


def beside_problog(options: argparse.Namespace, folder: Path) -> None:
    print("| model | examples | plp | ProbLog | ratio |\n" + "| --- " * 5 + "|")
    for name in MODELS:
        has_finished = True
        for size in options.sizes:
            text, examples = problem(name, size)
            files = folder / "model.pl", folder / "examples.pl"
            lines = (
                "".join(f"evidence({a},{str(v).lower()}).\n" for a, v in e.items())
                for e in examples
            )
            files[0].write_text(text)
            files[1].write_text("---\n".join(lines))
            ours = measure([sys.executable, "-m", "plp", "lfi", *files, "--json"])
            assert json.loads(ours.output.splitlines()[-1])["converged"], ours.output
            cells = ["not run", ""]
            if has_finished:
                command = [sys.executable, "-m", "problog", "lfi", *files, "-k", "ddnnf"]
                theirs = measure(command, options.timeout)
                has_finished = theirs.ending == "done"
                over = "over " * (theirs.ending == "timeout")
                cells = [
                    f"{over}{theirs.seconds:.0f} s",
                    f"{over}{theirs.seconds / ours.seconds:.0f}",
                ]
                cells = cells if has_finished or over else [theirs.ending, ""]
            print(f"| {name} | {size:,} | {ours.seconds:.2f} s | {' | '.join(cells)} |", flush=True)


def on_a_cluster() -> None:
    import distributed

    print("| examples | a pass on two threads | on two workers of Dask |\n" + "| --- " * 3 + "|")
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **settings) as cluster,
        cluster.get_client() as client,
    ):
        text, _ = chain(random.Random(0))
        for size in (1_000, 10_000, 100_000, 400_000):
            worlds = plp.parse(text).sample(size, [f"coat({t})" for t in range(200)])
            columns = dict(zip(worlds.columns, zip(*worlds.rows, strict=True), strict=True))
            cells, program = [], plp.parse(LABEL.sub("t(_)", text))
            for executor in (None, client):
                stats = program.learn(columns, executor=executor, max_iterations=15).stats
                cells.append(f"{1000 * stats['seconds']['learning'] / stats['passes']:,.0f} ms")
            print(f"| {size:,} | {' | '.join(cells)} |", flush=True)
            time.sleep(1)  # for the cluster to drop the shards


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[100, 10_000])
    parser.add_argument("--timeout", type=float, default=60)
    parser.add_argument("--cluster", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        on_a_cluster() if options.cluster else beside_problog(options, Path(folder))


if __name__ == "__main__":
    main()
