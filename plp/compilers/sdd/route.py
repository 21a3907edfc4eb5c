"""The stages of the CNF route, in order."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from plp.base.monitor import Monitor
from plp.compilers.sdd.cnf import Cnf
from plp.compilers.sdd.definability import defined_variables
from plp.compilers.sdd.sdd import Sdd, compile_cnf
from plp.compilers.sdd.vtree import Vtree, build_vtree
from plp.native.kernel import ANY_WIDTH


class Layout(NamedTuple):
    """Everything that is known before compiling, the width included."""

    cnf: Cnf
    outer: frozenset[int]
    defined: frozenset[int]
    vtree: Vtree

    @property
    def width(self) -> int:
        return self.vtree.decomposition.width


def lay_out(
    cnf: Cnf,
    outer: Collection[int],
    use_definability: bool,
    monitor: Monitor,
    max_width: int = ANY_WIDTH,
    use_sat: bool = True,
) -> Layout:
    """Raises TooLargeError as soon as the width is seen to pass ``max_width``."""
    defined: set[int] = set()
    if use_definability and outer:
        monitor.stage("definability")
        defined = defined_variables(cnf, outer, use_sat)
    monitor.stage("vtree")
    vtree = build_vtree(cnf, outer, defined, max_width)
    return Layout(cnf, frozenset(outer), frozenset(defined), vtree)


def compile_layout(layout: Layout, monitor: Monitor) -> Sdd:
    cnf, outer, defined, vtree = layout
    monitor.add(cnf_variables=len(cnf.variables), cnf_clauses=len(cnf.clauses))
    monitor.add(outer_variables=len(outer), defined_variables=len(defined))
    monitor.peak(separator=len(vtree.separator), width=layout.width)
    if monitor.wants_details:
        monitor.stage("comparing widths")
        monitor.peak(x_first_width=build_vtree(cnf, outer, ()).decomposition.width)
        monitor.peak(unconstrained_width=build_vtree(cnf, (), ()).decomposition.width)
    monitor.stage("compiling")
    sdd = compile_cnf(cnf, vtree, monitor)
    monitor.add(sdd_elements=sdd.size)
    monitor.stage("evaluating")
    return sdd
