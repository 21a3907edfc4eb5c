"""Every task under every method, against brute force on small programs."""

import math
import re
from random import Random

import bit_oracle
import oracle
import pytest
from checks import CHECKS, check_compiled, check_same, kind_for, named
from helpers import (
    ask,
    close,
    close_log,
    explanations,
    fault,
    ground_text,
    seeds,
    shown_on_failure,
)
from random_programs import Case, random_case, small_case, with_named_choices

from plp import PlpError


def cases(count, task, name):
    return [small_case(Random(seed), **kind_for(task)) for seed in seeds(count, task, name)]


@pytest.mark.parametrize("task", CHECKS)
def test_every_method(task):
    for at, case in enumerate(cases(120, task, "methods")):
        ranking = {"top": 4} if task in ("map", "mpe", "meu") and at % 3 == 0 else {}
        with shown_on_failure(case):
            CHECKS[task](oracle, case, **ranking)


def test_mpe_counts_every_choice_when_nothing_is_asked():
    for case in cases(60, "mpe", "unasked"):
        with shown_on_failure(case := Case(case.rules, [], [], [])):
            heaviest = max(oracle.world_weights(case.rules, []))
            assert ask(case.text(), "mpe").log_joint == close_log(heaviest)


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


def test_compiled_model():
    for case in cases(120, "prob", "compiled"):
        with shown_on_failure(case):
            check_compiled(bit_oracle, case, slopes=8)


@pytest.mark.parametrize("task", CHECKS)
def test_ground_text_reads_back_to_the_same_answers(task):
    for case in cases(25, task, "ground"):
        with shown_on_failure(case):
            text = ground_text(case.text(), task)
            try:
                before = ask(case.text(), task)
            except PlpError as error:
                assert fault(text, task).kind == error.kind
            else:
                check_same(ask(text, task), before, case)


def test_explain_gives_the_likeliest_proofs():
    ranked = 0
    for case in cases(100, "prob", "explain"):
        case = with_named_choices(case)._replace(evidence=[], queries=case.queries[:1])
        ways = math.prod(len(r.heads) + 2 for r in case.rules if r.heads[0][0] is not None)
        with shown_on_failure(case):
            ranked += ways < 3000 and check_proofs(case, top=4) > 1  # the oracle tries them all
    assert ranked


def check_proofs(case, top):
    """Each proof is a likeliest one among those that do not merely add to an earlier one."""
    (explanation,) = explanations(case.text(), top)
    expected, _ = oracle.marginals(case.rules, case.queries, [])
    assert explanation.probability == close(*expected.values())
    left = oracle.proofs(case.rules, *case.queries)
    for proof in explanation.proofs:
        assumed = frozenset(map(outcome_named, proof.outcomes))
        assert assumed in left
        assert proof.probability == close(left[assumed])
        assert math.isclose(left[assumed] / max(left.values()), 1)
        left = {other: p for other, p in left.items() if not assumed <= other}
    assert len(explanation.proofs) == top or not left
    return len(explanation.proofs)


def outcome_named(words):
    """That a choice takes none of its heads is named after the first."""
    return "-" * bool(re.search(r"\\\+|not chosen", words)) + re.search(r"c\d+_\d+", words)[0]
