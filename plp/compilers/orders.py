"""Variable orders for decision diagrams. No one heuristic wins, so several race.

The orders place *stages*: atoms whose own rules bring in inputs. Gates that only combine inputs
go with the rule that uses them, and gates that only combine stages are looked through.
"""

from __future__ import annotations

import heapq
import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterable

from plp.base.graphs import Partition, postorder
from plp.theory.problem import Problem
from plp.theory.rules import cone

SWEEPS = 8  # seeds that are tried
_MAX_GROUP = 24  # of the inputs in a bundle or a row, and the parents seen through a gate


class Stages:
    def __init__(self, problem: Problem) -> None:
        self.parents: dict[int, list[int]] = {}  # an input that acts as a cause is a stage too
        self._bodies: dict[int, list[list[int]]] = {}  # the inputs of each body of a stage
        self._depths: dict[int, int] = {}
        self._rows: Partition[int] = Partition()
        self._indicated = {
            atom for atom in (*problem.outer, *problem.shown) if atom in problem.rules
        }
        self._seen_through: dict[int, tuple[list[int], list[int]]] = {}  # inputs, and stages
        self._everything = [*problem.weights, *sorted(self._indicated)]
        for atom in problem.weights:
            self._seen_through[atom] = ([atom], [])
        self._must_be_stages = set(visible := problem.visible())
        for atom in cone(problem.rules, visible):
            if atom in problem.rules:
                self._classify(atom, problem)
        self._roots = [atom for atom in visible if atom in self.parents]
        self._separate_causes()
        self.size = len(self.parents)

    def _classify(self, atom: int, problem: Problem) -> None:
        bodies, stages = [], {}
        for body in problem.rules[atom]:
            inputs: dict[int, None] = {}
            for literal in body:
                below, parents = self._seen_through.get(abs(literal)) or ((), (abs(literal),))
                inputs.update(dict.fromkeys(below))
                stages.update(dict.fromkeys(parents))
            bodies.append(list(inputs))
        own = list(dict.fromkeys(x for body in bodies for x in body))
        is_plain = len(bodies) == 1 or all(len(body) == 1 for body in problem.rules[atom])
        passes_on = not own or (is_plain and not stages)
        # An atom that a loop reaches before its turn is taken for a stage, so it has to be one.
        self._must_be_stages.update(stages)
        if passes_on and atom not in self._must_be_stages and len(own) + len(stages) <= _MAX_GROUP:
            self._seen_through[atom] = (own, list(stages))
        else:
            self.parents[atom], self._bodies[atom] = list(stages), bodies
            self._depths[atom] = 1 + max((self._depths.get(s, 0) for s in stages), default=0)

    def _separate_causes(self) -> None:
        """An input in several bodies of one head is a cause; the rest form rows of a table."""
        causes: dict[int, None] = {}
        for bodies in self._bodies.values():
            uses = Counter(atom for body in bodies for atom in body)
            causes.update((atom, None) for atom, count in uses.items() if count > 1)
        for stage, bodies in self._bodies.items():
            self.parents[stage] += dict.fromkeys(x for body in bodies for x in body if x in causes)
            bodies[:] = [[atom for atom in body if atom not in causes] for body in bodies]
            for body in bodies:
                for atom in body[1:]:
                    self._rows.join(body[0], atom)
        for atom in causes:
            self.parents[atom], self._bodies[atom], self._depths[atom] = [], [[atom]], 0

    def variables(self, stages: Iterable[int], whole_rows: bool) -> list[int]:
        """The inputs of these stages in order, each outer derived atom just before its own."""
        rows: defaultdict[int, list[int]] = defaultdict(list)
        for atom in sorted(self._everything):
            rows[self._rows.find(atom)].append(atom)
        order: dict[int, None] = {}
        for stage in stages:
            if stage in self._indicated:
                order[stage] = None
            for atom in (atom for body in self._bodies[stage] for atom in body):
                row = rows[self._rows.find(atom)]
                order.update(
                    dict.fromkeys(row if whole_rows and len(row) <= _MAX_GROUP else [atom])
                )
        return list(order | dict.fromkeys(self._everything))

    def depth_first(self) -> list[int]:
        """From the question down, deepest parent first, causes before effects."""

        def deepest_first(stages: list[int]) -> list[int]:
            return sorted(stages, key=lambda stage: -self._depths[stage])

        return list(postorder(deepest_first(self._roots), lambda s: deepest_first(self.parents[s])))

    def best_sweep(self) -> list[int]:
        base = self.depth_first()
        return min((self._sweep(base, seed) for seed in range(SWEEPS)), key=self.log_width)

    def _sweep(self, base: list[int], seed: int) -> list[int]:
        """A causal order that greedily keeps few stages waiting for their effects."""
        rank = {stage: at for at, stage in enumerate(base)}
        families: dict[frozenset[int], list[int]] = {}
        for stage in base:
            families.setdefault(frozenset(self.parents[stage] or [-stage]), []).append(stage)
        members = {family[0]: family for family in families.values()}
        leader = {stage: first for first, family in members.items() for stage in family}
        needs = {
            first: list({leader[p]: None for p in self.parents[first] if rank[p] < rank[first]})
            for first in members
        }
        order = _greedy_sweep(needs, {f: math.log2(1 + len(m)) for f, m in members.items()}, seed)
        return [stage for first in order for stage in members[first]]

    def log_width(self, stages: list[int]) -> float:
        """An estimate of the diagram's size, from how many stages are live along the order."""
        position = {stage: at for at, stage in enumerate(stages)}
        last_use = dict(position)
        for stage in stages:
            for parent in self.parents[stage]:
                last_use[parent] = max(last_use[parent], position[stage])
        endings = Counter(last_use.values())
        live = total = 0
        for at in range(len(stages)):
            live += 1 - endings[at]
            total += 1 << min(live, 2000)
        return math.log2(total or 1)


