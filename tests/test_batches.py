"""Batches: likelihoods, gradients and shared parameters, against sums over all worlds."""

import itertools
import math
import os
import signal
import threading
from fractions import Fraction
from random import Random

import numpy as np
import pytest
from helpers import close, close_log, compiled, seeds

import plp
from plp.native import batches

CHOICES = [("a",), ("b",), ("c", "d"), ("e",)]
HEADS = [head for choice in CHOICES for head in choice]
DERIVED = ["x", "y", "z"]
PARTS = """part(1). part(2). part(3). 0.3::fails(X) :- part(X). 0.1::cut.
    down :- fails(_) ; cut. query(down)."""
CHAIN = """0.5::up(0).
    0.9::up(T) :- T > 0, S is T-1, up(S). 0.1::up(T) :- T > 0, S is T-1, \\+up(S).
    0.001::seen(T) :- up(T). 0.001::seen(T) :- \\+up(T). query(up(0))."""


def random_rules(random):
    return [
        (head, {atom: random.random() < 0.7 for atom in random.sample(HEADS + DERIVED[:at], 2)})
        for at, head in enumerate(DERIVED)
        for _ in range(3)
    ]


def text_of(rules):
    lines = ["; ".join(f"0.25::{head}" for head in choice) + "." for choice in CHOICES]
    for head, body in rules:
        literals = [("" if value else "\\+") + atom for atom, value in body.items()]
        lines.append(f"{head} :- {', '.join(literals)}.")
    return "\n".join([*lines, "query(x). query(\\+a)."])


def mass(rules, chances, evidence, forced=None):
    """Of the worlds that satisfy the evidence. ``forced`` is a choice and its certain outcome."""
    options = [
        [(forced[1], 1)]
        if forced and forced[0] == choice
        else [(None, 1 - sum(chances[h] for h in choice)), *((h, chances[h]) for h in choice)]
        for choice in CHOICES
    ]
    total = 0
    for world in itertools.product(*options):
        true = {head for head, _ in world}
        for head, body in rules:
            if all((atom in true) == value for atom, value in body.items()):
                true.add(head)
        if all(value is None or (atom in true) == value for atom, value in evidence):
            total += math.prod(weight for _, weight in world)
    return total


@pytest.mark.parametrize("seed", seeds(12, "batches"))
def test_each_row_against_all_worlds(seed):
    random = Random(seed)
    rules, count = random_rules(random), random.choice([1, 2, 3, 8, 13])
    model = compiled(text_of(rules), (*DERIVED, *HEADS))
    values = ["0", "0.5", "0.125", "0.3", *["1e-200", "1e-300"] * (seed % 2)]
    chances = [{head: Fraction(random.choice(values)) for head in HEADS} for _ in range(count)]
    seen = [{a: random.choice([True, False, None]) for a in "yzb"} for _ in range(count)]
    totals = [mass(rules, c, s.items()) for c, s in zip(chances, seen, strict=True)]

    def columns(rows):
        evidence = {atom: [seen[row][atom] for row in rows] for atom in "yzb"}
        return evidence, {head: [float(chances[row][head]) for row in rows] for head in HEADS}

    logs = model.log_likelihood(*columns(range(count)))
    assert list(logs) == [close_log(total) if total else -math.inf for total in totals]
    possible = [row for row in range(count) if totals[row]]
    marginals = model.evaluate_batch(*columns(possible))
    gradient = model.log_likelihood_gradient(*columns(possible))
    slopes = model.derivatives(*columns(possible))
    for at, row in enumerate(possible):
        choice, total, evidence = random.choice(CHOICES), totals[row], [*seen[row].items()]
        head = random.choice(choice)

        def ends(evidence, row=row, choice=choice, head=head, total=total):
            return [mass(rules, chances[row], evidence, (choice, h)) / total for h in (head, None)]

        gain, loss = ends(evidence)
        if gain + loss > 1e300:
            continue
        assert gradient[head][at] == close(gain - loss, gain + loss)
        for query, literal in {"x": ("x", True), "\\+a": ("a", False)}.items():
            p = mass(rules, chances[row], [*evidence, literal]) / total
            assert marginals[query][at] == close(p)
            up, down = ends([*evidence, literal])
            size = (up + down) * (1 - p) + (gain + loss - up - down) * p
            assert slopes[query][head][at] == close(up - down - p * (gain - loss), size)


@pytest.fixture(scope="module")
def chain():
    return compiled(CHAIN, tuple(f"seen({step})" for step in range(400)))


