"""Seeded generators of benchmark programs. Each writes one clause a line."""

import itertools
from collections.abc import Callable, Sequence
from functools import partial
from random import Random
from typing import NamedTuple


class Family(NamedTuple):
    task: str
    make: Callable[[int, Random], str]
    sizes: tuple[int, ...]


def _chance(random: Random) -> float:
    return random.randint(1, 9) / 10


def _distribution(random: Random, count: int) -> list[float]:
    """Hundredths that sum to one, none of them zero."""
    cuts = sorted(random.sample(range(1, 100), count - 1))
    return [(high - low) / 100 for low, high in zip([0, *cuts], [*cuts, 100], strict=True)]


def _table_row(random: Random, atoms: Sequence[str], body: Sequence[str]) -> str:
    heads = "; ".join(
        f"{p}::{a}" for p, a in zip(_distribution(random, len(atoms)), atoms, strict=True)
    )
    return f"{heads} :- {', '.join(body)}." if body else f"{heads}."


def _social_graph(people: int, random: Random) -> list[tuple[int, int]]:
    """Preferential attachment: each newcomer links to one or two others."""
    ends, pairs = [0, 1], [(0, 1)]
    for person in range(2, people):
        for other in sorted(set(random.choices(ends, k=random.choice([1, 2, 2])))):
            pairs.append((other, person))
            ends += [other, person]
    return pairs


def grid(side: int, random: Random) -> str:
    """Which edges are likeliest to be up, given that one corner reaches the other?"""
    lines = ["reach(0,0).", f"evidence(reach({side - 1},{side - 1}))."]
    for x, y in itertools.product(range(side), repeat=2):
        for a, b in ((x + 1, y), (x, y + 1), (x + 1, y + 1)):
            if max(a, b) < side:
                edge = f"edge({x},{y},{a},{b})"
                lines += [
                    f"{_chance(random)}::{edge}.",
                    f"reach({a},{b}) :- reach({x},{y}), {edge}.",
                ]
                lines += [f"query({edge})."] * (random.random() < 0.4)
    return "\n".join(lines)


def pedigree(people: int, random: Random) -> str:
    """Which founders carry an allele, given a few of their descendants' traits?"""
    lines, founders = [], max(2, people // 3)
    for person in range(people):
        parents = random.sample(range(max(0, person - 6), person), 2) if person >= founders else ()
        for side in range(2):
            gene = f"gene({person},{side})"
            if not parents:
                lines += [f"{_chance(random)}::{gene}.", f"query({gene})."]
                continue
            pick = f"pick({person},{side})"
            lines += [f"0.5::{pick}.", f"0.01::{gene}."]
            lines.append(f"{gene} :- {pick}, gene({parents[side]},0).")
            lines.append(f"{gene} :- \\+{pick}, gene({parents[side]},1).")
        lines += [
            f"0.9::trait({person}) :- gene({person},0), gene({person},1).",
            f"0.1::trait({person}).",
        ]
        if parents and random.random() < 0.5:
            lines.append(f"evidence(trait({person}),{random.choice(['true', 'false'])}).")
    return "\n".join(lines)


def _network(size: int, random: Random, decisions: bool) -> tuple[list[str], list[list[str]]]:
    """Variables with two to four values and full tables, each with parents among the last five."""
    lines, values = [], []
    for node in range(size):
        values.append([f"v({node},{value})" for value in range(random.randint(2, 4))])
        nearby = values[max(0, node - 5) : node]
        causes = random.sample(nearby, min(len(nearby), random.randint(1, 2)))
        if decisions and node % 2 == 0:
            lines.append(f"?::act({node}).")
            causes.append([f"act({node})", f"\\+act({node})"])
        lines += [_table_row(random, values[node], row) for row in itertools.product(*causes)]
    return lines, values


def bayes_net(size: int, random: Random, has_evidence: bool = False) -> str:
    lines, values = _network(size, random, decisions=False)
    observed = random.sample(range(size), size // 5 * has_evidence)
    lines += [f"evidence({random.choice(values[node])})." for node in observed]
    lines += [f"query({atoms[0]})." for node, atoms in enumerate(values) if node not in observed]
    return "\n".join(lines)


def decision_net(size: int, random: Random) -> str:
    lines, values = _network(size, random, decisions=True)
    lines += [f"utility({random.choice(atoms)},{random.randint(-20, 20)})." for atoms in values]
    lines += [f"utility(act({node}),-1)." for node in range(0, size, 2)]
    return "\n".join(lines)


def _spreading(people: int, random: Random, symmetric: bool) -> list[str]:
    lines = ["on(Y) :- link(X,Y), on(X)."]
    for a, b in _social_graph(people, random):
        there = _chance(random)
        lines += [
            f"{there}::link({a},{b}).",
            f"{there if symmetric else _chance(random)}::link({b},{a}).",
        ]
    return lines


def viral(people: int, random: Random) -> str:
    """Whom to advertise to, when buyers persuade their friends."""
    lines = [*_spreading(people, random, symmetric=False), "0.3::on(X) :- advertise(X)."]
    for person in range(people):
        lines += [
            f"?::advertise({person}).",
            f"utility(advertise({person}),-2).",
            f"utility(on({person}),5).",
        ]
    return "\n".join(lines)


def smokers(people: int, random: Random, symmetric: bool = True) -> str:
    """A habit that starts anywhere and spreads along friendships."""
    lines = _spreading(people, random, symmetric)
    for person in range(people):
        lines += [f"0.3::on({person}).", f"query(on({person}))."]
    return "\n".join(lines)


def quitters(people: int, random: Random) -> str:
    """Everyone can sway everyone, and the habit can put an end to itself."""
    lines = ["on(Y) :- link(X,Y), on(X).", "0.1::\\+on(X) :- on(X)."]
    lines += [f"0.2::link({a},{b})." for a, b in itertools.permutations(range(people), 2)]
    for person in range(people):
        lines += [f"{_chance(random)}::on({person}).", f"query(on({person}))."]
    return "\n".join(lines)


def arguments(claims: int, random: Random) -> str:
    """Claims along a thread, each perhaps in conflict with the one or two before it."""
    lines = ["stands(X) :- made(X), \\+falls(X).", "query(stands(_))."]
    lines += ["falls(X) :- clash(X,Y), stands(Y).", "falls(Y) :- clash(X,Y), stands(X)."]
    for claim in range(claims):
        lines.append(f"{_chance(random)}::made({claim}).")
        rivals = [claim - 1] + [claim - 2] * (claim % 4 == 2)
        lines += [f"{_chance(random)}::clash({rival},{claim})." for rival in rivals if rival >= 0]
    return "\n".join(lines)


FAMILIES = {
    "grids": Family("map", grid, (4, 6, 8, 10)),
    "pedigrees": Family("map", pedigree, (9, 15, 24, 36)),
    "bayes_nets": Family("prob", bayes_net, (10, 30, 100, 300)),
    "observed_nets": Family("prob", partial(bayes_net, has_evidence=True), (10, 30, 100, 300)),
    "decision_nets": Family("meu", decision_net, (8, 16, 28, 40)),
    "viral": Family("meu", viral, (6, 10, 15, 20)),
    "smokers": Family("prob", smokers, (10, 20, 35, 50)),
    "one_way_smokers": Family("prob", partial(smokers, symmetric=False), (10, 20, 30, 40)),
    "quitters": Family("sm", quitters, (4, 6, 8, 10, 12)),
    "arguments": Family("sm", arguments, (8, 16, 32, 64)),
}
