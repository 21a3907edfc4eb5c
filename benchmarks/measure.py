"""Running one command under limits, and recording its time and peak memory."""

import contextlib
import subprocess
import tempfile
import time
from collections.abc import Sequence
from typing import NamedTuple

import psutil

_POLL = 0.02  # seconds


class Measurement(NamedTuple):
    ending: str  # done, failed, timeout or memory
    seconds: float  # from the start of the process to its end
    megabytes: float  # the largest resident size of one process, sampled
    output: str


def measure(command: Sequence[str], seconds: float = 600, megabytes: float = 4096) -> Measurement:
    # Some solvers leave files in the current directory.
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = psutil.Popen(command, stdout=output, stderr=subprocess.STDOUT, cwd=folder)
        ending, peak = "", 0.0
        while not ending:
            try:
                ending = "failed" if process.wait(_POLL) else "done"
            except psutil.TimeoutExpired:
                peak = max(peak, _megabytes(process))
                if peak > megabytes or time.perf_counter() - start > seconds:
                    ending = "memory" if peak > megabytes else "timeout"
                    _kill(process)
        elapsed = time.perf_counter() - start
        output.seek(0)
        return Measurement(ending, elapsed, peak, output.read())


def _family(process: psutil.Popen) -> list[psutil.Process]:
    try:
        return [process, *process.children(recursive=True)]
    except psutil.Error:
        return []


def _megabytes(process: psutil.Popen) -> float:
    sizes = [0]
    for member in _family(process):
        with contextlib.suppress(psutil.Error):
            sizes.append(member.memory_info().rss)
    return max(sizes) / 2**20


def _kill(process: psutil.Popen) -> None:
    for member in _family(process):
        with contextlib.suppress(psutil.Error):
            member.kill()
    process.wait()
