"""Ways of running plp from a test."""

import json
import math
import subprocess
import sys
from pathlib import Path

import pytest

from plp import PlpError, pipeline
from plp.errors import Source
from plp.kernel import TooLargeError
from plp.monitor import Monitor
from plp.request import Request

ROOT = Path(__file__).parent.parent
PLP = [sys.executable, "-m", "plp"]


def request(text, **settings):
    return Request((Source("<test>", text),), **settings)


def ask(text, task="prob", method="auto", top=1, details=False, **options):
    """Solve in this process, which is quicker than the API and lets a bug show its traceback."""
    monitor = Monitor(wants_details=details)
    return pipeline.solve(request(text, method=method, top=top), monitor, task, **options)


def probabilities(text):
    return ask(text).probabilities


def fault(text, task="prob"):
    with pytest.raises(PlpError) as caught:
        ask(text, task)
    return caught.value


def gives_up(*_):
    """Stands in for a method, to take it out of a race."""
    yield 0
    raise TooLargeError("on purpose")


def close(expected, terms=0):
    """Equal to nine digits, however small, and also to fractions.

    Where terms of both signs cancel, ``terms`` is the sum of their sizes.
    """
    if isinstance(expected, dict):
        expected = {key: float(value) for key, value in expected.items()}
    elif isinstance(expected, (list, tuple)):
        expected = [float(value) for value in expected]
    else:
        expected = float(expected)
    return pytest.approx(expected, rel=1e-9, abs=max(1e-9 * float(terms), sys.float_info.min))


def close_log(expected):
    """The logarithm of a number that equals this fraction or decimal to nine digits."""
    above, below = expected.as_integer_ratio()
    return pytest.approx(math.log(above) - math.log(below), rel=0, abs=1e-9)


def run(*words, stdin="", **options):
    command = [*PLP, *map(str, words)]
    return subprocess.run(
        command, input=stdin, capture_output=True, encoding="utf-8", timeout=120, **options
    )


def run_json(*words, **options):
    finished = run(*words, "--json", **options)
    assert "Traceback" not in finished.stderr
    return finished.returncode, json.loads(finished.stdout)
