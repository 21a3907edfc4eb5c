"""The meaning of each construct, by small programs whose answers were worked out on paper."""

import pytest
from helpers import ask, close, probabilities

import plp

LISTS = ":- use_module(library(lists)). :- use_module(library(apply)). "
BASE = "0.4::a. 0.6::b. c :- a. d :- b. "


@pytest.mark.parametrize("method", ["auto", "xd", "x", "elimination"])
def test_one_program_under_each_task(method):
    assert ask(BASE + "query(c).", "prob", method)["c"] == close(0.4)
    best = ask(BASE + "query(c).", "map", method)
    assert (best.assignment, best.probability) == ({"c": False}, close(0.6))
    decided = BASE.replace("0.4::", "?::") + "utility(c,40). utility(\\+d,20)."
    best = ask(decided, "meu", method)
    assert (best.strategy, best.expected_utility) == ({"a": True}, close(48))
    assert ask(BASE + "e :- \\+f. f :- \\+e. query(e).", "sm", method)["e"] == close(0.5)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.5::h(_). q :- h(1), h(2), h(1).", 0.25),
        ("0.5::q. 0.5::q.", 0.75),
        ("n(1). n(2). 0.5::q :- n(_).", 0.75),
        ("0.5::a. 0.5::b. 0.4::q :- a ; b.", 0.3),
        ("0.5::a(1). 0.5::a(2). 0.4::q :- \\+ a(_).", 0.1),
        ("0.5::a(1). 0.5::a(2). n(1). q :- \\+ a(X), n(X).", 0.25),
        ("0.5::a. 0.5::b. q :- not((a, b)).", 0.75),
        ("0.5::a. q <- not a.", 0.5),
        ("0.8::q. 0.25::\\+q.", 0.6),
        ("0.25::\\+q.", 0),
        ("1/6::d(1); 1/3::d(2). q :- d(_).", 0.5),
        (":- use_module(library(pita)). :- pita. :- begin_lpad. q:1/4; r:0.5. :- end_lpad.", 0.25),
        ("P::c(N) :- P is 1/N. q :- c(4).", 0.25),
        ("0.5::p(1+1). q :- p(2).", 0),
        ("0.5::p('a'). q :- p(a), p('a').", 0.5),
        (":- dynamic a/0, b/1. q :- \\+ a, \\+ b(1).", 1),
        (":- unknown(fail). q :- \\+ nothing.", 1),
        ("0.5::a(1). 0.5::a(2). n(1). n(2). q :- forall(n(X), a(X)).", 0.25),
        ("0.5::a(1). 0.5::a(2). q :- once(a(X)), X = 2.", 0.25),
        ("0.3::a. 0.5::b. q :- ( a -> b ; true ).", 0.85),
        ("0.5::a(1,2). q :- G = a(1), call(G, _).", 0.5),
        ("0.5::a. 0.5::b. run(G) :- G. q :- run((a ; \\+ b)).", 0.75),
        ("zero(0). f(X) :- \\+ zero(X), _ is 1/X. q :- \\+ f(0).", 1),
        (
            "done(N) :- N > 3. up(N) :- done(N)."
            " up(N) :- \\+ done(N), M is N+1, up(M). q :- up(0).",
            1,
        ),
        ("even(0). even(N) :- N > 0, M is N-1, \\+ even(M). q :- even(10).", 1),
        ("0.5::a. p(X) :- var(X), a, X = 1. q :- p(_), \\+ p(1).", 0.5),
        ("length(_, mine). q :- length([], mine).", 1),
        (LISTS + "member(only, _). q :- \\+ member(a, [a]), subset([a], [a]).", 1),
        (LISTS + "q :- select_uniform(id, [a,b,a,c], a, _).", 0.5),
        (LISTS + "q :- select_weighted(id, [1,0,3], [a,b,c], c, [a,b]).", 0.75),
        (LISTS + "q :- select_uniform(1, [a,b], X, _), select_uniform(2, [a,b], X, _).", 0.5),
        (LISTS + "0.5::ok(_). q :- maplist(ok, [1,2,3]).", 0.125),
        (LISTS + "0.5::ok(_). q :- include(ok, [1,2,3], [_,_]).", 0.375),
    ],
)
def test_the_probability_of_q(text, expected):
    assert probabilities(text + " query(q).") == close({"q": expected})


