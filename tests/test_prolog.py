"""What ProbLog's and cplint's users write beyond plain clauses."""

import math
import os
import pickle
import random

import oracle
import pytest
from helpers import ask, close, fault, probabilities, run, run_json, seeds, shown_on_failure
from random_programs import random_case

import plp
from plp.grounding import arithmetic
from plp.syntax.operators import FUNCTIONS, INFIX

COINS = "0.3::a. 0.5::b. c :- a. c :- b. 0.2::p(1). 0.6::p(2). "
ASSOC = ":- use_module(library(assoc)). m(M) :- list_to_assoc([b-2, a-1], M). "


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (COINS + "q(P) :- subquery(c, P). evidence(a, false).", {"q(0.65)": 1}),
        (COINS + "q(P) :- subquery(a, P, [c, \\+b]).", {"q(1.0)": 1}),
        (COINS + "q(X-P) :- subquery(p(X), P).", {"q(1-0.2)": 1, "q(2-0.6)": 1}),
        (COINS + "q(P) :- subquery(p(1), P, [p(_)]).", {"q(1.0)": 1}),
        (COINS + "q(P) :- subquery(p(3), P).", {"q(0.0)": 1}),
        (COINS + "q(P) :- subquery((a, \\+ b), P, [], prob, sdd).", {"q(0.15)": 1}),
        (COINS + "q(P) :- a, subquery(\\+ a, P).", {"q(0.7)": 0.3}),
        (COINS + "P::q(1) :- subquery(b, P).", {"q(1)": 0.5}),
        (
            "0.5::k(0). P::k(N) :- N > 0, M is N-1, subquery(k(M), Q), P is Q/2. q(x) :- k(60).",
            {"q(x)": 0.5**61},
        ),
        (".5::a. .25::b; .5e0::c. q(X) :- X is .5+1, a.1::d.", {"q(1.5)": 0.5}),
        (COINS + "q(B-P) :- clause(c, B, P).", {"q(a-1.0)": 1, "q(b-1.0)": 1}),
        (COINS + "q(X-P) :- clause(p(X), true, P).", {"q(1-0.2)": 1, "q(2-0.6)": 1}),
        ("r(X) :- (X > 1 -> a ; b). q(B) :- clause(r(2), B).", {"q((2>1 -> a); b)": 1}),
        ("r :- a. \\+r :- b. q(B) :- clause(r, B).", {"q(a)": 1}),
        ("r :- a, b. q(H) :- clause(H, (a, _)).", {"q(r)": 1}),
        (COINS + "q(L) :- bagof(X, p(X), L).", {"q([1, 2])": 0.12, "q([1])": 0.08, "q([2])": 0.48}),
        (
            "e(b,2). e(a,3). e(b,1). q(K-L) :- bagof(V, e(K,V), L).",
            {"q(a-[3])": 1, "q(b-[2, 1])": 1},
        ),
        ("e(b,2). e(a,3). e(c,2). q(L) :- setof(V, K^e(K,V), L).", {"q([2, 3])": 1}),
        ("e(b,2). e(a,3). q(S) :- findall(K, setof(V, e(K,V), _), S).", {"q([a, b])": 1}),
        ("0.5::e(a,1). e(b,1). q(K) :- setof(V, e(K,V), [1]).", {"q(a)": 0.5, "q(b)": 1}),
        ("e(1,a). e(2,b). 0.5::q(L) :- setof(X, Y^e(X,Y), L).", {"q([1, 2])": 0.5}),
        (COINS + "q(X) :- possible(p(X)).", {"q(1)": 1, "q(2)": 1}),
        (ASSOC + "q(V) :- m(M), get_assoc(b, M, V), \\+ get_assoc(c, M, _).", {"q(2)": 1}),
        (
            ASSOC + "q(L) :- m(M), put_assoc(aa, M, 5, N), put_assoc(b, N, 0, O), "
            "del_assoc(a, O, 1, P), map_assoc(succ, P, Q), assoc_to_list(Q, L).",
            {"q([aa-6, b-1])": 1},
        ),
        (
            ASSOC
            + "q(A-B-K) :- m(M), min_assoc(M, A, _), max_assoc(M, _, B), assoc_to_keys(M, K).",
            {"q(a-2-[a, b])": 1},
        ),
        (
            ":- use_module(library(string)). q(T) :- join('-', [a, 1], S), str2lst(S, T).",
            {"q([a, '-', '1'])": 1},
        ),
        ("0.4::s:a. t:b(X) :- s:a, X = 1. q(X) :- t:b(X).", {"q(1)": 0.4}),
        (
            ":- use_module(library(scope)). 0.4::s(1):a. g. s(2):X :- s(1):X. q(1) :- s(2):(a, g).",
            {"q(1)": 0.4},
        ),
        ("h(X):tanh(X) :- X = 0.5. q(1) :- h(_).", {"q(1)": math.tanh(0.5)}),
        # The user's own clauses and declarations still hide all of these.
        (
            "clause(x,y). write(z). bagof(1,2,3). q(A-B-C) :- clause(A,_), write(B), bagof(C,_,_).",
            {"q(x-z-1)": 1},
        ),
        (":- dynamic error/1. q(1) :- \\+ error(x).", {"q(1)": 1}),
        (
            ":- if(current_predicate(use_rendering/1)).\n:- use_rendering(c3, _{a:1}).\nq(no).\n"
            ":- if(true). q(no). :- else. q(no). :- endif.\n:- elif(\\+ true). q(no).\n:- else.\n"
            "q(yes):0.5.\n:- endif.\n:- use_rendering(graphviz). "
            ":- use_module(library(mcintyre)). :- mc.",
            {"q(yes)": 0.5},
        ),
        (
            ":- if(false).\n" + "".join(f"q({n}).\n" for n in range(300)) + ":- endif.\nq(1).",
            {"q(1)": 1},
        ),
    ],
    ids=lambda value: value[-40:] if isinstance(value, str) else "",
)
def test_answers(text, expected):
    assert probabilities(text + "\nquery(q(_)).") == close(expected)


