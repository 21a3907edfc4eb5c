"""The gate to PySDD. Its nodes never leave this module."""

from __future__ import annotations

import contextlib
import os
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

from plp.errors import PlpError
from plp.monitor import Monitor
from plp.xd.cnf import Cnf
from plp.xd.vtree import Vtree

T = TypeVar("T")

FALSE_NODE, TRUE_NODE = 0, 1

_STACK_PER_LEVEL = 64 * 1024  # one apply takes 48 KB of C stack for each level of the vtree
_DEAD_NODES = 3_000_000  # collecting sooner saves little memory, and empties the caches
_stack_size_lock = threading.Lock()


class SddNode(NamedTuple):
    vtree: int  # a position in Vtree.nodes
    literal: int  # 0 in a decision node
    elements: tuple[tuple[int, int], ...]  # primes and subs, as positions in Sdd.nodes


class Sdd(NamedTuple):
    vtree: Vtree
    nodes: tuple[SddNode, ...]  # false, true, then children before parents
    root: int

    @property
    def size(self) -> int:
        return sum(len(node.elements) for node in self.nodes)


def vtree_text(vtree: Vtree, number: dict[int, int]) -> str:
    """The SDD package's vtree format."""
    theirs = {ours: at for at, ours in enumerate(in_order_positions(vtree))}
    lines = [f"vtree {len(vtree.nodes)}"]
    for at, shape in enumerate(vtree.nodes):
        if isinstance(shape, int):
            lines.append(f"L {theirs[at]} {number[shape]}")
        else:
            lines.append(f"I {theirs[at]} {theirs[shape[0]]} {theirs[shape[1]]}")
    return "\n".join(lines) + "\n"


def in_order_positions(vtree: Vtree) -> list[int]:
    """The vtree's nodes from left to right, which is how the SDD package numbers them."""
    found, stack = [], [(len(vtree.nodes) - 1, False)]
    while stack:
        at, expanded = stack.pop()
        shape = vtree.nodes[at]
        if expanded or isinstance(shape, int):
            found.append(at)
        else:
            stack += [(shape[1], False), (at, True), (shape[0], False)]
    return found


def compile_cnf(cnf: Cnf, vtree: Vtree, monitor: Monitor) -> Sdd:
    stack = 16 * 2**20 + _STACK_PER_LEVEL * vtree.depth()
    return _with_stack(stack, lambda: _compile(cnf, vtree, monitor))


def _with_stack(size: int, work: Callable[[], T]) -> T:
    outcome: list[Any] = []

    def run() -> None:
        try:
            outcome.append(work())
        except BaseException as error:
            outcome.append(error)

    thread = threading.Thread(target=run, daemon=True)
    with _stack_size_lock:
        before = threading.stack_size()
        try:
            threading.stack_size(size)
            thread.start()
        except (ValueError, RuntimeError, OverflowError):
            message = f"this vtree needs a stack of {size >> 20} MB; try --method auto"
            raise PlpError("limit", message) from None
        finally:
            threading.stack_size(before)
    thread.join()
    if isinstance(outcome[0], BaseException):
        raise outcome[0]
    return outcome[0]  # type: ignore[no-any-return]


@contextlib.contextmanager
def _scratch_file(text: str) -> Iterator[bytes]:
    """PySDD reads a vtree only from a file."""
    import tempfile

    handle, path = tempfile.mkstemp(".vtree", f"plp-{os.getpid()}-")
    try:
        with os.fdopen(handle, "w") as file:
            file.write(text)
        yield os.fsencode(path)
    finally:
        os.remove(path)


def _compile(cnf: Cnf, vtree: Vtree, monitor: Monitor) -> Sdd:
    from pysdd import sdd as pysdd

    number = {variable: at for at, variable in enumerate(cnf.variables, 1)}
    with _scratch_file(vtree_text(vtree, number)) as path:
        manager = pysdd.SddManager.from_vtree(pysdd.Vtree.from_file(path))
    manager.auto_gc_and_minimize_off()  # minimising would lose the constraint on the vtree
    order, parents = vtree.decomposition.order, vtree.decomposition.parents
    position = {variable: at for at, variable in enumerate(order)}
    local: dict[int, Any] = {}
    for clause in cnf.clauses:
        literals = sorted(clause, key=lambda literal: position[abs(literal)])
        node = manager.false()
        for literal in literals:
            node |= manager.literal(number[literal] if literal > 0 else -number[-literal])
        bag = abs(literals[0])
        local[bag] = local[bag] & node if bag in local else node
    below: defaultdict[int | None, list[Any]] = defaultdict(list)
    collect_at = _DEAD_NODES
    for done, variable in enumerate([*order, None]):
        # The bag's own clauses go in first, since they prune the product of its children.
        node = _conjoin([local.pop(variable or 0, manager.true()), *below.pop(variable, [])])
        below[parents.get(variable or 0)].append(node)
        if manager.dead_count() > collect_at:
            manager.garbage_collect()
            collect_at = max(collect_at, manager.live_count())
        monitor.progress(f"{done} of {len(order)} bags, {manager.live_size():,} elements")
    return _extract(node, cnf, vtree)


def _conjoin(nodes: list[Any]) -> Any:
    while len(nodes) > 1:
        pairs = [left & right for left, right in zip(nodes[::2], nodes[1::2], strict=False)]
        nodes = pairs + nodes[2 * len(pairs) :]
    return nodes[0]


def _extract(root: Any, cnf: Cnf, vtree: Vtree) -> Sdd:
    """Copy the diagram out through its file form, which is far faster than walking it."""
    nodes = [SddNode(-1, 0, ()), SddNode(-1, 0, ())]
    if root.is_true() or root.is_false():
        return Sdd(vtree, tuple(nodes), TRUE_NODE if root.is_true() else FALSE_NODE)
    ours = in_order_positions(vtree)
    renamed: dict[bytes, int] = {}
    with _scratch_file("") as path:
        root.save(path)
        with open(path, "rb") as file:
            for fields in map(bytes.split, file):
                if fields[0] == b"D":
                    children = map(renamed.__getitem__, fields[4:])
                    node = SddNode(ours[int(fields[2])], 0, tuple(zip(children, children)))  # noqa: B905
                elif fields[0] == b"L":
                    number = int(fields[3])
                    literal = cnf.variables[abs(number) - 1] * (1 if number > 0 else -1)
                    node = SddNode(ours[int(fields[2])], literal, ())
                else:
                    if fields[0] in (b"F", b"T"):
                        renamed[fields[1]] = TRUE_NODE if fields[0] == b"T" else FALSE_NODE
                    continue
                renamed[fields[1]] = len(nodes)
                nodes.append(node)
    return Sdd(vtree, tuple(nodes), len(nodes) - 1)
