"""What plp 0.1.0 stored still loads and works."""

import pickle
import subprocess
import sys

import pytest
from helpers import ROOT, close, close_log

import plp

STORED = ROOT / "tests" / "released"
DOWN = 1 - 0.7 * 0.85 * 0.8
FAILS = 0.3 / DOWN


def stored(name):
    return pickle.loads((STORED / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("path", sorted(STORED.glob("*.pickle")), ids=lambda path: path.stem)
def test_a_process_that_has_imported_nothing(path):
    code = "import pickle, sys; pickle.loads(pickle.dumps(pickle.load(sys.stdin.buffer)))"
    finished = subprocess.run(
        [sys.executable, "-c", code], input=path.read_bytes(), capture_output=True, cwd=ROOT
    )
    assert (finished.returncode, finished.stderr) == (0, b"")


def test_a_program_with_a_file_text_and_facts():
    program = stored("program")
    assert program.prob()["fails(a)"] == close(FAILS)
    assert program.with_text("evidence(mode(hot)).").prob()["fails(a)"] == close(0.3)


def test_a_compiled_model(tmp_path):
    model = stored("model")
    assert model.evaluate()["fails(a)"] == close(FAILS)
    assert model.evaluate({"mode(hot)": True}, {"fails(a)": 0.9})["fails(a)"] == close(0.9)
    assert model.derivatives({"down": None})["fails(a)"]["fails(a)"] == close(1)
    assert model.shared_parameters["fails(b)"] == ("fails(b)",)
    model.save(tmp_path / "model.plpc")
    assert plp.CompiledModel.load(tmp_path / "model.plpc").log_likelihood() == close_log(DOWN)


def test_the_indexes_of_a_pickled_circuit_are_checked():
    data = (STORED / "model.pickle").read_bytes()
    last_product = stored("model")._compiled.circuit.products[-8:]
    with pytest.raises(plp.PlpError, match="damaged"):
        pickle.loads(data.replace(last_product, b"\xff" * 8))


def test_results():
    results = marginal, best, decided, explained, stable, sampled = stored("results")
    assert [marginal["fails(a)"], best.probability, explained.probability] == close([FAILS] * 3)
    assert (best.runners_up[0]["fails(a)"], decided.expected_utility) == (False, 2)
    assert explained.proofs == (plp.Proof(("fails(a)",), 0.3),)
    assert list(stable.credal["fails(a)"]) == close([FAILS] * 2)
    assert sampled.to_json()["samples"] == 100
    assert all("a" in str(result) and result.to_json() for result in results)


def test_exceptions():
    error, stop = stored("error"), stored("interrupted")
    assert (type(error), error.kind, error.line) == (plp.PlpError, "syntax", 1)
    assert str(error).startswith("<text>:1:")
    assert (type(stop), stop.stage, stop.best["fails(a)"]) == (plp.Interrupted, "searching", True)


def test_a_task():
    task = stored("task")
    assert (type(task), type(task.inner)) == (plp.Task, plp.Semiring)
    assert plp.parse("0.3::a. 0.5::b. c :- a, b. evidence(c).").solve(task) == close(0.15)
    assert stored("event") == plp.Event("choice", "a", True, 0.5)


@pytest.mark.parametrize("name", ["ground.pl", "session.pl"])
def test_written_programs(name):
    assert plp.load(STORED / name).prob()["fails(a)"] == close(FAILS)