@pytest.mark.parametrize(
    ("goal", "values"),
    [
        ("X is 2**70 + 1", ["1180591620717411303425"]),
        ("X is 4/2", ["2.0"]),
        ("X is -7 // 2 + -7 mod 3", ["-2"]),
        ("X is 0.1 + 0.2", ["0.3"]),
        ("X is 1.0e-20 * 2", ["2e-20"]),
        ("X is max(1, sqrt(16)) + floor(pi)", ["7.0"]),
        ('1 =:= 1.0, 1 \\== 1.0, 1 \\= 1.0, a \\= "a", X = ok', ["ok"]),
        ("\\+ Y = f(Y), X = ok", ["ok"]),
        ("between(1, 3, X)", ["1", "2", "3"]),
        ("length(X, 2), X = [a|T], T = [b]", ["[a, b]"]),
        ("functor(X, f, 2), arg(1, X, a), arg(2, X, b)", ["f(a,b)"]),
        ("f(a, b) =.. X", ["[f, a, b]"]),
        ("sort([b, 10, f(x), 9, 1.5, b], X)", ["[1.5, 9, 10, b, f(x)]"]),
        ("compare(X, 1, a)", ["'<'"]),
        ("findall(Y, member(Y, [b,a,b]), X)", ["[b, a, b]"]),
        ("all(Y, member(Y, [b,a,b]), X)", ["[b, a]"]),
        ("all(Y, member(Y, []), X)", []),
        ("findall(Y-Z, (member(Y, [2,1]), (Z = b ; Z = a)), X)", ["[2-b, 2-a, 1-b, 1-a]"]),
        ("findall(A, append(A, _, [1,2]), X)", ["[[], [1], [1, 2]]"]),
        ("append([[1],[2,3]], X)", ["[1, 2, 3]"]),
        ("nth0(I, [a,b], E), nth1(2, [a,b], E), X = I", ["1"]),
        ("nth1(2, [a,b,c], _, X)", ["[a, c]"]),
        ("reverse([1,2,3], R), last(R, X)", ["1"]),
        ("permutation([1,2], X)", ["[1, 2]", "[2, 1]"]),
        ("flatten([a,[b,[]],[[c]]], X)", ["[a, b, c]"]),
        ("numlist(1, 4, L), sum_list(L, S), max_list(L, M), X is S*M", ["40"]),
        ("memberchk(X, [a,b])", ["a"]),
        ("delete([a,b,a], a, X)", ["[b]"]),
        ("union([a,b], [c,a], X)", ["[b, c, a]"]),
        ("intersection([a,b], [c,a], X)", ["[a]"]),
        ("groupby([[k,1],[k,2],[j,3]], X)", ["[[k, [[2], [1]]], [j, [[3]]]]"]),
        ("foldl(plus, [1,2,3], 0, X)", ["6"]),
        ("scanl(plus, [1,2], 0, X)", ["[1, 3]"]),
        ("maplist(succ, [1,2], X)", ["[2, 3]"]),
    ],
)
def test_built_ins_and_libraries(goal, values):
    found = probabilities(f"{LISTS} x(X) :- {goal}. query(x(_)).")
    assert found == {f"x({value})": 1 for value in values}


def test_findall_over_uncertain_goals_counts_each_proof():
    found = probabilities(
        "0.5::p(a). 0.2::p(a). n(N) :- findall(X, p(X), L), length(L, N). query(n(_))."
    )
    assert found == close({"n(0)": 0.4, "n(1)": 0.5, "n(2)": 0.1})


