"""Training examples a second on digit addition, beside the same sum written directly in PyTorch.

    python benchmarks/neural.py [--digits 1 2 15 100]

One thread, LeNet, Adam and batches of 32 random images. The ways take turns, and their losses must
agree. "Every sum" asks for the probability of each possible sum, and picks the right one.
"""

import argparse
import os
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path

import torch

import plp
from plp.torch import Layer

sys.path.insert(0, str(Path(__file__).parent.parent / "programs" / "digits"))
from train import addition, as_evidence, as_inputs, lenet, totals

BATCH = 32
EVERY_SUM = """
nn(reader, [X], D, [0,1,2,3,4,5,6,7,8,9]) :: digit(X, D).
value(_, -1, 0).
value(N, K, V) :- K >= 0, J is K-1, value(N, J, W), digit(image(N,K), D), V is W + D * 10**K.
sum(S) :- digits(N), K is N-1, value(a, K, A), value(b, K, B), S is A+B.
"""


def direct(network: torch.nn.Module, images: torch.Tensor, total: torch.Tensor) -> torch.Tensor:
    """Column by column, with a distribution over the carry."""
    chances = network(images.flatten(0, 2)).view(*images.shape[:3], 10)
    pairs = (chances[:, 0, :, :, None] * chances[:, 1, :, None, :]).flatten(2)
    places = (torch.arange(10)[:, None] + torch.arange(10)).flatten() + 1
    sums = pairs.new_zeros(*pairs.shape[:2], 21).index_add(2, places, pairs)
    # From a carry of c to one of d, the digits sum to the total's digit + 10 d - c.
    wanted = total[:, :-1, None] + torch.tensor([1, 11, 0, 10])
    steps = sums.gather(2, wanted).view(*wanted.shape[:2], 2, 2)
    carry, logs = torch.tensor([1.0, 0.0]).expand(len(total), 1, 2), 0
    for step in steps.unbind(1):
        carry = carry @ step
        scale = carry.sum(dim=2, keepdim=True)
        carry, logs = carry / scale, logs + scale.log().flatten()
    return logs + carry[:, 0].gather(1, total[:, -1:]).log().flatten()


def ways(network: torch.nn.Module, digits: int) -> dict[str, Callable[[], torch.Tensor]]:
    images, labels = torch.randn(BATCH, 2, digits, 1, 28, 28), torch.randint(10, (BATCH, 2, digits))
    total, carries = totals(labels), addition(network, digits)
    found = {
        "direct": lambda: direct(network, images, total),
        "carries": lambda: carries.log_likelihood(as_inputs(images), as_evidence(total)),
    }
    if digits <= 2:
        program = plp.parse(EVERY_SUM).with_facts("digits", [digits])
        layer = Layer(
            program, {"reader": network}, [f"sum({s})" for s in range(2 * 10**digits - 1)]
        )
        sums = (total * 10 ** torch.arange(digits + 1)).sum(dim=1, keepdim=True)
        found["every sum"] = lambda: layer(as_inputs(images)).gather(1, sums).flatten()
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--digits", type=int, nargs="+", default=[1, 2, 4, 15, 100])
    options = parser.parse_args()
    torch.set_num_threads(1)
    if hasattr(os, "sched_setaffinity"):  # plp would use every processor that it may
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    print(
        "| digits | compiling | PyTorch alone | plp, carries | plp, every sum |\n"
        + "| --- " * 5
        + "|"
    )
    for digits in options.digits:
        network, start = lenet(), time.perf_counter()
        steps = ways(network, digits)
        cells = [f"{time.perf_counter() - start:.1f} s"]
        for step in steps.values():
            assert torch.allclose(step(), steps["direct"](), rtol=1e-4)
        optimiser = torch.optim.Adam(network.parameters(), lr=1e-5)
        seconds: dict[str, list[float]] = {name: [] for name in steps}
        for _ in range(max(7, 200 // digits)):
            for name, step in steps.items():
                start = time.perf_counter()
                optimiser.zero_grad()
                (-step().mean()).backward()
                optimiser.step()
                seconds[name].append(time.perf_counter() - start)
        alone, *others = (BATCH / statistics.median(times) for times in seconds.values())
        cells += [f"{alone:,.0f}", *(f"{rate:,.0f} ({rate / alone:.0%})" for rate in others), ""]
        print(f"| {digits} | {' | '.join(cells[:4])} |", flush=True)


if __name__ == "__main__":
    main()