@pytest.mark.parametrize(
    ("text", "kind", "line", "words"),
    [
        (
            "q :- r.\nr :- subquery(s, _).\ns :- subquery(r, _).",
            "invalid_program",
            2,
            "s -> r -> s",
        ),
        ("q :- r(0).\nr(N) :- M is N+1, subquery(r(M), _).", "limit", 2, "100 deep"),
        ("0.5::a.\nq :- subquery(a, _, [a, \\+a]).", "impossible_evidence", 2, "cannot hold"),
        ('a.\nq :- subquery(a, _, [], "mpe", x).', "unsupported", 2, "semiring"),
        ("q :- subquery(_G, _).", "unbound_variable", 1, "_G is unbound"),
        ("q :- subquery(nope, _).", "undefined_predicate", 1, "nope/0"),
        ("\nq :- X = 3, error('too many: ', X).", "invalid_program", 2, "too many: 3"),
        (ASSOC + "\nq :- list_to_assoc([a-1, a-2], _).", "invalid_program", 2, "twice: a"),
        ("q :- empty_assoc(_).", "undefined_predicate", 1, "library(assoc)"),
        ("q.\n:- endif.", "syntax", 2, "follows no"),
        (":- if(true).\n:- if(true).\nq.\n:- endif.", "syntax", 1, "no :- endif"),
        (":- if(exists_source(x)).\n:- endif.", "unsupported", 1, "exists_source"),
    ],
)
def test_faults(text, kind, line, words):
    error = fault(text + "\nquery(q).")
    assert (error.kind, error.line) == (kind, line)
    assert words in error.message


@pytest.mark.parametrize("seed", seeds(20, "subqueries"))
def test_subqueries_against_enumeration(seed):
    case = random_case(random.Random(seed), extremes=0)
    expected, _ = oracle.marginals(case.rules, case.queries, case.evidence)
    given = ", ".join(map(oracle.written, case.evidence))
    text = case._replace(queries=[], evidence=[]).text() + "".join(
        f"\nP::q({at}) :- subquery({oracle.written(query)}, P, [{given}]). query(q({at}))."
        for at, query in enumerate(case.queries)
    )
    with shown_on_failure(case):
        if expected is None:
            assert fault(text).kind == "impossible_evidence"
        else:
            assert list(probabilities(text).values()) == close(list(expected.values()))


