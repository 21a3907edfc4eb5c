"""Every task under every method, against brute force."""

from random import Random

import oracle
import pytest
from helpers import ask, close, close_log, fault, gives_up, request
from hypothesis import assume, given, note
from hypothesis import strategies as st
from oracle import Rule, written
from random_programs import Case, random_case, random_network

from plp import PlpError, pipeline
from plp.methods import elimination, factors, stable
from plp.model import CompiledModel
from plp.monitor import Monitor

METHODS = ["auto", "xd", "x", "bdd", "elimination"]
STABLE_METHODS = ["auto", "xd", "x", "elimination"]


def cases(**kind):
    def make(seed):
        case = (random_case if seed % 5 else random_network)(Random(seed), **kind)
        note(case.text())
        return case

    return st.integers(0, 2**32).map(make)


def is_refused(case, task, method):
    with pytest.raises(PlpError) as caught:
        ask(case.text(), task, method)
    return caught.value.kind == "impossible_evidence"


def named(values):
    return {written(query): value for query, value in values.items()}


@given(cases())
def test_prob(case):
    expected, _ = oracle.marginals(case.rules, case.queries, case.evidence)
    for method in METHODS:
        if expected is None:
            assert is_refused(case, "prob", method)
        else:
            assert ask(case.text(), "prob", method).probabilities == close(named(expected)), method


@given(cases())
def test_elimination_in_causal_order(case):
    """Only larger programs would choose this order, so it is made to look free."""
    expected, _ = oracle.marginals(case.rules, case.queries, case.evidence)
    assume(expected is not None)
    sweep = elimination._causal_sweep
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(elimination, "_EASY_WORK", 1)
        patch.setattr(elimination, "_EASY_WORK_PER_RULE", 0)
        patch.setattr(elimination, "_causal_sweep", lambda p: sweep(p)._replace(log_cost=0))
        assert ask(case.text(), "prob", "elimination").probabilities == close(named(expected))


def check_assignments(case, task, top, methods=METHODS):
    joints = oracle.assignments(case.rules, case.queries, case.evidence)
    for method in methods:
        if not joints:
            assert is_refused(case, task, method)
            continue
        best = ask(case.text(), task, method, top)
        ranked = [best, *best.runners_up]
        values = [tuple(r.assignment[written(query)] for query in case.queries) for r in ranked]
        assert [r.joint for r in ranked] == close(sorted(joints.values(), reverse=True)[:top]), (
            method
        )
        assert [r.joint for r in ranked] == close([joints[value] for value in values]), method
        assert [r.log_joint for r in ranked] == [close_log(joints[v]) for v in values], method
        assert best.log_joint == close_log(max(joints.values())), method
        assert len(set(values)) == len(values)
        assert best.probability == close(max(joints.values()) / sum(joints.values()))


@given(cases(), st.sampled_from([1, 1, 4]))
def test_map(case, top):
    check_assignments(case, "map", top)


def with_named_choices(case):
    """The same program with each outcome as a queried fact, so that every choice counts."""
    rules, outcomes = [], []
    for at, rule in enumerate(case.rules):
        if rule.heads[0][0] is None:
            rules.append(rule)
            continue
        heads = [(p, f"c{at}_{index}") for index, (p, _) in enumerate(rule.heads)]
        rules.append(Rule(tuple(heads)))
        for (_, outcome), (_, head) in zip(heads, rule.heads, strict=True):
            rules.append(Rule(((None, head),), (*rule.body, outcome)))
            outcomes.append(outcome)
    return Case(rules, outcomes + case.queries, case.evidence, [])


@given(cases(), st.sampled_from([1, 1, 3]))
def test_mpe(case, top):
    check_assignments(with_named_choices(case), "mpe", top)


@given(cases())
def test_mpe_counts_every_choice_when_nothing_is_asked(case):
    text = Case(case.rules, [], [], []).text()
    assert ask(text, "mpe").log_joint == close_log(max(oracle.world_weights(case.rules, [])))


def check_strategies(case, top, methods=METHODS):
    values = oracle.strategies(case.rules, case.utilities, case.evidence)
    for method in methods:
        if not values:
            assert is_refused(case, "meu", method)
            continue
        best = ask(case.text(), "meu", method, top)
        ranked = [best, *best.runners_up]
        taken = [frozenset(name for name, value in r.strategy.items() if value) for r in ranked]
        leaders = sorted(values.values(), reverse=True)[:top]
        for found, strategy, (value, size) in zip(ranked, taken, leaders, strict=True):
            assert found.expected_utility == close(*values[strategy]), method
            assert found.expected_utility == close(value, size + values[strategy][1]), method
        assert len(set(taken)) == len(taken)


@given(cases(decisions=True), st.sampled_from([1, 1, 4]))
def test_meu(case, top):
    check_strategies(case, top)


