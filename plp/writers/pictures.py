"""Graphviz pictures. Colour and shape tell outer, defined and inner variables apart."""

from __future__ import annotations

from collections.abc import Iterable

from plp.compilers.sdd.route import Layout
from plp.compilers.sdd.sdd import FALSE_NODE, TRUE_NODE, Sdd
from plp.syntax.printer import show
from plp.theory.encoding import Encoding
from plp.writers.names import Names

_STYLES = {
    "outer": 'shape=box, style=filled, fillcolor="#f4b183"',
    "defined": 'shape=hexagon, style=filled, fillcolor="#ffe699"',
    "inner": 'shape=ellipse, style=filled, fillcolor="#bdd7ee"',
}


def _quoted(text: str) -> str:
    """Graphviz reads backslashes and HTML entities even inside quotes."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") + '"'


def _variable(node: str, text: str, variable: int, layout: Layout) -> str:
    side = (
        "outer"
        if variable in layout.outer
        else "defined"
        if variable in layout.defined
        else "inner"
    )
    return f"{node} [label={_quoted(text)}, {_STYLES[side]}]"


def _graph(name: str, statements: Iterable[str]) -> str:
    key = " ".join(f"{side} [{style}];" for side, style in _STYLES.items())
    lines = [*statements, f'subgraph cluster_key {{ label="variables"; {key} }}']
    return f"digraph {name} {{\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


def program_picture(encoding: Encoding, layout: Layout, names: Names) -> str:
    """Arrows run from a body's literals to its head; a dashed one is a negation."""
    lines = []
    for atom in (*encoding.weights, *encoding.rules):
        label = ""
        if atom in encoding.weights:
            label = "?::" if atom in encoding.decisions else f"{encoding.weights[atom][1]:.4g}::"
        lines.append(_variable(f"a{atom}", label + names.text(atom), atom, layout))
    for head, bodies in encoding.rules.items():
        for at, body in enumerate(bodies):
            target = f"a{head}" if len(body) == 1 else f"r{head}_{at}"
            if len(body) != 1:
                lines += [f"{target} [shape=point]", f"{target} -> a{head}"]
            lines += [f"a{abs(x)} -> {target}" + " [style=dashed]" * (x < 0) for x in body]
    for at, (term, literal) in enumerate(names.aliases.items()):
        lines.append(f"q{at} [label={_quoted(show(term))}, shape=plain]")
        if abs(literal) in encoding.rules or abs(literal) in encoding.weights:
            lines.append(f"a{abs(literal)} -> q{at}" + " [style=dashed]" * (literal < 0))
    return _graph("program", lines)


def vtree_picture(layout: Layout, names: Names) -> str:
    lines = ["ordering=out"]
    for at, shape in enumerate(layout.vtree.nodes):
        if isinstance(shape, int):
            lines.append(_variable(f"v{at}", names.text(shape), shape, layout))
        else:
            lines += [f"v{at} [shape=point]", *(f"v{at} -> v{child} [dir=none]" for child in shape)]
    return _graph("vtree", lines)


def sdd_picture(sdd: Sdd, layout: Layout, names: Names) -> str:
    """As an and-or circuit, without the elements that are false."""
    lines = []
    if sdd.root in (FALSE_NODE, TRUE_NODE):
        lines.append(f'root [label="{"true" if sdd.root == TRUE_NODE else "false"}"]')
    for at, (_, literal, elements) in enumerate(sdd.nodes[2:], 2):
        if literal:
            lines.append(_variable(f"n{at}", names.text(literal), abs(literal), layout))
            continue
        lines.append(f'n{at} [label="or", shape=circle]')
        for index, (prime, sub) in enumerate(elements):
            if sub == TRUE_NODE:
                lines.append(f"n{at} -> n{prime}")
            elif sub != FALSE_NODE:
                pair = f"e{at}_{index}"
                lines += [
                    f'{pair} [label="and", shape=plain]',
                    f"n{at} -> {pair} -> {{n{prime} n{sub}}}",
                ]
    return _graph("circuit", lines)
