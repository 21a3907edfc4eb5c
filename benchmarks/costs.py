"""What start-up, reading, long recursion and a compiled model cost."""

import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from random import Random

import numpy as np
from families import bayes_net, grid
from measure import measure
from solvers import find

import plp

PLP = str(find("plp"))
TEN_LINES = """0.1::leak.
0.2::mop.
0.3::rain.
0.5::open(window).
0.9::wet :- leak.
0.6::wet :- mop.
0.8::wet :- rain, open(X).
evidence(wet).
query(leak).
query(mop).
"""
CHAIN = """0.5::up(0).
0.9::up(T) :- T > 0, S is T-1, up(S).
0.2::up(T) :- T > 0, S is T-1, \\+ up(S).
"""


def median_seconds(*actions: Callable[[], object], rounds: int) -> list[float]:
    """The actions take turns, so that a change in the machine's load meets them all."""
    times: list[list[float]] = [[] for _ in actions]
    for _ in range(rounds):
        for action, own in zip(actions, times, strict=True):
            start = time.perf_counter()
            action()
            own.append(time.perf_counter() - start)
    return [statistics.median(own) for own in times]


def start_up(path: Path) -> None:
    path.write_text(TEN_LINES)
    if not (problog := find("problog")):
        print("start-up: problog is not installed")
        return

    def run(*command: str) -> None:
        subprocess.run([*command, str(path)], check=True, capture_output=True)

    ours, theirs = median_seconds(lambda: run(PLP, "prob"), lambda: run(problog), rounds=31)
    print(f"ten lines: plp {ours:.3f} s, problog {theirs:.3f} s, ratio {ours / theirs:.2f}")


def reading(path: Path) -> None:
    path.write_text(grid(75, Random(0)))
    (seconds,) = median_seconds(plp.load(path).check, rounds=3)
    print(f"reading {path.stat().st_size / 2**20:.2f} MB: {seconds:.2f} s")


def chains(path: Path) -> None:
    path.write_text(CHAIN)
    for steps in (2_000, 20_000):
        result = measure([PLP, "prob", str(path), "--json", "--query", f"up({steps})"])
        (value,) = json.loads(result.output)["probabilities"].values()
        print(f"chain of {steps}: {result.seconds:.2f} s, {result.megabytes:.0f} MB, {value:.6f}")


def compiled_model() -> None:
    program = plp.parse(bayes_net(100, Random(0)))
    model, observed = program.compile(), "v(99,0)"
    batch = np.arange(1000) % 2
    again, once, batched = median_seconds(
        lambda: program.prob(evidence={observed: True}),
        lambda: model.evaluate({observed: True}),
        lambda: model.evaluate_batch({observed: batch}),
        rounds=11,
    )
    print(
        f"{len(model.parameters)} parameters: solving again {again * 1e3:.0f} ms, "
        f"evaluating {once * 1e3:.2f} ms ({again / once:.0f} times faster), "
        f"in a batch {batched / len(batch) * 1e3:.2f} ms a row"
    )


def gradients() -> None:
    observed = "v(99,0)"
    model = plp.parse(bayes_net(100, Random(0))).compile("v(0,0)", observe=observed)
    batch = {observed: np.arange(1024) % 2}
    single, slopes, likelihood = median_seconds(
        lambda: model.derivatives({observed: True}),
        lambda: model.derivatives(batch),
        lambda: model.log_likelihood_gradient(batch),
        rounds=11,
    )
    print(
        f"derivatives by {len(model.parameters)} parameters: {single * 1e3:.2f} ms alone, "
        f"{slopes / 1024 * 1e3:.3f} ms a row in a batch of 1,024, "
        f"and {likelihood / 1024 * 1e3:.3f} ms a row for the likelihood's"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for experiment in (start_up, reading, chains):
            experiment(Path(folder, "program.pl"))
    compiled_model()
    gradients()
