"""How soon the limits and Ctrl-C stop each stage, and how runaway programs end without them."""

import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from random import Random

from families import smokers
from measure import measure
from solvers import find

PLP = str(find("plp"))
AFTER = 3  # seconds
ENDLESS = "nat(0). nat(N) :- nat(M), N is M+1. query(nat(_))."
HOPELESS = smokers(600, Random(0))
STAGES = {
    "parsing": ("".join(f"p({n},[X|T]) :- q(X), p({n + 1},T).\n" for n in range(300_000)), []),
    "grounding": (ENDLESS, []),
    "PySDD": (smokers(50, Random(0)), ["--method", "xd"]),
    "the kernel": (HOPELESS, ["--method", "bdd"]),
    "sampling": (HOPELESS, ["--method", "sample", "--samples", str(10**10)]),
}


def delay_of_ctrl_c(command: list[str]) -> float:
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    time.sleep(AFTER)
    start = time.perf_counter()
    process.send_signal(signal.SIGINT)
    if process.wait() != 130:
        sys.exit(f"{command} ended with {process.returncode}")
    return time.perf_counter() - start


def main(path: Path) -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs inherit it ignored
    for stage, (text, options) in STAGES.items():
        path.write_text(text)
        command = [PLP, "prob", str(path), *options]
        late = measure([*command, "--timeout", str(AFTER)])
        small = measure([*command, "--memory", "150M", "--timeout", "20"])
        print(
            f"{stage}: --timeout is {late.seconds - AFTER:.2f} s late, start-up included; "
            f"Ctrl-C takes {delay_of_ctrl_c(command):.2f} s; "
            f"--memory 150M peaks at {small.megabytes:.0f} MB\n  {late.output.strip()}"
        )
    for text in (ENDLESS, HOPELESS):
        path.write_text(text)
        result = measure([PLP, "prob", str(path)], megabytes=float("inf"))
        print(f"no options, {result.ending}: {result.seconds:.0f} s, {result.megabytes:.0f} MB")
        print(f"  {result.output}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder, "program.pl"))
