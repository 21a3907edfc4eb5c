"""Brute force over worlds and interpretations. It imports nothing from plp."""

import itertools
from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple


class Rule(NamedTuple):
    """Heads are (label, atom); a label is None, "?" or a Fraction. "-x" negates an atom."""

    heads: tuple
    body: tuple = ()

    def text(self):
        heads = "; ".join(
            ("" if p is None else f"{p if p == '?' else float(p)}::") + written(atom)
            for p, atom in self.heads
        )
        body = ", ".join(map(written, self.body))
        return f"{heads}{' :- ' * bool(body)}{body}."


def written(literal):
    return "\\+" + literal[1:] if literal.startswith("-") else literal


def holds(literal, model):
    return literal[1:] not in model if literal.startswith("-") else literal in model


def is_decision(rule):
    return bool(rule.heads) and rule.heads[0][0] == "?"


def options(rule):
    """Each way a rule can turn out: its weight, and the head that it then has."""
    if not rule.heads:
        return [(1, "violated")]
    if rule.heads[0][0] is None:
        return [(1, rule.heads[0][1])]
    if is_decision(rule):
        return [(1, atom) for _, atom in rule.heads] + [(1, None)] * (len(rule.heads) == 1)
    outcomes = [*rule.heads, (1 - sum(p for p, _ in rule.heads), None)]
    return [(p, atom) for p, atom in outcomes if p]


def _least_model(rules, guess):
    reduct = [
        (head, {x for x in body if not x.startswith("-")})
        for head, body in rules
        if not any(x.startswith("-") and x[1:] in guess for x in body)
    ]
    model = set()
    while new := {head for head, body in reduct if body <= model} - model:
        model |= new
    return model


def without_negated_heads(rules):
    """A negated head blocks its atom. A rule is a head, a body, and anything else."""
    inhibited = {head[1:] for head, *_ in rules if head.startswith("-")}
    return [
        ("not " + head[1:], body, *rest)
        if head.startswith("-")
        else (head, (*body, "-not " + head) if head in inhibited else body, *rest)
        for head, body, *rest in rules
    ]


def stable_models(rules):
    """Guess the atoms that occur negated; keep a guess if the reduct's least model repeats it."""
    plain = without_negated_heads(rules)
    negated = {x[1:] for _, body in plain for x in body if x.startswith("-")}
    # Every stable model lies between these two, which spares most of the guesses.
    least = set()
    while (more := _least_model(plain, most := _least_model(plain, least))) != least:
        least = more
    open_atoms = sorted(negated & (most - least))
    models = []
    for values in itertools.product((False, True), repeat=len(open_atoms)):
        guess = (least & negated) | set(itertools.compress(open_atoms, values))
        model = _least_model(plain, guess)
        if model & negated == guess and "violated" not in model:
            models.append(model)
    return models


def worlds(rules):
    """(the decisions taken, the probability, the stable models) of every world."""
    for picks in itertools.product(*map(options, rules)):
        weight, taken, fired = Fraction(1), set(), []
        for rule, (p, head) in zip(rules, picks, strict=True):
            weight *= p
            if head:
                fired.append((head, rule.body))
                if is_decision(rule):
                    taken.add(head)
        yield frozenset(taken), weight, stable_models(fired)


def _satisfies(model, literals):
    return all(holds(literal, model) for literal in literals)


def marginals(rules, queries, evidence):
    """The probabilities (None if the evidence is impossible), and the inconsistent mass."""
    joint, observed, inconsistent = dict.fromkeys(queries, 0), 0, 0
    for _, weight, models in worlds(rules):
        inconsistent += weight * (not models)
        for model in (model for model in models if _satisfies(model, evidence)):
            observed += weight / len(models)
            for query in queries:
                joint[query] += weight / len(models) * holds(query, model)
    if evidence and not observed:
        return None, inconsistent
    return {query: p / (observed if evidence else 1) for query, p in joint.items()}, inconsistent


def credal(rules, query, evidence):
    mass = defaultdict(Fraction)
    for _, weight, models in worlds(rules):
        for value in (True, False):
            fits = [_satisfies(m, evidence) and holds(query, m) == value for m in models]
            mass["all", value] += weight * (bool(fits) and all(fits))
            mass["some", value] += weight * any(fits)
    if not evidence:
        return mass["all", True], mass["some", True]
    low, high = mass["all", True], mass["some", True]
    lower = low / (low + mass["some", False]) if mass["some", False] else 1
    return lower, high / (high + mass["all", False]) if high else 0


def assignments(rules, queries, evidence):
    """The joint probability with the evidence of each possible assignment to the queries."""
    joint = defaultdict(Fraction)
    for _, weight, (model,) in worlds(rules):
        if _satisfies(model, evidence):
            joint[tuple(holds(query, model) for query in queries)] += weight
    return joint


def world_weights(rules, evidence):
    return [weight for _, weight, (model,) in worlds(rules) if _satisfies(model, evidence)]


def strategies(rules, utilities, evidence):
    """The expected utility, and the size of its terms, wherever the evidence is possible."""
    mass, gain, size = defaultdict(Fraction), defaultdict(Fraction), defaultdict(Fraction)
    for taken, weight, (model,) in worlds(rules):
        if _satisfies(model, evidence):
            values = [value for literal, value in utilities if holds(literal, model)]
            mass[taken] += weight
            gain[taken] += weight * sum(values)
            size[taken] += weight * sum(map(abs, values))
    return {taken: (gain[taken] / mass[taken], size[taken] / mass[taken]) for taken in mass}


def proofs(rules, query):
    """Each set of outcomes from which the query follows rule by rule, with its probability.

    The choices have to be facts. What follows is the well-founded model, with each choice that
    is left open as unknown. That a choice takes no head is written as its first head, negated.
    """
    choices = [rule for rule in rules if rule.heads[0][0] is not None]
    plain = without_negated_heads([(r.heads[0][1], r.body) for r in rules if r not in choices])
    found = {}
    for picks in itertools.product(*([None] * (len(options(c)) > 1) + options(c) for c in choices)):
        sure, possible, assumed, weight = [], [], set(), Fraction(1)
        for choice, pick in zip(choices, picks, strict=True):
            possible += [(head, ()) for _, head in ([pick] if pick else options(choice)) if head]
            if pick:
                p, head = pick
                sure += [(head, ())] * bool(head)
                assumed |= {head or "-" + choice.heads[0][1]} if p < 1 else set()
                weight *= p
        true, before = set(), None
        while true != before:
            maybe = _least_model(plain + possible, true)
            before, true = true, _least_model(plain + sure, maybe)
        if holds(query, maybe if query.startswith("-") else true):
            found[frozenset(assumed)] = weight
    return found
