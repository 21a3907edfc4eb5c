"""Brute force over millions of worlds, with one bit for each. It imports nothing from plp.

It answers as ``oracle`` does, in decimals, whose exponent is too wide to underflow.
"""

import functools
import itertools
import math
import operator
from collections import defaultdict
from decimal import Decimal

from oracle import is_decision, options, without_negated_heads


def _decimal(fraction):
    return Decimal(fraction.numerator) / fraction.denominator


def _repeated(bits, period, size):
    while period < size:
        bits, period = bits | bits << period, 2 * period
    return bits & (1 << size) - 1


def _strata(rules):
    """The sets of atoms that depend on one another, each after those that it needs."""
    needs = defaultdict(set)
    for head, body, _ in rules:
        needs[head] |= {head, *(literal.lstrip("-") for literal in body)}
    for middle, atom in itertools.product(needs, repeat=2):
        if middle in needs[atom]:
            needs[atom] |= needs[middle]
    strata = defaultdict(set)
    for atom in sorted(needs, key=lambda atom: len(needs[atom])):
        strata[frozenset(needs[atom])].add(atom)
    return strata.values()


def _where(worlds, literals, model):
    for literal in literals:
        truth = worlds & model.get(literal.lstrip("-"), 0)
        worlds = worlds ^ truth if literal.startswith("-") else truth
    return worlds


def _extensions(rules, stratum, worlds, below):
    """Guess the stratum's negated atoms; keep the worlds whose least model repeats the guess."""
    rules = [rule for rule in rules if rule[0] in stratum]
    negated = sorted({x[1:] for _, body, _ in rules for x in body if x[0] == "-"} & stratum)
    for guess in itertools.product(*((atom, "-" + atom) for atom in negated)):
        granted = {literal for literal in guess if literal[0] == "-"}
        reduct = [
            (head, [x for x in body if x not in granted], fires)
            for head, body, fires in rules
            if not any(x[0] == "-" and x[1:] in guess for x in body)
        ]
        model, before = below | dict.fromkeys(stratum, 0), None
        while model != before:
            before = dict(model)
            for head, body, fires in reduct:
                model[head] |= _where(fires, body, model)
        if stable := _where(worlds, guess, model):
            yield stable, model


class Worlds:
    """A set of worlds is an integer. A world's place has a digit for each rule, decisions first."""

    def __init__(self, rules):
        self.size = block = math.prod(len(options(rule)) for rule in rules)
        self.all = (1 << self.size) - 1
        self.digits, self.decisions, fired = [], [], []
        for rule in sorted(rules, key=lambda rule: not is_decision(rule)):
            weights, heads = zip(*options(rule), strict=True)
            period, block = block, block // len(heads)
            if len(heads) > 1:
                self.digits.append((block, [_decimal(weight) for weight in weights]))
            if is_decision(rule):
                self.decisions.append(heads)
            first = _repeated((1 << block) - 1, period, self.size) if len(heads) > 1 else self.all
            fired += [(h, rule.body, first << at * block) for at, h in enumerate(heads) if h]
        fired = without_negated_heads(fired)
        models = [(self.all, {})]
        for stratum in _strata(fired):
            models = [more for pair in models for more in _extensions(fired, stratum, *pair)]
        self.models = [(_where(worlds, ["-violated"], model), model) for worlds, model in models]
        self._masses = {}

    def _split(self, worlds, digit):
        block, weights = self.digits[digit]
        return [(p, worlds >> at * block & (1 << block) - 1) for at, p in enumerate(weights)]

    def mass(self, worlds, digit=0):
        if not worlds or digit == len(self.digits):
            return Decimal(worlds)
        if (found := self._masses.get((digit, worlds))) is None:
            found = sum(p * self.mass(part, digit + 1) for p, part in self._split(worlds, digit))
            self._masses[digit, worlds] = found
        return found

    def heaviest(self, worlds, count):
        @functools.cache
        def best(worlds, digit):
            if not worlds or digit == len(self.digits):
                return [Decimal(1)] * worlds
            parts = self._split(worlds, digit)
            return sorted(p * w for p, part in parts for w in best(part, digit + 1))[-count:]

        return best(worlds, 0)[::-1]

    def some(self, literals):
        """The worlds with a stable model in which the literals hold."""
        found = (_where(worlds, literals, model) for worlds, model in self.models)
        return functools.reduce(operator.or_, found, 0)

    @functools.cached_property
    def by_count(self):
        """The worlds with no stable model, those with one, and so on."""
        exactly = [self.all]
        for worlds, _ in self.models:
            pairs = zip([*exactly, 0], [0, *exactly], strict=True)
            exactly = [same & ~worlds | fewer & worlds for same, fewer in pairs]
            if not exactly[-1]:
                exactly.pop()
        return exactly

    def share(self, literals):
        """The probability of some literals, if each world is shared among its stable models."""
        found = [_where(worlds, literals, model) for worlds, model in self.models]
        counted = list(enumerate(self.by_count))[1:]
        return sum((self.mass(w & those) / n for w in found for n, those in counted), Decimal(0))


