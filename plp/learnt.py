"""The results of learning and of sampling."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, overload

import plp
from plp.base.errors import PlpError, Source
from plp.base.files import read_bytes, write_atomically
from plp.base.layout import Table, truth
from plp.readers.networks.formats import network_format
from plp.results import ByAtom, Result


@dataclass(frozen=True)
class Learnt(Result, ByAtom[float]):
    """The answer of ``learn``. ``result["atom"]`` is that parameter."""

    parameters: dict[str, float]
    log_likelihood: float
    iterations: int
    converged: bool
    examples: int
    support: dict[str, int]  # for each parameter, the number of examples that depend on it
    program: plp.Program = field(compare=False, repr=False)  # with the learnt probabilities

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the learnt program's text, whole or not at all."""
        sources = self.program._sources
        if self.program._facts or (len(sources) > 1 and any(map(network_format, sources))):
            message = "one text cannot hold this program; use the result's program attribute"
            raise PlpError("unsupported", message)
        text = "".join(source.text.removesuffix("\n") + "\n" for source in sources)
        data = (text.replace("\n", "\r\n") if _has_crlf(sources[0]) else text).encode()
        if os.fspath(path).endswith(".gz"):
            import gzip

            data = gzip.compress(data, mtime=0)
        write_atomically(os.fspath(path), data)

    def _by_atom(self) -> dict[str, float]:
        return self.parameters

    def _table(self) -> Table:
        rows = [[name, p, self.support[name]] for name, p in self.parameters.items()]
        totals: list[list[Any]] = [
            ["log-likelihood", self.log_likelihood, self.examples],
            ["iterations", self.iterations],
        ]
        notes = [] if self.converged else ["These are the best so far; learning has not converged."]
        return Table(["parameter", "probability", "examples"], rows, notes, totals, bar_column=1)


def _has_crlf(source: Source) -> bool:
    return os.path.isfile(source.name) and b"\r\n" in read_bytes(source.name, 4096)


@dataclass(frozen=True)
class Samples(Result, Sequence[dict[str, Any]]):
    """The answer of ``sample``: for each world, a dict of truth values and states."""

    columns: tuple[str, ...]
    rows: tuple[tuple[Any, ...], ...] = field(repr=False)
    # For each column, the evidence that each of its values stands for.
    _facts: tuple[dict[Any, str], ...] = field(compare=False, repr=False)

    @overload
    def __getitem__(self, at: int) -> dict[str, Any]: ...

    @overload
    def __getitem__(self, at: slice) -> list[dict[str, Any]]: ...

    def __getitem__(self, at: int | slice) -> dict[str, Any] | list[dict[str, Any]]:
        if isinstance(at, slice):
            return [self[number] for number in range(len(self))[at]]
        return dict(zip(self.columns, self.rows[at], strict=True))

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return map(self.__getitem__, range(len(self)))

    def __len__(self) -> int:
        return len(self.rows)

    def to_json(self) -> dict[str, Any]:
        return {"samples": list(self)}

    def as_examples(self) -> str:
        """The text of a file for ``plp lfi`` or ``problog lfi``."""
        return "---\n".join("".join(map(dict.__getitem__, self._facts, row)) for row in self.rows)

    def as_csv(self) -> str:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([self.columns, *self._cells()])
        return text.getvalue()

    def _cells(self) -> list[list[Any]]:
        return [[truth(x) if type(x) is bool else x for x in row] for row in self.rows]

    def _table(self) -> Table:
        return Table(self.columns, self._cells())