def test_findall_knows_that_outcomes_exclude_each_other():
    die = "; ".join(f"1/30::d({side})" for side in range(30))
    assert probabilities(f"{die}. q :- findall(X, d(X), [_]). query(q).") == close({"q": 1})


def test_aggregates_group_uncertain_rows():
    found = probabilities("0.5::w(a,1). w(a,2). w(b,5). t(K, sum<V>) :- w(K,V). query(t(_,_)).")
    assert found == close({"t(a,3)": 0.5, "t(a,2)": 0.5, "t(b,5)": 1})


def test_cut_tries_ranks_in_order():
    text = (
        ":- use_module(library(cut)). r(2,late). 0.3::r(1,early). q(X) :- cut(r(X)). query(q(_))."
    )
    assert probabilities(text) == close({"q(early)": 0.3, "q(late)": 0.7})


def test_queries_and_evidence_by_rules():
    text = "0.5::c(_). query(c(N)) :- between(1,2,N). evidence(c(N), false) :- N = 2."
    assert probabilities(text) == close({"c(1)": 0.5, "c(2)": 0})


def test_a_query_with_variables_lists_only_what_can_hold():
    assert probabilities("0.5::a. p(1) :- a. p(2) :- a, \\+a. query(p(_)).") == {"p(1)": 0.5}


def test_decisions_by_rules_are_all_listed():
    text = "n(1). n(2). ?::d(X) :- n(X). ?::idle. utility(d(X), U) :- n(X), U is 3 - 2*X."
    best = ask(text, "meu")
    assert (best.strategy, best.expected_utility) == (
        {"d(1)": True, "d(2)": False, "idle": False},
        1,
    )


def test_distinct_utilities_add_up_and_equal_ones_do_not():
    assert ask("0.5::a. utility(a,2). utility(a,2). utility(a,4).", "meu").expected_utility == 3


@pytest.mark.parametrize("method", ["xd", "bdd", "elimination"])
def test_a_rare_disaster_keeps_its_digits(method):
    text = "?::d. 1e-15::boom :- d. 2e-15::boom :- \\+d. utility(boom, -1e12)."
    best = ask(text, "meu", method)
    assert (best.strategy, best.expected_utility) == ({"d": True}, close(-1e-3))


@pytest.mark.parametrize("method", ["xd", "elimination"])
def test_under_sm_an_untouched_part_removes_models(method):
    text = "0.5::q. n(1). 0.2::bad(1). p(X) :- n(X), bad(X), \\+ p(X). query(q)."
    result = ask(text, "sm", method)
    assert (result["q"], result.inconsistent) == (close(0.4), close(0.2))
    assert result.inconsistent_world == ("bad(1)",)
    assert ask(text + " evidence(n(1)).", "sm", method)["q"] == close(0.5)


def test_under_sm_a_loop_through_a_meta_call_is_found():
    result = ask("0.5::q. 0.2::bad. no(G) :- \\+ G. p :- bad, no(p). query(q).", "sm")
    assert result.inconsistent == close(0.2)


def test_a_constraint_that_always_applies_leaves_no_model():
    text = plp.parse("0.5::q. b. :- b. query(q).").ground()
    for program in (text, "0.5::q. :- true. query(q)."):
        result = ask(program, "sm")
        assert (result["q"], result.inconsistent) == (0, 1)


@pytest.mark.parametrize("method", ["xd", "bdd", "elimination"])
def test_ranking_strategies_leaves_disjunctions_alone(method):
    text = "?::d. 0.2::a; 0.3::b; 0.1::c :- d. utility(a,10). utility(b,-2). utility(c,5)."
    best = ask(text, "meu", method, top=2)
    assert [r.expected_utility for r in (best, *best.runners_up)] == close([1.9, 0])


def test_singleton_variables_are_pointed_out():
    assert plp.parse("a(X, _Y) :- b(Z), c(Z).").check() == [
        "<text>:1:3: warning: X is used only once; write _X if intended"
    ]
