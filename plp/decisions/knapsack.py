"""Taking one item from each menu, for the greatest utility that meets the requirements."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from plp.base.work import Run, Work
from plp.decisions.frontier import Floats, undominated


class Picks(NamedTuple):
    utility: float
    items: list[int]  # one from each menu


def best_picks(
    menus: Sequence[Floats],
    least: Sequence[float],
    top: int,
    offer: Callable[[Picks, float], None],
    run: Run,
) -> Work[list[Picks]]:
    """``menus[m][k, c]`` is what item k adds to sum c. Sum c + 1 must reach ``least[c]``.

    ``offer`` is told the best so far, and a bound. The list is empty if no picks are feasible.
    """
    sums, items = np.zeros((1, len(least) + 1)), np.zeros((1, 0), np.intp)
    for menu in menus:
        yield 50.0 * len(sums) * len(menu)
        old, new = np.divmod(np.arange(len(sums) * len(menu)), len(menu))
        sums, items = sums[old] + menu[new], np.column_stack([items[old], new])
        if top == 1:
            kept = undominated(sums[:, :, None])
            sums, items = sums[kept], items[kept]
    met = np.flatnonzero((sums[:, 1:] >= least).all(axis=1))
    ranked = met[np.argsort(-sums[met, 0], kind="stable")[:top]]
    return [Picks(float(sums[at, 0]), items[at].tolist()) for at in ranked]
