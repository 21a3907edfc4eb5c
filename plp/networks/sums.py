"""The total weight of a network and the marginals of its variables, by variable elimination."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal

from plp.base.monitor import Figures
from plp.base.numbers import from_scaled, wide_arithmetic
from plp.base.work import Run, Work, slices, wait
from plp.native.networks import Network
from plp.native.sums import start_sums

_MICROSECONDS_PER_TABLE = 2.0  # to simplify, and to find the first order


def marginals(
    network: Network, wanted: Sequence[int], run: Run
) -> Work[tuple[Decimal, list[list[float]]]]:
    """The total weight, and each wanted variable's distribution: none if the total is zero."""
    paid = len(network) * _MICROSECONDS_PER_TABLE
    yield paid
    run.monitor.stage("compiling")
    sums = start_sums(network, wanted, run.memory)
    for cost in slices():
        paid += cost
        yield cost
        if sums.plan(paid - sums.spent):
            break
    # Threads are not counted, so that the same method wins on every machine.
    yield from wait(sums.spent + sums.microseconds - paid)
    run.monitor.stage("evaluating")
    total, distributions = sums.solve(run.threads)
    totals = {"table_entries": int(sums.entries)}
    peaks = {"table_width": int(sums.width), "largest_table": int(sums.largest)}
    run.monitor.record(Figures({"method": "tables"}, totals, peaks))
    with wide_arithmetic():
        return from_scaled(total), distributions
