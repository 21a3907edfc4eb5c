"""The structure of the CNF route."""

import itertools
from random import Random

import pytest
from helpers import ask, close, request
from hypothesis import given
from hypothesis import strategies as st
from random_programs import random_case

from plp import pipeline
from plp.grounding.program import Needs
from plp.logic.encoding import Encoding
from plp.monitor import Monitor
from plp.rules import TRUE
from plp.xd.cnf import Cnf, complete
from plp.xd.route import compile_layout, lay_out
from plp.xd.sdd import FALSE_NODE, TRUE_NODE
from plp.xd.separator import minimum_separator


def random_cnf(random):
    variables = tuple(range(2, random.randint(4, 10)))
    clauses = [
        tuple(
            random.choice([1, -1]) * v
            for v in random.sample(variables, random.choice([2, 2, min(3, len(variables))]))
        )
        for _ in range(random.randint(1, 9))
    ]
    return Cnf(variables, tuple(clauses)), set(
        random.sample(variables, random.randint(1, len(variables) - 1))
    )


def models(cnf):
    for signs in itertools.product((-1, 1), repeat=len(cnf.variables)):
        model = {sign * variable for sign, variable in zip(signs, cnf.variables, strict=True)}
        if all(model.intersection(clause) for clause in cnf.clauses):
            yield model


def compiled(cnf, outer, definability):
    layout = lay_out(cnf, outer, definability, Monitor())
    return layout, compile_layout(layout, Monitor())


@given(st.integers(0, 2**32))
def test_exactly_the_defined_variables_are_found(seed):
    cnf, outer = random_cnf(Random(seed))
    seen = {}
    for model in models(cnf):
        seen.setdefault(frozenset(x for x in model if abs(x) in outer), set()).update(model)
    undefined = {x for literals in seen.values() for x in literals if -x in literals}
    assert lay_out(cnf, outer, True, Monitor()).defined == set(cnf.variables) - outer - undefined


@given(st.integers(0, 2**32))
def test_the_separator_is_a_smallest_one(seed):
    random = Random(seed)
    cnf, outer = random_cnf(random)
    defined = {v for v in cnf.variables if v not in outer and random.random() < 0.7}

    def separates(cut):
        reached = set(cnf.variables) - outer - defined
        for _ in cnf.variables:
            reached |= {abs(x) for c in cnf.clauses if reached & set(map(abs, c)) for x in c} - set(
                cut
            )
        return not reached & outer

    separator, _ = minimum_separator(cnf, outer, defined)
    assert separates(separator)
    smaller = itertools.combinations(outer | defined, len(separator) - 1) if separator else ()
    assert not any(map(separates, smaller))


@given(st.integers(0, 2**32), st.booleans())
def test_the_circuit_is_xd_first(seed, definability):
    """Wherever a node mixes the two sides, its primes test only outer or defined variables."""
    case = random_case(Random(seed))
    program = pipeline.ground_request(request(case.text()), Needs(), Monitor())
    outer = {abs(query.literal) for query in program.queries} - {TRUE}
    layout, sdd = compiled(complete(Encoding(program).problem()), outer, definability)
    assert definability or not layout.defined
    below = {FALSE_NODE: set(), TRUE_NODE: set()}
    for at, (_, literal, elements) in enumerate(sdd.nodes[2:], 2):
        below[at] = (
            {abs(literal)} if literal else set().union(*(below[n] for e in elements for n in e))
        )
        if below[at] & outer:
            assert all(below[prime] <= outer | layout.defined for prime, _ in elements)


def test_equivalences_are_linear_under_xd_and_exponential_under_x():
    def size(pairs, definability):
        xs, ys = range(2, 2 + pairs), range(2 + pairs, 2 + 2 * pairs)
        clauses = [c for x, y in zip(xs, ys, strict=True) for c in ((x, -y), (-x, y))]
        return compiled(Cnf((*xs, *ys), tuple(clauses)), set(xs), definability)[1].size

    assert all(size(pairs, False) >= 2**pairs for pairs in (4, 8, 12))
    assert all(size(pairs, True) <= 12 * pairs for pairs in (4, 8, 12, 200))


def test_derived_map_atoms_keep_the_circuit_linear():
    def solve(pairs):
        return ask(f"0.6::x(I) :- between(1,{pairs},I). y(I) :- x(I). query(y(_)).", "map", "xd")

    small, large = solve(100), solve(200)
    assert large.joint == pytest.approx(0.6**200, rel=1e-9, abs=0)
    assert large.stats["cnf_variables"] == 2 * small.stats["cnf_variables"]
    assert large.stats["sdd_elements"] <= 2 * small.stats["sdd_elements"]


def test_stats_show_what_definability_saved():
    text = "0.5::x(I) :- between(1,9,I). 0.5::z. some :- x(_). e :- some, z."
    text += " evidence(\\+e). query(x(_))."
    stats = ask(text, "map", "xd", top=2, details=True).stats
    assert stats["defined_variables"] > 0
    assert stats["width"] < 4 < 8 <= stats["x_first_width"]


def test_a_deep_vtree_does_not_overflow_the_stack():
    """Two long clauses on a right-linear vtree crash PySDD on an ordinary stack."""
    variables = tuple(range(2, 402))
    cnf = Cnf(variables, (variables, tuple(-variable for variable in variables)))
    layout, sdd = compiled(cnf, (), False)
    assert layout.vtree.depth() >= 400
    assert sdd.size > 400


@pytest.mark.parametrize("method", ["xd", "elimination"])
def test_model_counts_beyond_64_bits(method):
    """With `on`, 2^70 models; without it, one."""
    text = """on :- \\+ off. off :- \\+ on. n(I) :- between(1, 70, I).
        a(I) :- n(I), on, \\+ b(I). b(I) :- n(I), on, \\+ a(I). query(off). query(a(1))."""
    result = ask(text, "sm", method)
    assert result["off"] == pytest.approx(1 / (2**70 + 1), rel=1e-9, abs=0)
    assert result["a(1)"] == close(0.5)
