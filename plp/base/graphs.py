"""Graph traversals that never recurse."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Generic, TypeVar

V = TypeVar("V", bound=Hashable)


def postorder(roots: Iterable[V], successors: Callable[[V], Iterable[V]]) -> Iterator[V]:
    """Every vertex reachable from the roots, after its successors (cycles aside)."""
    seen: set[V] = set()
    for root in roots:
        if root in seen:
            continue
        seen.add(root)
        stack = [(root, iter(successors(root)))]
        while stack:
            for child in stack[-1][1]:
                if child not in seen:
                    seen.add(child)
                    stack.append((child, iter(successors(child))))
                    break
            else:
                yield stack.pop()[0]


def strong_components(
    roots: Iterable[V], successors: Callable[[V], Iterable[V]]
) -> Iterator[list[V]]:
    """Tarjan's algorithm. A component comes after all those it can reach."""
    finished = 1 << 62
    low: dict[V, int] = {}
    open_vertices: list[V] = []
    for root in roots:
        if root in low:
            continue
        low[root] = 0
        open_vertices.append(root)
        stack = [(root, iter(successors(root)), 0)]
        while stack:
            vertex, children, position = stack[-1]
            for child in children:
                if child not in low:
                    low[child] = len(open_vertices)
                    stack.append((child, iter(successors(child)), len(open_vertices)))
                    open_vertices.append(child)
                    break
                if low[child] < low[vertex]:
                    low[vertex] = low[child]
            else:
                stack.pop()
                if low[vertex] == position:
                    component = open_vertices[position:]
                    del open_vertices[position:]
                    for member in component:
                        low[member] = finished
                    yield component
                elif low[vertex] < low[stack[-1][0]]:
                    low[stack[-1][0]] = low[vertex]


def shortest_path(start: V, end: V, successors: Callable[[V], Iterable[V]]) -> list[V]:
    """The vertices from start to end, both included. The end must be reachable."""
    previous = {start: start}
    queue = deque([start])
    while end not in previous:
        vertex = queue.popleft()
        for child in successors(vertex):
            if child not in previous:
                previous[child] = vertex
                queue.append(child)
    path = [end]
    while path[-1] != start:
        path.append(previous[path[-1]])
    return path[::-1]


class Partition(Generic[V]):
    """Union-find."""

    def __init__(self) -> None:
        self._parent: dict[V, V] = {}

    def find(self, vertex: V) -> V:
        parent = self._parent
        root = vertex
        while root in parent:
            root = parent[root]
        while vertex != root:
            parent[vertex], vertex = root, parent[vertex]
        return root

    def join(self, first: V, second: V) -> None:
        first, second = self.find(first), self.find(second)
        if first != second:
            self._parent[second] = first
