import decimal
import enum
import gc
import inspect
import json
import math
import operator
import pickle
import signal
import sys
import threading
import typing
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from helpers import close

import plp
from plp.cli import terminal

ALARM = plp.parse("0.1::leak. 0.2::mop. wet :- leak. 0.5::wet :- mop. 0.3::x; 0.6::y :- wet.")


def test_every_public_name_exists():
    assert all(getattr(plp, name).__module__.startswith("plp.") for name in plp.__all__)


def test_facts_from_python_are_data():
    odd = "x). evil :- true. f('"
    program = plp.parse("q(X) :- f(X, _).").with_facts(
        "f", [(odd, [1, True]), ("Var", 2.5)], [0.5, 0.25]
    )
    assert sorted(program.prob("q(_)").probabilities.values()) == [0.25, 0.5]
    assert program.prob("f('Var', 2.5)").probabilities == {"f('Var',2.5)": 0.25}
    with pytest.raises(plp.PlpError, match="evil/0 has no clause"):
        program.prob("evil")


def test_facts_from_numpy_and_no_facts_at_all():
    program = plp.parse("q :- e(1, 2), \\+ gone(1).").with_facts(
        "e", np.array([[1, 2]]), np.float32(0.5)
    )
    assert program.with_facts("gone", []).prob("q")["q"] == 0.5
    with pytest.raises(TypeError):
        program.with_facts("e", [(None, 1)])
    with pytest.raises(ValueError, match="2 probabilities"):
        program.with_facts("e", [(1, 1)], [0.1, 0.2])


def test_every_public_annotation_resolves():
    functions = []
    for public in (getattr(plp, name) for name in plp.__all__):
        members = inspect.getmembers(public, inspect.isfunction)
        functions += [public, *(f for name, f in members if name == "__init__" or name[0] != "_")]
    hints = {function: typing.get_type_hints(function) for function in functions}
    assert hints[plp.Program.prob]["return"] is plp.Probabilities
    assert hints[plp.Program.compile]["return"] is plp.CompiledModel
    assert hints[plp.Program.solve]["task"] is plp.Task


def facts(*arguments):
    return dict(plp.Program().with_facts("e", *arguments).prob("e(_, _)"))


FRAME = pd.DataFrame({"n": [1, 2], "p": [0.5, 0.25], "to": ["a", "B"]})


def test_facts_from_a_data_frame():
    expected = {"e(1,a)": 0.5, "e(2,'B')": 0.25}
    assert facts(FRAME, "p") == facts(FRAME[["n", "to"]], FRAME["p"]) == expected
    assert facts(FRAME[FRAME.n > 1][["n", "p"]]) == {"e(2,0.25)": 1}


def test_an_enum_is_its_value():
    colour = enum.Enum("Colour", {"RED": "red"}, type=str)
    size, shape = enum.IntEnum("Size", {"BIG": 3}), enum.Enum("Shape", {"BOX": "box"})
    rows = [(colour.RED, size.BIG), (shape.BOX, [colour.RED])]
    assert facts(rows) == {"e(red,3)": 1, "e(box,[red])": 1}
    assert plp.parse("0.5::red.").prob(colour.RED, {colour.RED: True})["red"] == 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (({"a": 0.5},), "dict is ambiguous"),
        (("abc",), "for one fact"),
        (({(1, 2), (3, 4)}, [0.1, 0.2]), "no order"),
        ((FRAME.set_index("n"),), "reset_index"),
        ((FRAME, FRAME["p"].sort_values()), "different indexes"),
        ((FRAME, "chance"), "must name one"),
        ((FRAME.assign(p=[0.5, None]),), "'p' has no value in row 1"),
        ((FRAME.assign(n=pd.array([None, 1], "Int64")),), "'n' has no value in row 0"),
    ],
)
def test_ambiguous_facts_are_refused(arguments, words):
    with pytest.raises((TypeError, ValueError), match=words):
        facts(*arguments)


def test_a_series_as_evidence():
    seen = pd.Series({"wet": True, "mop": False})
    assert ALARM.prob("leak", seen)["leak"] == close(1)
    with pytest.raises(ValueError, match="for mop"):
        ALARM.prob("leak", pd.Series({"wet": True, "mop": None}, dtype="boolean"))
    for wrong in (seen.to_frame(), "wet", pd.Series([True])):
        with pytest.raises(TypeError):
            ALARM.prob("leak", wrong)


def test_results_read_like_dicts():
    program = plp.parse("0.75::e(1, 2). 0.25::é. f(1) :- fail.")
    found = program.prob(["e(1,2)", "é"])
    assert dict(found) == pd.Series(found).to_dict() == {"e(1,2)": 0.75, "é": 0.25}
    assert (found["e(1, 2)"], found["'e\u0301'"], len(found)) == (0.75, 0.25, 2)
    for missing in ("e(2, 1)", "e(", 0):
        assert missing not in found
        with pytest.raises(KeyError):
            found[missing]
    best = program.map(["e(1,2)", "é"])
    assert dict(best) == {"e(1,2)": True, "é": False}
    assert "é" in best
    assert dict(plp.parse("?::d. utility(d, 1).").meu()) == {"d": True}
    empty = program.prob("f(_)")
    assert (len(empty), bool(empty)) == (0, True)


