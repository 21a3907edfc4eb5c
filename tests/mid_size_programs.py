"""Seeded random ground programs of 14 to 22 choices, in the shapes that plp treats specially."""

import itertools
from fractions import Fraction

from oracle import Rule, options
from random_programs import Case, random_extremes, random_labels

_FEWEST, _MOST = 14, 22


class _Program:
    """Rules become certain once the choices, or the room for worlds, have run out."""

    def __init__(self, random):
        self.random, self.extremes = random, random_extremes(random) / 2
        self.wanted = min(random.randint(_FEWEST, _MOST), random.randint(_FEWEST, _MOST))
        self.rules, self.atoms, self.decisions = [], [], []
        self.evidence, self.goals = [], []
        self.choices, self.worlds = 0, 1

    def labels(self, count):
        if self.random.random() < self.extremes + 0.05:
            return random_labels(self.random, count, 0.9 if self.extremes else 0)
        cuts = sorted(self.random.sample(range(1, 20), count))
        if count > 1 and self.random.random() < 0.8:
            cuts[-1] = 20
        return [Fraction(high - low, 20) for low, high in itertools.pairwise([0, *cuts])]

    def has_room(self, choices=1, outcomes=2):
        still_due = max(0, _FEWEST - self.choices - choices)
        worlds = self.worlds * outcomes**choices << still_due
        return self.choices + choices <= self.wanted and worlds <= 2**_MOST

    def rule(self, head, *body):
        self.rules.append(Rule(((None, head),), body))
        self._know([head])

    def choice(self, heads, *body, labels=None):
        labels = labels or self.labels(len(heads))
        rule = Rule(tuple(zip(labels, heads, strict=True)), body)
        if self.has_room(1, len(options(rule))):
            self.rules.append(rule)
            self.choices, self.worlds = self.choices + 1, self.worlds * len(options(rule))
            self._know(heads)
        elif len(heads) > 1:
            self.choice(heads[:1], *body)
        else:
            self.rule(heads[0], *body)

    def _know(self, heads):
        self.atoms += [head for head in heads if head[0] != "-" and head not in self.atoms]

    def signed(self, atom):
        return self.random.choice(["", "", "-"]) + atom

    def literals(self, count, atoms=None):
        atoms = self.atoms if atoms is None else atoms
        return [self.signed(atom) for atom in self.random.sample(atoms, min(count, len(atoms)))]

    def influence(self):
        """Sometimes a decision to add to a body."""
        return self.literals(self.random.randint(0, 1), self.decisions)


def network(program, near_miss=False):
    """A Bayesian network, with a disjunction for each row of each table."""
    random, variables = program.random, []
    for at in range(12):
        values = [f"v{at}_{value}" for value in range(random.choice([1, 2, 3, 3, 4, 5]))]
        parents = random.sample(variables[-3:], min(at, len(variables), random.choice([1, 1, 2])))
        if program.decisions and random.random() < 0.4:
            decision = random.choice(program.decisions)
            parents[1:] = [[decision, "-" + decision]]
        rows = [list(row) for row in itertools.product(*parents)]
        if near_miss and parents and random.random() < 0.7:
            _spoil(program, rows, parents[0])
        if program.has_room(len(rows), max(2, len(values))):
            for row in rows:
                program.choice(values, *row)
            known = [value for value in values if value in program.atoms]
            variables.append(known if len(known) > 1 else [known[0], "-" + known[0]])
            program.goals.append(random.choice(known))


def _spoil(program, rows, parent):
    """Let two rows hold at once."""
    row, value = program.random.choice(rows), program.random.choice(parent).lstrip("-")
    match program.random.randrange(4):
        case 0:
            rows.append(row)
        case 1:
            row.pop()
        case 2:
            row[0] = "-" + value
        case 3 if value not in program.decisions:
            program.choice([value])


def near_network(program):
    network(program, near_miss=True)


def chain(program):
    """A hidden Markov model."""
    program.choice(["s0"])
    for at in itertools.takewhile(lambda _: program.has_room(3), itertools.count(1)):
        program.choice([f"s{at}"], f"s{at - 1}", *program.influence())
        program.choice([f"s{at}"], f"-s{at - 1}")
        program.choice([f"o{at}"], f"s{at}")
        program.goals.append(f"s{at}")
        if program.random.random() < 0.7:
            program.choice([f"o{at}"], f"-s{at}")
            program.evidence.append(program.signed(f"o{at}"))