@given(cases(), cases(decisions=True), st.sampled_from([1, 3]))
def test_optimising_by_factors(chance_case, decision_case, top):
    """Factors cost too much to set up to win on small programs, so their costs are hidden."""
    optimise = factors.optimise

    def at_once(*arguments):
        work = optimise(*arguments)
        try:
            while True:
                yield 0 * next(work)
        except StopIteration as finished:
            return finished.value

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(factors, "optimise", at_once)
        patch.setattr(factors, "_FEWEST_TERMS", 1)
        check_assignments(chance_case, "map", top, ["elimination"])
        check_strategies(decision_case, top, ["elimination", "bdd"])


@given(cases(stratified=False))
def test_sm_and_its_credal_bounds(case):
    expected, inconsistent = oracle.marginals(case.rules, case.queries, case.evidence)
    if expected is None:
        assert all(is_refused(case, "sm", method) for method in STABLE_METHODS)
        return
    bounds = named({q: oracle.credal(case.rules, q, case.evidence) for q in case.queries})
    for method in STABLE_METHODS:
        result = ask(case.text(), "sm", method, credal=True)
        assert result.probabilities == close(named(expected)), method
        assert result.inconsistent == close(inconsistent), method
        for query, pair in bounds.items():
            assert list(result.credal[query]) == close(pair), method


@given(cases(stratified=False))
def test_plain_counting_of_unique_stable_models(case):
    """In a race on programs this small, sharing always wins, so it is taken out."""
    expected, inconsistent = oracle.marginals(case.rules, case.queries, case.evidence)
    is_unique = all(len(models) < 2 for _, _, models in oracle.worlds(case.rules))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stable, "share_worlds", gives_up)
        try:
            result = ask(case.text(), "sm", "elimination")
        except PlpError as error:
            assert expected is None or error.kind == "limit"
            # A constraint in one part can hide the several models of another.
            assert expected is None or not is_unique or inconsistent
        else:
            assert result.probabilities == close(named(expected))
            assert result.inconsistent == close(inconsistent)


@pytest.mark.parametrize("task", ["prob", "sm"])
def test_sampling_intervals_cover_the_truth(task):
    covered = total = 0
    for seed in range(80):
        case = random_case(Random(seed), stratified=task == "prob", extremes=0)
        expected, inconsistent = oracle.marginals(case.rules, case.queries, case.evidence)
        if expected is not None:
            result = ask(case.text(), task, "sample", samples=20_000, seed=seed)
            assert result.estimate
            assert (result.inconsistent or 0) == pytest.approx(float(inconsistent), abs=0.02)
            for query, truth in named(expected).items():
                low, high = result.intervals[query]
                assert low - (high - low) <= float(truth) <= high + (high - low)
                covered, total = covered + (low <= float(truth) <= high), total + 1
    assert covered > 0.9 * total > 50


@given(cases())
def test_compiled_model(case):
    observe = tuple(literal.lstrip("-") for literal in case.evidence)
    text = case._replace(evidence=[]).text()
    model = CompiledModel(pipeline.compile_model(request(text), Monitor(), observe))
    evidence = {literal.lstrip("-"): literal[0] != "-" for literal in case.evidence}
    expected, _ = oracle.marginals(case.rules, case.queries, case.evidence)
    if expected is None:
        with pytest.raises(PlpError, match="probability zero"):
            model.evaluate(evidence)
        return
    assert model.evaluate(evidence).probabilities == close(named(expected))
    slopes = model.derivatives(evidence)
    for name, p in model.parameters.items():
        if 0.01 < p < 0.99:
            lowered = model.evaluate(evidence, {name: p - 1e-7})
            for query, value in named(expected).items():
                slope = (float(value) - lowered[query]) / 1e-7
                assert slopes[query][name] == pytest.approx(slope, rel=1e-2, abs=1e-4)


@given(st.sampled_from(["prob", "map", "mpe", "meu", "sm"]), st.data())
def test_ground_text_reads_back_to_the_same_answers(task, data):
    case = data.draw(cases(stratified=task != "sm", decisions=task == "meu"))
    text = pipeline.show_ground(request(case.text()), Monitor(), task)
    note(text)
    try:
        before = ask(case.text(), task)
    except PlpError as error:
        assert fault(text, task).kind == error.kind
        return
    after = ask(text, task)
    gains = sum(abs(value) for _, value in case.utilities)
    sizes = {"probabilities": 0, "inconsistent": 0, "log_joint": 1, "expected_utility": gains}
    for field, terms in sizes.items():
        if getattr(before, field, None) is not None:
            assert getattr(after, field) == close(getattr(before, field), terms)


@given(cases())
def test_the_best_proof_is_a_real_one(case):
    """Fixing a proof's outcomes makes the query certain, and no likelier set of them does."""
    named_case = with_named_choices(case)._replace(evidence=[], queries=case.queries[:1])
    (explanation,) = pipeline.explain(request(named_case.text(), top=3), Monitor())
    assert bool(explanation.proofs) == (explanation.probability > 0)
    chances = [proof.probability for proof in explanation.proofs]
    assert chances == close(sorted(chances, reverse=True))
    for proof in explanation.proofs:
        if not any("chosen" in outcome for outcome in proof.outcomes):
            assumed = [outcome.replace("\\+", "-") for outcome in proof.outcomes]
            joint = oracle.assignments(named_case.rules, case.queries[:1], assumed)
            assert joint == close({(True,): proof.probability})
