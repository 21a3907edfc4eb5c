"""Changes to a program that must not change its answers."""

from fractions import Fraction
from random import Random

import pytest
from checks import check_same, kind_for, named
from helpers import ask, close, fault, seeds, shown_on_failure
from mid_size_programs import mid_size_case
from oracle import Rule, written
from random_programs import Case, small_case, with_named_choices

from plp import PlpError


def atoms_of(case):
    return sorted({head.lstrip("-") for rule in case.rules for _, head in rule.heads})


def reordered(case, random):
    def shuffled(items):
        return random.sample(items, len(items))

    rules = [Rule(tuple(shuffled(rule.heads)), tuple(shuffled(rule.body))) for rule in case.rules]
    return Case(*map(shuffled, case._replace(rules=rules))), {}


def renamed(case, random):
    """Atoms of their own become instances of a few predicates."""
    atoms, names = atoms_of(case), {}
    for atom, number in zip(atoms, random.sample(range(1000), len(atoms)), strict=True):
        names[atom] = random.choice(["z{}", "p({})", "p(f({}))", "q(a,{})"]).format(number)
        names["-" + atom] = "-" + names[atom]
    rules = [
        Rule(tuple((p, names[head]) for p, head in heads), tuple(map(names.get, body)))
        for heads, body in case.rules
    ]
    queries, evidence = ([names[x] for x in literals] for literals in case[1:3])
    return Case(rules, queries, evidence, [(names[x], v) for x, v in case.utilities]), names


def with_an_impossible_fact(case, random):
    """Rules depend on it, and fire in no world."""
    rules = [*case.rules, Rule(((Fraction(0), "never"),))]
    heads = [rule.heads[0] for rule in case.rules if rule.heads and rule.body]
    heads = sorted({head for p, head in heads if p != "?" and head[0] != "-"})
    for head in random.sample(heads, min(2, len(heads))):
        rules += [Rule(((None, head),), ("never",)), Rule(((None, head),), (head, "never"))]
    return case._replace(rules=rules), {}


def with_another_query(case, random):
    extra = random.choice(["", "-"]) + random.choice(atoms_of(case))
    return case._replace(queries=[*case.queries, extra]), {}


CHANGES = [
    *(
        (task, change)
        for task in ("prob", "map", "mpe", "meu", "sm")
        for change in (reordered, renamed, with_an_impossible_fact)
    ),
    ("prob", with_another_query),
    ("sm", with_another_query),
]


@pytest.mark.parametrize(("task", "change"), CHANGES)
def test_the_answers_stay(task, change):
    for at, seed in enumerate(seeds(12, task, change.__name__)):
        random = Random(seed)
        case = (small_case if at % 3 else mid_size_case)(random, **kind_for(task))
        case = with_named_choices(case) if task == "mpe" else case
        changed, names = change(case, random)
        with shown_on_failure(case), shown_on_failure(changed):
            try:
                before = ask(case.text(), task)
            except PlpError as error:
                assert error.kind == fault(changed.text(), task).kind == "impossible_evidence"
                continue
            after = ask(changed.text(), task)
            if task in ("prob", "sm"):
                found = named({q: after[written(names.get(q, q))] for q in case.queries})
                assert found == close(before.probabilities)
                assert (after.inconsistent or 0) == close(before.inconsistent or 0)
            else:
                check_same(after, before, case)
