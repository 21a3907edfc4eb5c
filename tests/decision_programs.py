"""Random decision problems, and their answers by trying every strategy in every world.

It imports nothing from plp.
"""

import itertools
import math
import random
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from oracle import Rule, is_decision, options, written

_MOST_STRATEGIES = 600
_MOST_PAIRS = 60_000  # of a strategy and a world


class Part(NamedTuple):
    """Text, and the ground rules that it means. They negate only atoms of earlier parts."""

    text: str
    rules: tuple


class Limit(NamedTuple):
    total: str
    terms: tuple  # pairs of an amount and bodies, of which any one earns it
    is_upper: bool = True
    bound: float = 0.0

    def text(self):
        return f":- require({self.total} {'=<' if self.is_upper else '>='} {self.bound!r})."


class Case(NamedTuple):
    parts: tuple
    utilities: tuple  # pairs of a literal and an amount
    evidence: tuple
    limits: tuple
    top: int

    def text(self):
        lines = [part.text for part in self.parts]
        lines += [f"utility({written(x)}, {amount})." for x, amount in self.utilities]
        lines += [f"evidence({written(x)})." for x in self.evidence]
        return "\n".join(lines + [limit.text() for limit in self.limits]) + "\n"


class Outcomes:
    """Arrays with a row for each strategy and a column for each world."""

    def __init__(self, case):
        rules = [rule for part in case.parts for rule in part.rules]
        self.decisions = list(filter(is_decision, rules))
        self.picks = _assignments(self.decisions)
        chances = [rule for rule in rules if not is_decision(rule)]
        worlds = _assignments(chances)
        self._shape = self.picks.shape[1], worlds.shape[1]
        weights = np.ones(self._shape)
        for rule, picked in zip(chances, worlds, strict=True):
            weights *= np.array([float(p) for p, _ in options(rule)])[picked]
        self._true = {}
        taken = {True: iter(self.picks[:, :, None]), False: iter(worlds)}
        for part in case.parts:
            self._derive([(rule, next(taken[is_decision(rule)])) for rule in part.rules])
        weights *= self.holds(case.evidence)
        total = weights.sum(axis=1, keepdims=True)
        self.is_possible = total[:, 0] > 0
        self._weights = weights / np.where(total > 0, total, 1)
        self.utility = self.expected([(amount, [(x,)]) for x, amount in case.utilities])

    def holds(self, body):
        result = np.ones(self._shape, bool)
        for literal in body:
            result &= self._true.get(literal.lstrip("-"), False) != literal.startswith("-")
        return result

    def expected(self, terms):
        total = np.zeros(self._shape[0])
        for amount, bodies in terms:
            total += amount * (self._weights * np.any([*map(self.holds, bodies)], axis=0)).sum(1)
        return total

    def allowed(self, limits):
        result = self.is_possible.copy()
        for limit in limits:
            excess = self.expected(limit.terms) - limit.bound
            result &= (excess if limit.is_upper else -excess) <= 1e-9
        return result

    def _derive(self, picked_rules):
        has_grown = True
        while has_grown:
            has_grown = False
            for rule, picked in picked_rules:
                fires = self.holds(rule.body)
                for at, (_, atom) in enumerate(options(rule)):
                    new = atom and fires & (picked == at) & ~self.holds([atom])
                    if atom and new.any():
                        self._true[atom], has_grown = new | self.holds([atom]), True


def _count(rules):
    return math.prod(len(options(rule)) for rule in rules)


def _assignments(rules):
    """A row for each rule, with the position of its option in each combination."""
    every = list(itertools.product(*(range(len(options(rule))) for rule in rules)))
    return np.array(every, int).reshape(len(every), len(rules)).T


def random_case(seed):
    source = random.Random(seed)
    while not (case := _Maker(source).case()):
        pass
    return case