_cached = functools.lru_cache(maxsize=2)(Worlds)


def worlds_of(rules):
    return _cached(tuple(rules))


def opposite(literal):
    return literal[1:] if literal.startswith("-") else "-" + literal


def marginals(rules, queries, evidence):
    worlds = worlds_of(rules)
    observed = worlds.share(evidence) if evidence else 1
    found = {q: worlds.share([q, *evidence]) / observed for q in queries} if observed else None
    return found, worlds.mass(worlds.by_count[0])


def credal(rules, query, evidence):
    worlds = worlds_of(rules)
    holds, fails = (worlds.some([x, *evidence]) for x in (query, opposite(query)))
    unseen = functools.reduce(operator.or_, (worlds.some([opposite(x)]) for x in evidence), 0)
    low, high = worlds.mass(holds & ~(fails | unseen)), worlds.mass(holds)
    if not evidence:
        return low, high
    lower = low / (low + worlds.mass(fails)) if fails else 1
    return lower, high / (high + worlds.mass(fails & ~(holds | unseen))) if high else 0


def assignments(rules, queries, evidence):
    worlds = worlds_of(rules)
    found = {(): worlds.some(evidence)}
    for query in queries:
        sides = {True: worlds.some([query]), False: worlds.some([opposite(query)])}
        found = {(*key, v): w & sides[v] for key, w in found.items() if w for v in sides}
    return {key: worlds.mass(those) for key, those in found.items() if those}


def strategies(rules, utilities, evidence):
    worlds = worlds_of(rules)
    picks = list(itertools.product(*worlds.decisions))
    block = worlds.size // len(picks)

    def masses(literals):
        those, digit = worlds.some(literals), len(worlds.decisions)
        parts = (those >> at * block & (1 << block) - 1 for at in range(len(picks)))
        return [worlds.mass(part, digit) for part in parts]

    gains = [[value * mass for mass in masses([x, *evidence])] for x, value in utilities]
    return {
        frozenset(pick) - {None}: (sum(terms) / mass, sum(map(abs, terms)) / mass)
        for pick, mass, *terms in zip(picks, masses(evidence), *gains, strict=True)
        if mass
    }


def derivatives(rules, rule, head, queries, evidence):
    """By one head's probability, at the cost of no head: each query's slope and size of terms."""
    worlds, others = worlds_of(rules), [other for other in rules if other is not rule]
    chosen, none = Worlds([*others, rule._replace(heads=((None, head),))]), Worlds(others)
    observed, found = worlds.share(evidence), {}
    for query in queries:
        both = [query, *evidence]
        p = worlds.share(both) / observed
        gain = chosen.share(both) + p * none.share(evidence)
        loss = none.share(both) + p * chosen.share(evidence)
        found[query] = (gain - loss) / observed, (gain + loss) / observed
    return found