def test_a_likelihood_far_below_the_smallest_float(chain):
    lengths = np.arange(0, 401, 20)
    evidence = {f"seen({step})": np.where(step < lengths, 1, np.nan) for step in range(400)}
    assert list(chain.log_likelihood(evidence)) == close(list(lengths * math.log(0.001)), 1)
    sensors = [name for name in chain.shared_parameters if name.startswith("seen")]
    gradient = chain.log_likelihood_gradient(evidence, by=sensors)
    for name in sensors:  # each explains half of the readings
        assert list(gradient[name]) == close(list(lengths / 2 / 0.001), 1)
    assert list(chain.derivatives(evidence, by="up(0)")["up(0)"]["up(0)"]) == close([1] * 21)


def test_threads_change_no_bit(chain, monkeypatch):
    random = np.random.default_rng(0)
    often = np.repeat(random.random(40) ** 3, 8)[:-3]  # some blocks underflow, and some do not
    evidence = {f"seen({step})": random.random(len(often)) < often for step in range(400)}
    found = []
    for threads in (1, 3):
        monkeypatch.setattr(batches, "processors", lambda threads=threads: threads)
        found.append(np.array([*chain.log_likelihood_gradient(evidence).values()]))
    assert np.array_equal(*found)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_stops_a_long_batch(chain):
    """The timer's thread can only run if the kernel has let go of the interpreter."""
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    endless = np.full(5_000_000, 0.5)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        chain.log_likelihood(None, {"up(0)": endless})


def test_scalars_give_floats_and_arrays_give_arrays():
    model = compiled("0.25::a. query(a).")
    assert model.log_likelihood({"a": True}) == close_log(0.25)
    assert model.log_likelihood({"a": True}, {"a": 0}) == -math.inf
    assert model.log_likelihood_gradient({"a": False}) == close({"a": -1 / 0.75})
    assert type(model.derivatives()["a"]["a"]) is type(model.log_likelihood()) is float
    for count in (0, 1, 5):
        assert model.derivatives({"a": [None] * count})["a"]["a"].tolist() == [1] * count
        assert model.log_likelihood({"a": [None]}, {"a": [0.5] * count}).shape == (count,)


def test_a_bad_row_is_named():
    model = compiled("0.25::a; 0.5::b. query(a). query(b).")
    for method in (model.evaluate_batch, model.derivatives, model.log_likelihood_gradient):
        with pytest.raises(plp.PlpError, match="in row 1 has probability zero"):
            method({"a": True, "b": [False, True]})
    for wrong in (0.6, -0.1, math.nan, math.inf):
        with pytest.raises(plp.PlpError, match="of a in row 2 must lie"):
            model.log_likelihood(None, {"a": [0.1, 0.2, wrong]})
    for evidence in ({"a": [1, 0], "b": [0, 0, 0]}, {"a": [[1]]}, {"a": [0, 0.5]}, {"a": 2}):
        with pytest.raises(ValueError, match=r"one length|one-dimensional|True, False"):
            model.log_likelihood(evidence)


def test_a_probability_in_the_source_stands_for_its_instances():
    model = compiled(PARTS)
    instances = {f"fails({part})" for part in (1, 2, 3)}
    assert model.parameters.keys() == {"cut", *instances}
    assert set(model.shared_parameters["fails(X)"]) == instances
    assert model.evaluate(None, {"fails( X )": 0.5})["down"] == close(1 - 0.9 / 8)
    for order in (list, reversed):
        given = dict(order([("fails(1)", 0), ("fails(X)", [0.5, 1])]))
        assert list(model.evaluate_batch(None, given)["down"]) == close([1 - 0.9 / 4, 1])
    slopes = model.derivatives(by=["fails(X)", "fails(2)"])["down"]
    assert slopes == close({"fails(X)": 3 * 0.9 * 0.49, "fails(2)": 0.9 * 0.49})
    gradient = model.log_likelihood_gradient({"down": False}, by=model.shared_parameters)
    assert gradient == close({"fails(X)": -3 / 0.7, "cut": -1 / 0.9})


def test_a_shared_name_never_takes_that_of_another_parameter():
    model = compiled("p(1). p(2). 0.3::a :- p(X). 0.4::a. query(a).")
    for name, instances in model.shared_parameters.items():
        assert name not in model.parameters or instances == (name,)
    assert sorted(map(len, model.shared_parameters.values())) == [1, 2]


def test_a_negative_zero_is_a_zero():
    model = compiled("1e-200::a. 1e-200::b. 0.5::c. q :- a, b ; c. query(q).")
    assert model.log_likelihood({"q": True}, {"c": -0.0}) == close(2 * math.log(1e-200))
