import decimal
import gc
import operator
import pickle
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import close

import plp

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
