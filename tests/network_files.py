"""Seeded random Bayesian networks, written in each format as its description orders the rows."""

import itertools
import math
import random
from typing import NamedTuple


class Node(NamedTuple):
    name: str
    states: range
    parents: list
    rows: dict  # by the parents' states, with the last parent running fastest

    def flat(self):
        return " ".join(str(p) for row in self.rows.values() for p in row)

    def given(self, separator=" "):
        return separator.join(parent.name for parent in self.parents)


def random_network(seed):
    source, nodes = random.Random(seed), []
    for at in range(5):
        states, parents = range(source.randint(2, 3)), source.sample(nodes, min(at, 2))
        rows = {}
        for case in itertools.product(*(parent.states for parent in parents)):
            cuts = [0, *sorted(source.randint(0, 20) for _ in states[1:]), 20]
            rows[case] = [(high - low) / 20 for low, high in itertools.pairwise(cuts)]
        nodes.append(Node(f"x{at}", states, parents, rows))
    return nodes


def worlds(nodes):
    """Each assignment by name, with its probability."""
    for states in itertools.product(*(node.states for node in nodes)):
        world = {node.name: state for node, state in zip(nodes, states, strict=True)}
        rows = [node.rows[tuple(world[p.name] for p in node.parents)] for node in nodes]
        yield world, math.prod(row[state] for row, state in zip(rows, states, strict=True))


def _commas(values):
    return ", ".join(map(str, values))


def bif(nodes):
    """As bnlearn writes it, but with the rows backwards."""
    text = "network n {\n}\n"
    for n in nodes:
        text += f"variable {n.name} {{\n"
        text += f"  type discrete [ {len(n.states)} ] {{ {_commas(n.states)} }};\n}}\n"
    for n in nodes:
        text += f"probability ( {n.name} {'| ' * bool(n.parents)}{n.given(', ')} ) {{\n"
        for case, row in reversed(n.rows.items()):
            text += f"  {f'({_commas(case)})' if case else 'table'} {_commas(row)};\n"
        text += "}\n"
    return text


def bif_by_tables(nodes):
    """As JavaBayes writes it: quotes, properties, comments, and the node's own state slowest."""
    text = '// a { comment\nnetwork "n" { property "a; b } // c" ; }\n'
    for n in nodes:
        states = " ".join(f'"{state}"' for state in n.states)
        text += f'variable "{n.name}" {{ /* two\nlines */ type discrete[{len(n.states)}] '
        text += f'{{ {states} }};\n property "position = (1, 2)" ;\n}}\n'
    for n in nodes:
        table = " ".join(str(row[state]) for state in n.states for row in n.rows.values())
        text += f'probability ( "{n.name}" {n.given()} ) {{ // values\n table {table} ;\n}}\n'
    return text


def xmlbif(nodes):
    text = '<?xml version="1.0"?>\n<!DOCTYPE BIF [<!ELEMENT BIF (NETWORK)*>]>\n'
    text += '<BIF VERSION="0.3"><NETWORK><NAME>n &amp; m</NAME><!-- a comment -->\n'
    for n in nodes:
        states = "".join(f"<OUTCOME>{state}</OUTCOME>" for state in n.states)
        text += f'<VARIABLE TYPE="nature"><NAME>{n.name}</NAME>{states}'
        text += "<PROPERTY>a = b</PROPERTY></VARIABLE>\n"
    for n in nodes:
        given = "".join(f"<GIVEN>{parent.name}</GIVEN>" for parent in n.parents)
        text += f"<DEFINITION><FOR>{n.name}</FOR>{given}<TABLE>{n.flat()}</TABLE></DEFINITION>\n"
    return text + "</NETWORK></BIF>\n"


def net(nodes):
    text = '% a comment\nnet\n{\n  node_size = (80 40);\n  HR_Desc = "50% \\"; }";\n}\n'
    for n in nodes:
        states = " ".join(f'"{state}"' for state in n.states)
        text += f'node {n.name}\n{{\n  label = "";\n  states = ({states});\n}}\n'
    for n in nodes:
        rows = "".join(f"({' '.join(map(str, row))}) % {case}\n" for case, row in n.rows.items())
        text += f"potential ({n.name} | {n.given()})\n{{\n  data = ({rows});\n}}\n"
    return text


def xdsl(nodes):
    text = '<?xml version="1.0" encoding="ISO-8859-1"?>\n<smile version="1.0" id="n"><nodes>\n'
    for n in nodes:
        states = "".join(f'<state id="{state}" />' for state in n.states)
        text += f'<cpt id="{n.name}">{states}<parents>{n.given()}</parents>'
        text += f"<probabilities>{n.flat()}</probabilities></cpt>\n"
    return text + '</nodes><extensions><genie app="GeNIe" /></extensions></smile>\n'


def uai(nodes):
    lines = ["BAYES", len(nodes), " ".join(str(len(n.states)) for n in nodes), len(nodes)]
    lines += [f"{len(n.parents) + 1} {n.given()} {n.name}".replace("x", "") for n in nodes]
    lines += [f"{len(n.rows) * len(n.states)}\n{n.flat()}" for n in nodes]
    return "".join(f"{line}\n" for line in lines)


ENDINGS = {bif: "bif", bif_by_tables: "bif", xmlbif: "xml", net: "net", xdsl: "xdsl", uai: "uai"}
