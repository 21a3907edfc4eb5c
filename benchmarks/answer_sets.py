"""The birds program at growing sizes, checked against its closed form.

    python benchmarks/answer_sets.py [--plingo PATH] [--sizes 8 10 12]

Each of n animals is a bird with probability 1/2, any bird may fly, and at least 60% of the birds
do. plingo weighs stable models and not worlds, so it asks another question of the same models.
"""

from __future__ import annotations

import argparse
import json
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RULES = """
{ fly(X) } :- bird(X).
:- F = #count { X : fly(X) }, B = #count { X : bird(X) }, 10*F < 6*B.
"""


def exact(size: int) -> float:
    """P(fly(1)), with each world shared equally among its stable models."""
    total = 0.0
    for birds in range(1, size + 1):
        flying = [count for count in range(1, birds + 1) if 10 * count >= 6 * birds]
        with_first = sum(math.comb(birds - 1, count - 1) for count in flying)
        models = sum(math.comb(birds, count) for count in flying)
        total += math.comb(size - 1, birds - 1) / 2**size * (with_first / models)
    return total


def timed(command: list[str], text: str, seconds: float) -> tuple[str, str | None]:
    """A cell of the table, and the output if there is one."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "birds.lp"
        path.write_text(text)
        start = time.perf_counter()
        try:
            done = subprocess.run(
                [*command, str(path)], capture_output=True, text=True, timeout=seconds, check=False
            )
        except subprocess.TimeoutExpired:
            return "-", None
    if "fly(1)" not in done.stdout:
        return "failed", None
    return f"{time.perf_counter() - start:.1f} s", done.stdout


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plingo", help="its command, from an environment of its own")
    parser.add_argument("--sizes", type=int, nargs="+", default=[10, 14, 18, 30])
    parser.add_argument("--timeout", type=float, default=30)
    arguments = parser.parse_args()
    plp, plingo = [sys.executable, "-m", "plp", "sm", "--json"], arguments.plingo
    print("| birds | `sm` | `sm --credal` | plingo |\n| --- | --- | --- | --- |")
    for size in arguments.sizes:
        cells = [str(size)]
        for command in (plp, [*plp, "--credal"]):
            text = f"0.5::bird(1..{size}). query(fly(1)).{RULES}"
            cell, output = timed(command, text, arguments.timeout)
            if output and not math.isclose(
                json.loads(output)["probabilities"]["fly(1)"], exact(size)
            ):
                sys.exit(f"wrong answer for {size} birds: {output}")
            cells.append(cell)
        cell = "-"
        if plingo:
            facts = "".join(f'bird({at + 1}) :- &problog("0.5").\n' for at in range(size))
            text = f"{facts}&query(fly(1)).{RULES}"
            cell, output = timed([plingo, "--frontend=problog", "-q"], text, arguments.timeout)
            plingo = plingo if output else None
        print(f"| {' | '.join([*cells, cell])} |", flush=True)


if __name__ == "__main__":
    main()