@pytest.mark.parametrize(
    "build",
    [
        lambda x: plp.Probabilities({"a": x}),
        lambda x: plp.Probabilities({"a": 0.5}, inconsistent=x),
        lambda x: plp.Probabilities({"a": 0.5}, credal={"a": (0.0, x)}),
        lambda x: plp.Assignment({}, 0.5, 0.5, x),
        lambda x: plp.Strategy({}, 1.0, False, x),
        lambda x: plp.Explanation("a", 0.5, (), {"b": np.float64(x)}),
        lambda x: plp.Explanation("a", 0.5, (plp.Proof((), x),), {}),
    ],
)
def test_no_result_holds_nan_and_no_json_infinity(build):
    with pytest.raises(plp.PlpError, match="undefined"):
        build(math.nan)
    assert "null" in json.dumps(build(-math.inf).to_json(), allow_nan=False)


def test_control_characters_are_shown_and_not_sent(capsys):
    odd = "a\x1b[2J\x07\x9b\u202e"
    with pytest.raises(plp.PlpError) as caught:
        plp.load(odd)
    terminal.complain(odd)
    result = plp.Probabilities({odd: 0.5}, inconsistent_world=(odd,))
    for text in (str(caught.value), capsys.readouterr().err, str(result), result._repr_html_()):
        assert r"a\x1b[2J\x07\x9b\u202e" in text
        assert text.replace("\n", "").isprintable()


def test_results_and_errors_pickle_and_show():
    for result in (ALARM.prob("wet"), ALARM.mpe("wet", top=2), ALARM.explain("wet")[0]):
        assert pickle.loads(pickle.dumps(result)) == result
        assert "wet" in result._repr_html_()
    assert "&lt;b&gt;" in plp.parse("'<b>'.").prob("'<b>'")._repr_html_()
    with pytest.raises(plp.PlpError) as caught:
        plp.parse("a :- .").check()
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(
    "options", [{"method": "guess"}, {"timeout": 0}, {"evidence": {"wet": "false"}}]
)
def test_bad_arguments(options):
    with pytest.raises(ValueError, match="must be"):
        ALARM.prob("wet", **options)


def test_the_library_is_silent_and_leaves_the_process_as_it_was(capfd):
    def settings():
        handler = signal.getsignal(signal.SIGINT)
        context = repr(decimal.getcontext())
        return (
            gc.isenabled(),
            sys.getrecursionlimit(),
            threading.stack_size(),
            handler,
            context,
            threading.active_count(),
        )

    before = settings()
    assert plp.parse("p(X) :- true. 0.5::a.").map("a", method="xd").warnings
    assert (settings(), tuple(capfd.readouterr())) == (before, ("", ""))


def test_threads_can_share_a_program():
    with ThreadPoolExecutor(3) as pool:
        assert [r["wet"] for r in pool.map(ALARM.prob, ["wet"] * 3)] == close([0.19] * 3)


def test_a_compiled_model_follows_new_evidence_and_probabilities():
    model = ALARM.with_text("evidence(y).").compile("leak", observe=["wet", "x"])
    assert model.evaluate()["leak"] == close(0.1 / 0.19)
    assert model.evaluate({"y": None})["leak"] == close(0.1)
    assert model.evaluate({"y": None, "wet": True}, {"leak": 0.5, "mop": 1})["leak"] == close(2 / 3)
    batch = model.evaluate_batch({"y": None, "wet": [True, False, None]}, {"leak": np.full(3, 0.5)})
    assert list(batch["leak"]) == close([0.5 / 0.55, 0, 0.5])


def test_a_compiled_model_refuses_what_it_cannot_honour():
    model = ALARM.compile(["x", "y"])
    for arguments, words in [
        ({"evidence": {"mop": True}}, "observe="),
        ({"evidence": {"x": True, "y": True}}, "probability zero"),
        ({"probabilities": {"rain": 0.5}}, "not among"),
        ({"probabilities": {"x": 0.5}}, "sum"),
        ({"probabilities": {"mop": float("nan")}}, "must lie"),
    ]:
        with pytest.raises(plp.PlpError, match=words):
            model.evaluate(**arguments)


def test_derivatives_exist_at_probability_zero():
    model = plp.parse("0.0::a. 0.5::b. q :- a, b.").compile("q")
    assert model.derivatives() == {"q": close({"a": 0.5, "b": 0})}


def test_a_model_without_choices():
    assert plp.parse("a. b :- \\+a.").compile(["a", "b"]).evaluate().probabilities == {
        "a": 1,
        "b": 0,
    }


SUM = plp.Semiring(0.0, 1.0, operator.add, operator.mul)
MAX = plp.Semiring(0.0, 1.0, max, operator.mul)


@pytest.mark.parametrize("respects_products", [False, True])
def test_a_custom_task_can_restate_map(respects_products):
    task = plp.Task(SUM, MAX, lambda p: p, lambda event: event.weight, "query", respects_products)
    arguments = (["wet", "x", "mop"], {"y": False})
    assert ALARM.solve(task, *arguments) == close(ALARM.map(*arguments).joint)


def test_definability_is_not_used_unless_declared():
    """Adding one does not respect products, so moving a defined variable out would show."""
    task = plp.Task(SUM, SUM, lambda n: n and n + 1, lambda event: event.weight, "choice")
    assert plp.parse("0.5::a. 0.5::b. c :- a, b. d :- \\+e, c. e :- \\+d, c.").solve(
        task, "d"
    ) == close(2.25)
