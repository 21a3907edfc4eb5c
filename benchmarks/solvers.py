"""The systems under test: what each can do, how it is started, and how its answer is read."""

import json
import os
import re
import shutil
import sys
from collections.abc import Callable
from typing import NamedTuple

Answer = dict[str, float]


class Solver(NamedTuple):
    program: str
    arguments: Callable[[str, str], list[str] | None]  # for a task and a text; None if it cannot
    read: Callable[[str], Answer]


def find(program: str) -> str | None:
    """Beside this Python, or else on the PATH."""
    return shutil.which(program, path=os.path.dirname(sys.executable)) or shutil.which(program)


def _plp(method: str) -> Solver:
    def read(output: str) -> Answer:
        answer = json.loads(output.splitlines()[-1])
        scores = ("log_joint", "expected_utility", "inconsistent")
        return answer.get("probabilities", {}) | {k: answer[k] for k in scores if k in answer}

    return Solver("plp", lambda task, _: [task, "--json", "--method", method], read)


def _read_problog(output: str) -> Answer:
    if score := re.search(r"^SCORE: (\S+)", output, re.MULTILINE):
        return {"expected_utility": float(score[1])}
    return _pairs(r"^\s*(\S+):\t(\S+)", output)


def _pairs(pattern: str, output: str) -> Answer:
    return {atom: float(value) for atom, value in re.findall(pattern, output, re.MULTILINE)}


def _aspmc_arguments(task: str, text: str) -> list[str] | None:
    """Its other tasks need c2d, which pip does not install, and this mode ignores evidence."""
    can_solve = task == "prob" and "evidence(" not in text
    return ["-m", "problog", "-c", "-v", "result"] if can_solve else None


SOLVERS = {
    "auto": _plp("auto"),
    "xd": _plp("xd"),
    "x": _plp("x"),
    # ProbLog's map maximises a sum of marginals, which is another task.
    "problog": Solver(
        "problog", lambda task, _: {"prob": [], "meu": ["dt"]}.get(task), _read_problog
    ),
    "aspmc": Solver(
        "aspmc",
        _aspmc_arguments,
        lambda output: _pairs(r"^\[RESULT\] aspmc: (\S+):\s+(\S+)", output),
    ),
}
