import os
import subprocess

import pytest
from helpers import PLP, close, run, run_json

import plp

MODEL = "0.4::a. 0.6::b. c :- a. d :- b. e :- a, b.\n"


def test_json_of_each_task():
    assert run_json("prob", "-", "--query", "c", stdin=MODEL) == (0, {"probabilities": {"c": 0.4}})
    code, best = run_json("map", "-", "--query", "c", stdin=MODEL)
    assert (code, best.pop("assignment"), best.pop("optimal")) == (0, {"c": False}, True)
    assert best == close({"probability": 0.6, "joint": 0.6, "log_joint": -0.5108256237659907})
    decided = run_json("meu", "-", stdin="?::a. utility(a, 2).")[1]
    assert decided.pop("shares") == {"a": 2}
    assert decided == {"strategy": {"a": True}, "expected_utility": 2, "optimal": True}
    stable = run_json("sm", "-", stdin="e :- \\+f. f :- \\+e. query(e).")[1]
    assert stable == {"probabilities": {"e": 0.5}, "inconsistent": 0}


def test_queries_replace_and_evidence_adds(tmp_path):
    (tmp_path / "m.pl").write_text(MODEL)
    words = ["--query", "a", tmp_path / "m.pl", "--evidence", "e=false", "-", "-q", "\\+a"]
    found = run_json("prob", *words, stdin="query(d). evidence(b).")[1]
    assert found["probabilities"] == {"a": 0, "\\+a": 1}


def test_a_fault_is_json_on_stdout_and_readable_on_stderr(tmp_path):
    (tmp_path / "m.pl").write_text("a.\nb :- .\n")
    code, answer = run_json("prob", "m.pl", cwd=tmp_path)
    assert (code, answer["error"].pop("message")) == (1, "expected a term after ':-'")
    assert answer["error"] == {"kind": "syntax", "file": "m.pl", "line": 2, "column": 3}
    assert run("prob", "m.pl", cwd=tmp_path).stderr.startswith("m.pl:2:3: error: ")
    assert run_json("prob", tmp_path / "missing.pl")[1]["error"]["kind"] == "io"
    assert run_json("prob", tmp_path)[1]["error"]["kind"] == "io"


@pytest.mark.parametrize(
    "words",
    [
        "prob",
        "solve -",
        "map - --method sample",
        "prob - --seed 1",
        "prob - --timeout -1",
        "prob - --memory lots",
        "prob - --evidence a=maybe",
        "meu - --query a",
        "map - --top 0",
        "sm - --credal --method sample",
    ],
)
def test_wrong_usage_exits_with_2(words):
    finished = run(*words.split())
    assert (finished.returncode, finished.stdout) == (2, "")
    assert "usage" in finished.stderr


def test_help_and_version():
    assert "plp map model.pl" in run("--help").stdout
    assert "--credal" in run("sm", "--help").stdout
    assert run("--version").stdout == f"plp {plp.__version__}\n"


def test_an_estimate_is_labelled_and_seeded():
    words = ["prob", "-", "-q", "e", "--method", "sample", "--samples", "5000"]
    first = run_json(*words, stdin=MODEL)[1]
    assert first["estimate"] is True
    assert (
        first == run_json(*words, stdin=MODEL)[1] != run_json(*words, "--seed", "1", stdin=MODEL)[1]
    )
    assert "estimates from 5,000 samples" in run(*words, stdin=MODEL).stdout


def test_stats_say_what_was_chosen_and_why():
    stats = run_json("prob", "-", "-q", "e", "--stats", stdin=MODEL)[1]["stats"]
    assert stats["method"] == "elimination"
    assert "race" in stats["why"][0]
    assert "grounding" in stats["seconds"]


def test_ties_break_the_same_way_on_every_run():
    text = "n(x). n(y). n(z). ?::d(N) :- n(N). w :- d(_). utility(w, 2). utility(d(N), -1) :- n(N)."
    runs = [
        run("meu", "-", stdin=text, env=os.environ | {"PYTHONHASHSEED": seed}) for seed in "123"
    ]
    assert len({finished.stdout for finished in runs}) == 1
    assert runs[0].stdout.count("true") == 1


def test_a_closed_pipe_is_quiet(tmp_path):
    (tmp_path / "m.pl").write_text("0.5::f(_). query(f(I)) :- between(1, 50, I).")
    pipe = subprocess.PIPE
    with subprocess.Popen([*PLP, "prob", tmp_path / "m.pl"], stdout=pipe, stderr=pipe) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


def test_an_ascii_terminal_does_not_break_other_scripts():
    finished = run(
        "prob", "-", stdin="雨. query(雨).", env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert "\\u96e8" in finished.stdout


def test_a_pipe_gets_utf8_in_any_locale():
    locale = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    assert (
        "0.5::雨."
        in run("ground", "-", stdin="0.5::雨. query(雨).", env=os.environ | locale).stdout
    )
