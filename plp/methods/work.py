"""Work that can be paused, so that methods can race on one core.

A piece of work is a generator. Before each slice it yields the slice's estimated cost, in
microseconds. The clock is never read, so the same method wins on every run.
"""

from __future__ import annotations

import heapq
from collections.abc import Generator, Iterable
from typing import Generic, NamedTuple, Protocol, TypeAlias, TypeVar

from plp.errors import PlpError
from plp.kernel import TooLargeError
from plp.monitor import Monitor

T = TypeVar("T")
Work: TypeAlias = Generator[float, None, T]

_FIRST_SLICE, _LONGEST_SLICE = 300.0, 30_000.0


class Run(NamedTuple):
    """The settings of one run, and its monitor."""

    monitor: Monitor
    method: str = "auto"
    memory: int = 4 * 2**30  # bytes
    top: int = 1
    is_small: bool = False  # so small that any method takes only milliseconds


class Contender(Generic[T]):
    def __init__(self, work: Work[T], handicap: float = 1.0) -> None:
        self.work = work
        self.handicap = handicap  # its time counts this many times


class Resumable(Protocol):
    @property
    def progress(self) -> float: ...

    def advance(self, fuel: int) -> bool: ...


def race(contenders: Iterable[Contender[T]]) -> Work[T]:
    """The result of whichever finishes first. One that grows too large drops out."""
    queue = [(0.0, rank, 0.0, contender) for rank, contender in enumerate(contenders)]
    failure: Exception = TooLargeError("no method applies")
    while queue:
        spent, rank, due, contender = heapq.heappop(queue)
        yield due
        try:
            due = next(contender.work)
        except StopIteration as finished:
            return finished.value  # type: ignore[no-any-return]
        except TooLargeError as error:
            failure = error.with_traceback(None)  # frees what the contender held
        else:
            heapq.heappush(queue, (spent + due * contender.handicap, rank, due, contender))
    raise failure


def slices() -> Generator[float]:
    """Costs that start small, so that an easy race ends early, and grow."""
    cost = _FIRST_SLICE
    while True:
        yield cost
        cost = min(cost * 1.5, _LONGEST_SLICE)


def drive(job: Resumable, steps_per_microsecond: float, what: str, run: Run) -> Work[None]:
    for cost in slices():
        yield cost
        run.monitor.stage("compiling")
        if job.advance(int(cost * steps_per_microsecond)):
            return
        run.monitor.progress(f"{what} {job.progress:.0%}")


def finish(work: Work[T]) -> T:
    try:
        while True:
            next(work)
    except StopIteration as finished:
        return finished.value  # type: ignore[no-any-return]
    except TooLargeError as error:
        raise too_large(error) from None


def too_large(error: Exception) -> PlpError:
    advice = "for prob and sm, --method sample gives an estimate"
    return PlpError("limit", f"stopped while compiling, as {error}; {advice}")
