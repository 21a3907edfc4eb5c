"""The utility nodes of an influence diagram, as tables that add up."""

from __future__ import annotations

from array import array
from collections.abc import Mapping

from plp.base.errors import PlpError
from plp.language.networks import UtilityTable
from plp.readers.networks.nodes import Node, check_size


def utility_tables(nodes: dict[str, Node], position: Mapping[str, int]) -> tuple[UtilityTable, ...]:
    weights, tables = _weights(nodes), []
    for node in nodes.values():
        if node.kind == "utility":
            assert node.table is not None and node.table_location
            title, place = f"the table of {node.name}", node.table_location
            check_size(title, len(node.table), (len(nodes[p].states) for p in node.parents), place)
            values = array("d", map(weights[node.name].__mul__, node.table))
            if not sum(map(abs, values)) < 1e150:
                raise PlpError("arithmetic", f"{title} has values beyond 1e150", place)
            scope = tuple([position[parent] for parent in node.parents])
            name = node.name + "_" * (node.name == "utility")  # utility/2 has a meaning
            tables.append(UtilityTable(name, scope, values, place))
    return tuple(tables)


def _weights(nodes: dict[str, Node]) -> dict[str, float]:
    """How often each node counts: once if no sum takes it, and otherwise through those sums."""
    takers = {name: 0 for name, node in nodes.items() if node.kind in ("utility", "sum")}
    for node in nodes.values():
        if node.kind == "sum":
            assert node.table is not None and node.table_location
            for parent in node.parents:
                if parent not in takers:
                    message = f"{node.name} may weigh only utility nodes, and {parent} is not one"
                    raise PlpError("unsupported", message, node.location)
                takers[parent] += 1
            title = f"the list of weights of {node.name}"
            check_size(title, len(node.table), [len(node.parents)], node.table_location)
    weights = {name: 0.0 if count else 1.0 for name, count in takers.items()}
    ready = [name for name, count in takers.items() if not count]
    for name in ready:
        if (node := nodes[name]).kind == "sum":
            for parent, weight in zip(node.parents, node.table or (), strict=True):
                weights[parent] += weights[name] * weight
                takers[parent] -= 1
                if not takers[parent]:
                    ready.append(parent)
    for name, count in takers.items():
        if count:
            message = f"the sums that weigh {name} form a cycle"
            raise PlpError("invalid_program", message, nodes[name].location)
    return weights
