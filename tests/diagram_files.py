"""Seeded random influence diagrams, their files, and their best value over all policies."""

import itertools
import math
import random
from typing import NamedTuple


class Node(NamedTuple):
    name: str
    kind: str  # nature, decision or utility
    states: range
    parents: list
    rows: dict  # by the parents' states, with the last parent running fastest

    def flat(self):
        return " ".join(str(p) for row in self.rows.values() for p in row)

    def given(self):
        return " ".join(parent.name for parent in self.parents)

    def case(self, world):
        return tuple(world[parent.name] for parent in self.parents)


def random_diagram(seed):
    """Decisions see random earlier nodes, so most diagrams forget."""
    source = random.Random(seed)
    while True:
        kinds = source.sample(["nature"] * 4 + ["decision"] * 3, 6) + ["utility"] * 2
        nodes = []
        for at, kind in enumerate(kinds):
            earlier = [node for node in nodes if node.kind != "utility"]
            count = source.choice([0, 1, 1, 2, 2, 2 + (kind == "utility")])
            parents = source.sample(earlier, min(len(earlier), count))
            states = range(source.choice([1, 2, 2, 2, 2, 2, 3]))
            cases = itertools.product(*(parent.states for parent in parents))
            rows = {case: _row(source, kind, states) for case in cases}
            nodes.append(Node(f"{kind[0]}{at}", kind, states, parents, rows))
        if 1 < math.prod(len(n.states) ** len(n.rows) for n in decisions(nodes)) <= 150:
            return nodes


def _row(source, kind, states):
    if kind != "nature":
        return [source.randint(-4, 4) * 2.5] if kind == "utility" else []
    cuts = [0, *sorted(source.randint(0, 8) for _ in states[1:]), 8]
    return [(high - low) / 8 for low, high in itertools.pairwise(cuts)]


def decisions(nodes):
    return [node for node in nodes if node.kind == "decision"]


def strategies(nodes):
    """Each maps a decision's name and situation to its state."""
    slots = {(node.name, case): node.states for node in decisions(nodes) for case in node.rows}
    return (dict(zip(slots, taken, strict=True)) for taken in itertools.product(*slots.values()))


def worlds(nodes, strategy):
    """Each assignment that can occur, with its probability. A utility node holds its value."""
    found = [({}, 1.0)]
    for node in nodes:
        grown = []
        for world, chance in found:
            case = node.case(world)
            if node.kind == "nature":
                steps = enumerate(node.rows[case])
            else:
                steps = [(strategy.get((node.name, case), *node.rows[case]), 1)]
            grown += [({**world, node.name: value}, chance * p) for value, p in steps if p]
        found = grown
    return found


def gain(nodes, world):
    return sum(world[node.name] for node in nodes if node.kind == "utility")


def xmlbif(nodes):
    text = '<?xml version="1.0"?>\n<BIF VERSION="0.3"><NETWORK>\n'
    for n in reversed(nodes):
        states = "".join(f"<OUTCOME>{state}</OUTCOME>" for state in n.states)
        text += f'<VARIABLE TYPE="{n.kind}"><NAME>{n.name}</NAME>{states}</VARIABLE>\n'
    for n in nodes:
        given = "".join(f"<GIVEN>{parent.name}</GIVEN>" for parent in n.parents)
        table = f"<TABLE>{n.flat()}</TABLE>" * (n.kind != "decision")
        if given or table:
            text += f"<DEFINITION><FOR>{n.name}</FOR>{given}{table}</DEFINITION>\n"
    return text + "</NETWORK></BIF>\n"


def xdsl(nodes):
    """The utilities are halved, and doubled again by two sums."""
    text = '<smile version="1.0" id="n"><nodes>\n'
    for n in nodes:
        states = "".join(f'<state id="{state}" />' for state in n.states)
        tag, body = n.kind, states
        if n.kind == "utility":
            body = f"<utilities>{' '.join(str(u / 2) for (u,) in n.rows.values())}</utilities>"
        elif n.kind == "nature" and all(1 in row for row in n.rows.values()):
            results = " ".join(str(row.index(1)) for row in n.rows.values())
            tag, body = "deterministic", f"{states}<resultingstates>{results}</resultingstates>"
        elif n.kind == "nature":
            tag, body = "cpt", f"{states}<probabilities>{n.flat()}</probabilities>"
        text += f'<{tag} id="{n.name}">{body}<parents>{n.given()}</parents></{tag}>\n'
    text += '<mau id="part"><parents>u6 u7</parents><weights>4 1</weights></mau>\n'
    text += '<mau id="whole"><parents>part u7</parents><weights>0.5 1.5</weights></mau>\n'
    return text + "</nodes></smile>\n"


def net(nodes):
    text = "net {}\n"
    for n in nodes:
        states = " ".join(f'"{state}"' for state in n.states)
        body = f"states = ({states});" * (n.kind != "utility")
        text += f"{n.kind.replace('nature', 'node')} {n.name} {{ {body} }}\n"
    for n in nodes:
        data = f"data = ({n.flat()});" * (n.kind != "decision")
        text += f"potential ({n.name} | {n.given()}) {{ {data} }}\n"
    return text


ENDINGS = {xmlbif: "xml", xdsl: "xdsl", net: "net"}