def test_subqueries_are_cached_and_take_the_meaning_of_the_task():
    text = (
        COINS + "q :- between(1, 50, _), subquery(c, _, [a, b]), subquery(c, _, [b, a]). query(q)."
    )
    assert ask(text).stats["subqueries"] == 1
    text = "a :- \\+ b. b :- \\+ a. q(P) :- subquery(a, P). query(q(_))."
    assert ask(text, "sm").probabilities == {"q(0.5)": 1}
    with pytest.raises(plp.PlpError, match="subquery cannot depend"):
        plp.parse("t(_)::a. P::b :- subquery(a, P).").learn([{"b": True}])


def test_output_goes_once_to_standard_error():
    text = ":- writenl(start).\n0.5::a. evidence(a).\n"
    text += "q :- a, write('x y', 1), nl, debugprint('A', [b]), writenl('\\u001b[2J').\nquery(q)."
    done = run("prob", "-", "--json", stdin=text)
    assert done.stderr == "start\nx y 1\n'A' [b]\n\\x1b[2J\n"
    assert done.stdout == '{"probabilities": {"q": 1.0}}\n'
    assert run_json("sm", "-", stdin=text)[1]["inconsistent"] == 0


def test_the_parser_knows_every_function_of_arithmetic():
    assert {name for name, _ in arithmetic._FUNCTIONS} - INFIX.keys() == FUNCTIONS


@pytest.mark.parametrize("worker", ["fork", "spawn"])
def test_python_functions_run_in_the_callers_process(worker, monkeypatch):
    monkeypatch.setenv("PLP_WORKER", worker)
    calls = []

    def risk(name, sizes, unused=0):
        calls.append((os.getpid(), name, sizes))
        return len(name) / 10 if name != "none" else None

    program = (
        plp.parse("""
            P::q(X) :- words("ab none cde ab", X), risk(X, [1, 2.5, []], P), \\+ long(X).
            q(D-M) :- split(7, 2, D, M), split(7, 2, 3, _), \\+ split(7, 2, 0, _).""")
        .with_function("risk", risk)
        .with_function("words", lambda text: iter(text.split()))
        .with_function("long", lambda word: len(word) > 2, outputs=0)
        .with_function("split", divmod, outputs=2)
    )
    assert program.prob("q(_)").probabilities == close({"q(ab)": 0.2, "q(3-1)": 1})
    assert calls == [(os.getpid(), name, [1, 2.5, []]) for name in ("ab", "none", "cde")]


@pytest.mark.parametrize(
    ("goal", "function", "kind", "words"),
    [
        ("f(0, _)", lambda x: 1 / x, "invalid_program", r"f\(0\) failed with ZeroDivisionError"),
        ("f(0, _)", lambda x: {x: x}, "invalid_program", "TypeError"),
        ("f(0, _)", lambda x: [math.nan], "invalid_program", "NaN"),
        ("f(0, _)", lambda x: iter(lambda: x, None), "limit", "1,000,000 solutions"),
        ("f(_X, _)", abs, "unbound_variable", "_X is unbound"),
        ("f(g(1), _)", abs, "invalid_program", "atoms, numbers and lists"),
    ],
)
def test_a_failing_function_is_an_error_at_the_calling_clause(goal, function, kind, words):
    with pytest.raises(plp.PlpError, match=words) as caught:
        plp.parse(f"q :- r.\nr :- true, {goal}.").with_function("f", function).prob("q")
    assert (caught.value.kind, caught.value.line, caught.value.column) == (kind, 2, 12)
    assert isinstance(caught.value.__cause__, ZeroDivisionError) == ("Zero" in words)


def test_functions_belong_to_the_program_and_never_to_a_file(tmp_path):
    program = plp.parse("q(Y) :- f(-2, Y).").with_function("f", math.exp).with_function("f", abs)
    assert list(pickle.loads(pickle.dumps(program.with_text("r."))).prob("q(_)")) == ["q(2)"]
    with pytest.raises(plp.PlpError, match="has clauses"):
        program.with_text("f(1, 1).").check()
    (tmp_path / "evil.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    (tmp_path / "m.pl").write_text(":- use_module('evil.py').")
    assert run_json("prob", tmp_path / "m.pl")[1]["error"]["kind"] == "unsupported"
    assert not (tmp_path / "ran").exists()
