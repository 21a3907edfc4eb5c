"""Seeded random ground programs, small enough for the oracle."""

from fractions import Fraction
from typing import NamedTuple

from oracle import Rule, written


class Case(NamedTuple):
    rules: list
    queries: list
    evidence: list
    utilities: list

    def text(self):
        lines = [rule.text() for rule in self.rules]
        lines += [f"query({written(query)})." for query in self.queries]
        lines += [f"evidence({written(literal)})." for literal in self.evidence]
        lines += [f"utility({written(literal)}, {value})." for literal, value in self.utilities]
        return "\n".join(lines)


# Each is the shortest spelling of its float, so the oracle has exactly what the program says.
_RARE = ["0", "1e-300", "1e-300", "1e-160", "1e-30", "1e-15", "2e-14", "1e-7"]
_NEARLY_SURE = ["1", "0.999999999999999", "0.9999999999999995", "0.999999999999", "0.9999999"]


def random_labels(random, count, extremes=0.0):
    """Probabilities that sum to at most one; 0, 1 and a full sum are all common.

    ``extremes`` is the chance that an outcome, or the lack of one, is next to impossible.
    """
    cuts = sorted(random.choice([0, 10, *range(1, 10), *range(1, 10)]) for _ in range(count))
    labels = [Fraction(high - low, 10) for low, high in zip([0, *cuts], cuts, strict=False)]
    if random.random() >= extremes:
        return labels
    for at in random.sample(range(count), random.randint(1, count)):
        labels[at] = 0
        room = 1 - sum(labels)
        options = [*map(Fraction, _RARE), *(room - 1 + Fraction(p) for p in _NEARLY_SURE)]
        labels[at] = random.choice(
            [p for p in options if 0 <= p <= room and Fraction(repr(float(p))) == p]
        )
    return labels


def random_extremes(random):
    return random.choice([0, 0.3, 0.8])


def random_case(random, stratified=True, decisions=False, extremes=None):
    """Atoms have levels. If stratified, a negation looks only at a lower level."""
    extremes = random_extremes(random) if extremes is None else extremes
    levels = {f"a{at}": random.randrange(3) for at in range(random.randint(2, 6))}
    atoms = list(levels)
    rules, worlds = [], 1

    def signed(atom):
        return random.choice(["", "", "-"]) + atom

    for at in range(random.randint(1, 3) if decisions else 0):
        names = [f"d{at}{letter}" for letter in "xyz"[: random.choice([1, 1, 2, 3])]]
        body = (f"d{at - 1}x",) if at and random.random() < 0.3 else ()
        rules.append(Rule(tuple(("?", name) for name in names), body))
        levels |= dict.fromkeys(names, -1)
        worlds *= max(2, len(names))
    for _ in range(random.randint(2, 12)):
        heads = random.sample(atoms, random.choice([1, 1, 1, 2, min(3, len(atoms))]))
        level = min(levels[head] for head in heads)
        inhibits = len(heads) == 1 and random.random() < 0.1
        body = []
        for atom in random.choices(list(levels), k=random.choice([0, 1, 1, 2, 2, 3])):
            if not stratified or levels[atom] < level:
                body.append(random.choice(["", "-"]) + atom)
            elif levels[atom] == level and not inhibits:
                body.append(atom)
        if worlds * (len(heads) + 1) <= 400 and (
            len(heads) > 1 or not body or random.random() < 0.5
        ):
            worlds *= len(heads) + 1
            labels = random_labels(random, len(heads), extremes)
        else:
            heads, labels = heads[:1], [None]
        heads = ["-" * inhibits + head for head in heads]
        rules.append(Rule(tuple(zip(labels, heads, strict=True)), tuple(body)))
    if not stratified and random.random() < 0.6:
        first, second = random.sample(atoms, 2)
        rules += [Rule(((None, a),), ("-" + b,)) for a, b in ((first, second), (second, first))]
    if not stratified and random.random() < 0.3:
        rules.append(Rule((), tuple(map(signed, random.sample(atoms, 2)))))
    # Every atom needs a clause; this one never fires.
    rules += [Rule(((None, atom),), (atom,)) for atom in atoms]
    random.shuffle(rules)
    everything = list(levels)
    utilities = {(signed(random.choice(everything)), random.randint(-9, 9)): 0 for _ in range(5)}
    return Case(
        rules,
        []
        if decisions
        else [signed(a) for a in random.sample(atoms, random.randint(1, len(atoms)))],
        [signed(atom) for atom in random.sample(everything, random.choice([0, 0, 1, 1, 2]))],
        list(utilities) if decisions else [],
    )


def random_network(random, stratified=True, decisions=False):
    """Spreading over a small graph, often with equal edges both ways, and maybe blocked nodes."""
    nodes = range(random.randint(3, 4))
    pairs = random.sample([(a, b) for a in nodes for b in nodes if a < b], 3)
    rules, extremes = [], random_extremes(random)
    for a, b in pairs:
        (there,) = random_labels(random, 1, extremes)
        back = random.choice([there, there, Fraction(1, 2)])
        rules += [Rule(((there, f"on{b}"),), (f"on{a}",)), Rule(((back, f"on{a}"),), (f"on{b}",))]
    for node in random.sample(nodes, 2):
        (label,) = "?" if decisions else random_labels(random, 1, extremes)
        rules.append(Rule(((label, f"d{node}"),)))
        rules.append(Rule(((None, f"on{node}"),), (f"d{node}",)))
    if random.random() < 0.5:
        blocker = () if stratified else (f"on{random.choice(nodes)}",)
        rules.append(Rule(((Fraction(2, 5), f"-on{random.choice(nodes)}"),), blocker))
    if random.random() < 0.3:
        first, second, third = random.sample(nodes, 3)
        rules.append(Rule(((None, f"on{first}"),), (f"on{second}", f"on{third}")))
    atoms = [f"on{node}" for node in nodes]
    rules += [Rule(((None, atom),), (atom,)) for atom in atoms]
    evidence = [random.choice(["", "-"]) + a for a in random.sample(atoms, random.randint(0, 2))]
    utilities = [(atom, random.randint(-5, 9)) for atom in atoms]
    return Case(rules, [] if decisions else atoms, evidence, utilities if decisions else [])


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


def small_case(random, **kind):
    return (random_case if random.random() < 0.8 else random_network)(random, **kind)