def loops(program, is_linear=True):
    """Spreading over a graph, whose edges go one way, or both ways on one coin or on two."""
    random = program.random
    nodes = [f"n{at}" for at in range(random.randint(5, 7))]
    for node in random.sample(nodes, 3):
        program.choice([node], *program.influence())
    for decision in program.decisions:
        program.rule(random.choice(nodes), decision)
    for a, b in random.sample(list(itertools.combinations(nodes, 2)), 10):
        labels, kind = program.labels(1), random.randrange(4)
        if kind == 0 and program.has_room():
            program.choice([f"e{a}{b}"])
            program.rule(a, b, f"e{a}{b}")
            program.rule(b, a, f"e{a}{b}")
        elif program.has_room():
            program.choice([a], b, labels=labels)
            program.choice([b], a if kind > 1 else random.choice(nodes), labels=labels)
    for _ in range(0 if is_linear else 3):
        program.rule(*random.sample(nodes, 3))
    program.goals += nodes
    for node in nodes:
        program.rule(node, node)


def tangles(program):
    loops(program, is_linear=False)


def long_bodies(program):
    """Bodies that fix the state of almost a whole network."""
    random, states = program.random, [f"s{at}" for at in range(15)]
    program.choice(["f"])
    program.choice(states[:1], "f")
    for at, state in enumerate(states[1:], 1):
        parent = random.choice(states[max(0, at - 3) : at])
        coin = f"f{at}" if program.has_room() else "f"
        if coin != "f":
            program.choice([coin])
        program.rule(state, parent, coin)
        program.rule(state, "-" + parent, "-" + coin, *program.influence())
    for goal in ("whole", "whole", "other"):
        program.rule(goal, *program.literals(random.randint(13, 15), states))
    program.goals += ["whole", "other"]


def causes(program):
    """Noisy disjunctions and conjunctions, in groups that share little or nothing."""
    for at in itertools.takewhile(lambda _: program.has_room(2), itertools.count()):
        program.choice([f"f{at}"])
        for _ in range(program.random.randint(1, 2)):
            shared = program.literals(program.random.randint(0, 1), program.goals)
            program.choice([f"g{at}"], f"f{at}", *shared, *program.influence())
        program.goals.append(f"g{at}")


SHAPES = [network, near_network, chain, loops, tangles, long_bodies, causes]


def _add_decisions(program):
    """Some are alternatives, and some take effect only if an uncertain body holds."""
    random = program.random
    program.choice(["u"])
    for at in range(random.randint(3, 5)):
        names = [f"d{at}{letter}" for letter in "xyz"[: random.choice([1, 1, 1, 2, 3])]]
        body = random.choice([(), (), (), ("u",), ("-u",), tuple(program.decisions[-1:])])
        body = body if at < 2 or body[:1] in [("u",), ("-u",)] else ()
        program.choice(names, *body, labels="?" * len(names))
        program.decisions += [name for name in names if name in program.atoms]


def _add_negative_loops(program):
    random, causes = program.random, list(program.atoms)
    for at in range(random.randint(1, 2)):
        x, y, (cause,) = f"x{at}", f"y{at}", program.literals(1, causes)
        match random.randrange(5):
            case 0:  # two models
                program.rule(x, "-" + y, cause)
                program.rule(y, "-" + x, *program.literals(1))
            case 1:  # one
                program.rule(x, "-" + y, cause.lstrip("-"))
                program.rule(y, "-" + x, "-" + cause.lstrip("-"))
            case 2:  # none
                program.rule(x, "-" + x, cause, *program.literals(1, causes))
            case 3:
                program.rule(x, cause)
                program.rules.append(Rule((), (x, *program.literals(1, causes))))
            case 4:
                program.rule(x, cause)
                program.rule("-" + x, *program.literals(1, causes), x)
        program.goals.append(x)


def mid_size_case(random, stratified=True, decisions=False, shapes=SHAPES):
    program = _Program(random)
    if decisions:
        _add_decisions(program)
    random.choice(shapes)(program)
    if not stratified:
        _add_negative_loops(program)
    gates = [f"t{at}" for at in range(3)]
    for gate in gates:
        inputs = list(program.atoms)
        for _ in range(4):
            program.choice([gate], *program.literals(random.randint(1, 3), inputs))
    while program.choices < _FEWEST:
        program.choice([gates[-1]], *program.literals(2, inputs))
    asked = list(dict.fromkeys([*program.goals[-4:], gates[-1], random.choice(program.atoms)]))
    evidence = program.evidence + program.literals(random.choice([0, 1, 1, 2]))
    priced = program.literals(9, asked + program.decisions) if decisions else []
    random.shuffle(program.rules)
    return Case(
        program.rules,
        [] if decisions else program.literals(6, asked),
        list(dict.fromkeys(evidence)),
        list(dict.fromkeys((literal, random.randint(-9, 9)) for literal in priced)),
    )
