"""The gate to the compiled kernel, and what its classes offer."""

from __future__ import annotations

import importlib
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any, Protocol

from plp.base.errors import TooLargeError

Scaled = tuple[float, int]  # a mantissa and a binary exponent

ANY_WIDTH = 1 << 30
ZERO_NODE, ONE_NODE = 0, 1  # the leaves follow, and then the sums

_kernel: Any = importlib.import_module("plp.native._kernel")

Netlist = _kernel.Netlist
DiagramBuilder = _kernel.DiagramBuilder
Search = _kernel.Search
ModelCompiler = _kernel.ModelCompiler
SharingCompiler = _kernel.SharingCompiler
ScoreTable = _kernel.ScoreTable


class Nodes(Protocol):
    """A circuit's sums of products. Weights come two to a variable: for false, then for true."""

    size: int
    variables: int
    leaf_order: list[int]
    roots: list[int]
    starts: bytes
    products: bytes

    def evaluate(self, weights: Sequence[float]) -> list[Scaled]:
        """The value of each root."""

    def shares(
        self, weights: Sequence[float], leaves: Sequence[int], coefficients: Sequence[float]
    ) -> tuple[Scaled, list[float]]:
        """The first root, and each leaf's derivative times its coefficient, divided by it."""

    def is_certain(self, chances: Sequence[int]) -> bool:
        """Whether the first root is one under all probabilities of these variables."""

    def best_term(
        self, weights: Sequence[float], gains: Sequence[float] | None, outer: list[int], root: int
    ) -> tuple[Scaled, list[int]] | None:
        """The best weight, or with gains expected utility, and the outer leaves that give it."""

    def marked(self, markers: Sequence[int]) -> Nodes:
        """One root: the first, plus each later one times the true leaf of its marker."""


def make_nodes(
    variables: int, starts: bytes, products: bytes, roots: Sequence[int], leaf_order: Sequence[int]
) -> Nodes:
    """From arrays of 32-bit numbers. Raises ValueError unless every index is in its range."""
    nodes: Nodes = _kernel.Circuit(variables, starts, products, roots, leaf_order)
    return nodes


class Numbering:
    """Atoms as the kernel knows them: numbered from zero, with two leaves each."""

    def __init__(self, atoms: Iterable[int]) -> None:
        self.atoms = list(dict.fromkeys(atoms))
        self.index = {atom: at for at, atom in enumerate(self.atoms)}

    def of(self, atoms: Iterable[int]) -> list[int]:
        return [self.index[atom] for atom in atoms]

    def leaf(self, literal: int) -> int:
        return 2 * self.index[abs(literal)] + (literal > 0)

    def literal(self, leaf: int) -> int:
        return self.atoms[leaf // 2] * (1 if leaf % 2 else -1)

    def weights(self, known: Mapping[int, tuple[float, float]]) -> list[float]:
        return [weight for atom in self.atoms for weight in known.get(atom, (1.0, 1.0))]


def product(
    parts: Iterable[tuple[Nodes, Numbering, Container[int]]], numbering: Numbering
) -> Nodes:
    """Of circuits that share no leaves. Each comes with its atoms, and those that have leaves."""
    renamed = [
        (nodes, [numbering.index[atom] if atom in labelled else -1 for atom in own.atoms])
        for nodes, own, labelled in parts
    ]
    whole: Nodes = _kernel.product(len(numbering.atoms), renamed)
    return whole


class Decomposition:
    """A tree decomposition, as an order in which to eliminate the atoms of a hypergraph."""

    def __init__(
        self,
        numbering: Numbering,
        edges: Iterable[Iterable[int]],
        bits: Mapping[int, float] | None = None,
        last: Sequence[int] = (),
        doubling: Sequence[int] = (),
        max_width: int = ANY_WIDTH,
        effort: int = 0,
    ) -> None:
        """``last`` is made a clique at the root. ``effort`` caps the work of restarts.

        Raises TooLargeError if no order within ``max_width`` is found.
        """
        found = _kernel.find_order(
            [numbering.of(edge) for edge in edges],
            [bits.get(atom, 1.0) if bits else 1.0 for atom in numbering.atoms],
            numbering.of(last),
            numbering.of(doubling),
            max_width,
            effort,
        )
        if found.width > max_width:
            raise TooLargeError(f"the program's width is more than {max_width}")
        atoms = numbering.atoms
        self.width: int = found.width
        self.log_cost: float = found.log_cost
        self.order: list[int] = [atoms[at] for at in found.order]
        self.parents = {atoms[at]: atoms[up] for at, up in enumerate(found.parents) if up >= 0}