class _Maker:
    """A variable is a list of literals that exclude each other."""

    def __init__(self, source):
        self.random = source
        self.parts = []
        self.variables = []
        self.tidy = source.random() < 0.5  # an influence diagram, with nothing else

    def case(self):
        pick = self.random
        if pick.random() < 0.3:
            self._chain()
        for _ in range(pick.randint(0, 2) if self.parts else pick.randint(3, 7)):
            kinds = [self._chance, self._chance, self._policy, self._policy, self._gate]
            if not self.tidy:
                kinds += [self._overlapping, self._shared, self._loop, self._noisy_or]
            pick.choice(kinds)(self._some(self.variables, 0, 2))
        payoffs = [self._gate(self._some(self.variables, 2, 3)) for _ in range(pick.randint(0, 2))]
        rules = [rule for part in self.parts for rule in part.rules]
        strategies = _count(filter(is_decision, rules))
        if not 1 < strategies <= _MOST_STRATEGIES or _count(rules) > _MOST_PAIRS:
            return None
        priced = dict.fromkeys([*(v[0] for v in payoffs if v), *self._body(1, 4)])
        utilities = tuple((x, pick.choice([-1, 1, 1]) * pick.randint(1, 40) / 2) for x in priced)
        evidence = self._body(1, 2) if pick.random() < 0.35 else ()
        case = Case(tuple(self.parts), utilities, evidence, (), pick.choice([1, 1, 1, 2, 5]))
        outcomes = Outcomes(case)
        count = pick.choice([0, 0, 0, 1, 1, 2, 3])
        return case._replace(limits=tuple(self._limit(outcomes) for _ in range(count)))

    def _some(self, items, least, most):
        return self.random.sample(items, min(len(items), self.random.randint(least, most)))

    def _body(self, least, most):
        body = [self.random.choice(v) for v in self._some(self.variables, least, most)]
        return tuple("-" + x if x[0] != "-" and self.random.random() < 0.15 else x for x in body)

    def _name(self, letter):
        return f"{letter}{len(self.parts)}"

    def _states(self, name):
        size = self.random.choice([1, 1, 2, 2, 3])
        return [name] if size == 1 else [f"{name}({state})" for state in "abc"[:size]]

    def _add(self, rules, states, text=None):
        text = text or "\n".join(rule.text() for rule in rules)
        self.parts.append(Part(text, tuple(rules)))
        self.variables.append(states if len(states) > 1 else [states[0], "-" + states[0]])
        return self.variables[-1]

    def _row(self, states):
        """Some rows are certain, which makes situations that cannot occur."""
        if self.random.random() < 0.25:
            return ((None, self.random.choice(states)),)
        is_whole = len(states) > 1 and (self.tidy or self.random.random() < 0.7)
        cuts = sorted(self.random.sample(range(1, 20), len(states) - is_whole))
        edges = itertools.pairwise([0, *cuts, 20])
        return tuple((Fraction(b - a, 20), x) for (a, b), x in zip(edges, states, strict=False))

    def _chance(self, parents):
        states = self._states(self._name("v"))
        rules = [Rule(self._row(states), body) for body in itertools.product(*parents)]
        return self._add(rules, states)

    def _noisy_or(self, _):
        states = [self._name("n")]
        self._add([Rule(self._row(states), self._body(0, 2)) for _ in range(2)], states)

    def _gate(self, parents):
        name = self._name("g")
        bodies = self._some(list(itertools.product(*parents)), 1, 3)
        return self._add([Rule(((None, name),), body) for body in bodies], [name])

    def _policy(self, parents):
        return self._decide(list(itertools.product(*parents)))

    def _overlapping(self, _):
        self._decide([self._body(0, 2) for _ in range(self.random.randint(1, 3))])

    def _decide(self, situations):
        """One decision for each situation, in ground rules or in one with a variable."""
        name, seen = self._name("d"), self._name("seen")
        actions = self._states(self._name("act"))
        is_ground = self.random.random() < 0.4
        rules, lines = [], []
        for at, body in enumerate(situations):
            heads = [f"{name}({at},{k})" for k in range(len(actions))]
            own = [Rule(tuple(("?", head) for head in heads), body)]
            own += [Rule(((None, x),), (head,)) for x, head in zip(actions, heads, strict=True)]
            rules += own
            shown = own if is_ground else [Rule(((None, f"{seen}({at})"),), body)]
            lines += [rule.text() for rule in shown]
        if not is_ground:
            heads = [f"{name}(S,{k})" for k in range(len(actions))]
            lines.append(Rule(tuple(("?", head) for head in heads), (f"{seen}(S)",)).text())
            lines += [f"{action} :- {name}(_,{k})." for k, action in enumerate(actions)]
        return self._add(rules, actions, "\n".join(lines))

    def _shared(self, _):
        """Several situations that must be met alike."""
        name, action = self._name("d"), self._name("act")
        rules = [Rule((("?", name),))]
        for _ in range(self.random.randint(1, 3)):
            sign = self.random.choice(["", "", "-"])
            rules.append(Rule(((None, action),), (sign + name, *self._body(1, 2))))
        self._add(rules, [action])

    def _loop(self, _):
        first, second = self._name("l"), self._name("m")
        label = self.random.choice([None, "?", Fraction(3, 5)])
        back = self._name("back")
        rules = [Rule(self._row([x]), self._body(1, 2)) for x in (first, second)]
        rules += [Rule(self._row([second]), (first,)), Rule(((label, back),), (second,))]
        self._add([*rules, Rule(((None, first),), (back,))], [first])
        self.variables.append([second, "-" + second])

    def _chain(self):
        """A state that is seen, glimpsed or hidden, and a planner who may forget."""
        state, past = self._chance([]), []
        sight, has_memory = self.random.randrange(3), self.random.random() < 0.4
        for _ in range(self.random.randint(2, 3)):
            seen = [] if not sight else [state] if sight == 1 else [self._chance([state])]
            action = self._policy(past + seen)
            past = [*seen, action] if has_memory else []
            state = self.random.choice([self._chance, self._gate])([state, action])

    def _limit(self, outcomes):
        pick = self.random
        states = pick.choice(self.variables)
        body = self._body(1, 2)
        goal = "(" + ", ".join(map(written, body)) + ")"
        if (kind := pick.randrange(5)) < 2:
            limit = Limit(f"prob({goal})", ((1, [body]),))
        elif kind == 2 and "(" in states[0]:
            anyone = states[0].partition("(")[0] + "(_)"
            limit = Limit(f"prob(({anyone}, {goal}))", ((1, [(x, *body) for x in states]),))
        else:
            amounts = [(pick.randint(-3, 9), self._body(1, 2)) for _ in range(pick.randint(1, 4))]
            ways = (
                ", ".join([*map(written, body), f"I-C = {at}-({amount})"])
                for at, (amount, body) in enumerate(amounts)
            )
            terms = tuple((amount, [body]) for amount, body in amounts)
            limit = Limit(f"expected(C, ({'; '.join(ways)}))", terms)
        reached = outcomes.expected(limit.terms)[outcomes.is_possible].tolist() or [0.5]
        bound = round(pick.choice(reached) + pick.choice([0, 0, 0.013, -0.013]), 12)
        if limit.total.startswith("prob"):
            bound = min(max(bound, 0.0), 1.0)
        return limit._replace(is_upper=pick.random() < 0.5, bound=bound)
