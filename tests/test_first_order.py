from random import Random

import oracle
from first_order_programs import first_order_program
from helpers import close, probabilities
from hypothesis import given, note
from hypothesis import strategies as st


@given(st.integers(0, 2**32))
def test_grounding_by_demand_agrees_with_substitution(seed):
    text, rules, queries = first_order_program(Random(seed))
    note(text)
    expected, _ = oracle.marginals(rules, queries, [])
    assert dict.fromkeys(queries, 0) | probabilities(text) == close(expected)