def _greedy_sweep(needs: dict[int, list[int]], bits: dict[int, float], seed: int) -> list[int]:
    """A topological order. A vertex without parents is placed only when an effect needs it."""
    users: defaultdict[int, list[int]] = defaultdict(list)
    for vertex, parents in needs.items():
        for parent in parents:
            users[parent].append(vertex)
    unserved = {vertex: len(users[vertex]) for vertex in needs}
    missing = {v: sum(bool(needs[p]) for p in parents) for v, parents in needs.items()}
    noise = random.Random(seed).random
    rank = {vertex: at if seed < 2 else noise() for at, vertex in enumerate(needs)}
    placed: dict[int, None] = {}
    queue: list[tuple[float, int, float, int]] = []

    def consider(vertex: int) -> None:
        if vertex not in placed and not missing[vertex]:
            growth = bits[vertex] * bool(unserved[vertex])
            for parent in needs[vertex]:
                growth += bits[parent] * ((parent not in placed) - (unserved[parent] == 1))
            # Among equals, odd seeds stay near the latest vertex and even ones near the earliest.
            recency = 0 if seed == 0 else -len(placed) if seed % 2 else len(placed)
            heapq.heappush(queue, (growth, recency, rank[vertex], vertex))

    for vertex, parents in needs.items():
        if parents or not users[vertex]:
            consider(vertex)
    while queue:
        vertex = heapq.heappop(queue)[-1]
        if vertex in placed:
            continue
        new_causes = [parent for parent in needs[vertex] if parent not in placed]
        placed.update(dict.fromkeys([*new_causes, vertex]))
        for parent in needs[vertex]:
            unserved[parent] -= 1
            for user in users[parent] if unserved[parent] == 1 or parent in new_causes else ():
                consider(user)
        for user in users[vertex]:
            missing[user] -= bool(needs[vertex])
            consider(user)
    return list(placed | dict.fromkeys(needs))
