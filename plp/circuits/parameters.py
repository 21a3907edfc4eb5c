"""The probabilities of a compiled circuit: their names, and the weights that they make."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from plp.base.errors import PlpError
from plp.base.numbers import FEW_DIGITS_LEFT, remainder
from plp.circuits.reusable import Compilation
from plp.native.batches import Directions, Floats, Indexes, Rows

Outcomes = tuple[int, ...]  # positions among the outcomes of all choices
Mask = NDArray[np.bool_]


class Parameters:
    """``slack`` is how far above 1 the probabilities of a choice may sum."""

    def __init__(self, compilation: Compilation, slack: float) -> None:
        self._choices = choices = compilation.choices
        self._slack = slack
        self.names = [name for choice in choices for name in choice.names]
        self.defaults: Floats = np.array([p for c in choices for p in c.probabilities], float)
        self._leaves = np.array([leaf for choice in choices for leaf in choice.leaves], np.intp)
        self._none_leaves = np.array([choice.none_leaf for choice in choices], np.intp)
        self._sizes = np.array([len(choice.leaves) for choice in choices], np.intp)
        self._choice_of = np.repeat(np.arange(len(choices)), self._sizes)
        self._weights = np.ones(compilation.leaf_count)
        self._weights[self._leaves] = self.defaults
        self._weights[self._none_leaves] = [remainder(choice.probabilities) for choice in choices]

    @functools.cached_property
    def shared(self) -> dict[str, Outcomes]:
        """The instances of each probability in the source."""
        sources = (name for c in self._choices for name in c.parameters or c.names)
        instances: dict[str, list[int]] = {}
        for outcome, name in enumerate(sources):
            instances.setdefault(name, []).append(outcome)
        own = {name: [outcome] for outcome, name in enumerate(self.names)}
        found: dict[str, Outcomes] = {}
        for name, outcomes in instances.items():
            while own.get(name, outcomes) != outcomes or name in found:  # it means something else
                name += "'"
            found[name] = tuple(outcomes)
        return found

    @functools.cached_property
    def by_name(self) -> dict[str, Outcomes]:
        return {name: (outcome,) for outcome, name in enumerate(self.names)} | self.shared

    def directions(self, groups: Sequence[Outcomes] | None) -> Directions:
        """Each group, or else each outcome, gains what is taken from "none of the outcomes"."""
        moves = np.stack([self._leaves, self._none_leaves[self._choice_of]], axis=1)
        if groups is None:
            return Directions(moves, np.arange(1, len(moves) + 1))
        outcomes = [outcome for group in groups for outcome in group]
        return Directions(moves[outcomes], np.cumsum([len(group) for group in groups]))

    def rows(self, changes: Iterable[tuple[Outcomes, Floats]], count: int) -> Rows:
        """Each value is a scalar or has ``count`` entries. The smaller of two groups wins."""
        by_size = sorted(changes, key=lambda change: -len(change[0]))
        changed = {outcome: values for group, values in by_size for outcome in group}
        columns = {outcome: values for outcome, values in changed.items() if values.ndim}
        scalars = {outcome: value for outcome, value in changed.items() if not value.ndim}
        chances, weights = self.defaults.copy(), self._weights.copy()
        chances[list(scalars)] = list(scalars.values())
        varies = self._choices_of(columns)
        if scalars:
            is_fixed = self._choices_of(scalars) & ~varies
            leaves, fixed = self._weigh(is_fixed, chances, {}, 1)
            weights[leaves] = fixed[:, 0]
        if not columns:
            return Rows(weights, np.empty(0, np.intp), np.empty((0, count)))
        leaves, table = self._weigh(varies, chances, columns, count)
        weights[leaves] = 1
        return Rows(weights, leaves, table)

    def _choices_of(self, outcomes: Iterable[int]) -> Mask:
        has_one = np.zeros(len(self._sizes), bool)
        has_one[self._choice_of[list(outcomes)]] = True
        return has_one

    def _weigh(
        self,
        is_wanted: Mask,
        chances: Floats,
        columns: dict[int, Floats],
        count: int,
    ) -> tuple[Indexes, Floats]:
        """The leaves of some choices, and their weights in each row."""
        outcomes, sizes = np.flatnonzero(is_wanted[self._choice_of]), self._sizes[is_wanted]
        table = np.empty((len(outcomes) + len(sizes), count))
        heads, rests = table[: len(outcomes)], table[len(outcomes) :]
        heads[:] = chances[outcomes, None]
        for at, values in zip(outcomes.searchsorted(list(columns)), columns.values(), strict=True):
            heads[at] = values
        self._require((heads >= 0) & (heads <= 1), outcomes)
        starts = np.cumsum(sizes) - sizes
        rests[:] = heads[starts]
        for offset in range(1, sizes.max(initial=0)):  # far quicker than add.reduceat
            is_longer = sizes > offset
            rests[is_longer] += heads[starts[is_longer] + offset]
        self._require(rests <= 1 + self._slack, outcomes[starts])
        np.subtract(1, rests, out=rests)
        exact_rest = functools.cache(remainder)
        for at, row in np.argwhere(rests < FEW_DIGITS_LEFT).tolist():
            rests[at, row] = exact_rest(tuple(heads[starts[at] :, row][: sizes[at]].tolist()))
        return np.concatenate([self._leaves[outcomes], self._none_leaves[is_wanted]]), table

    def _require(self, is_valid: Mask, outcomes: Indexes) -> None:
        if not is_valid.all():
            at, row = np.argwhere(~is_valid)[0]
            where = f" in row {row}" if is_valid.shape[1] > 1 else ""
            raise PlpError(
                "invalid_probability",
                f"the probability of {self.names[outcomes[at]]}{where} must lie in [0, 1], "
                "as must the sum of its disjunction",
            )
