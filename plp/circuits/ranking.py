"""The K best assignments, from any method that can find the best under conditions."""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal

from plp.base.work import Work
from plp.circuits.answers import Candidate

# Given literals that must hold and maybe a score to beat, the best candidate if there is one.
Solver = Callable[[tuple[int, ...], Decimal | None], Work[Candidate | None]]


def rank(solve: Solver, count: int) -> Work[list[Candidate]]:
    """Lawler's method: split what is left by the first literal that differs from the best."""
    first = yield from solve((), None)
    pool: list[tuple[Candidate, tuple[int, ...]]] = [(first, ())] if first else []
    ranked: list[Candidate] = []
    while pool:
        best, fixed = pool.pop(0)
        ranked.append(best)
        wanted = count - len(ranked)
        if not wanted:
            break
        settled = set(fixed)
        for literal in (literal for literal in best.literals if literal not in settled):
            floor = pool[-1][0].score if len(pool) >= wanted else None
            if found := (yield from solve((*fixed, -literal), floor)):
                pool.append((found, (*fixed, -literal)))
                pool.sort(key=lambda entry: -entry[0].score)
                del pool[wanted:]
            fixed += (literal,)
    return ranked
