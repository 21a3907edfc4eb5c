"""The kernel's ground programs, and its passes over them. plp/theory gives them their types."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Protocol

from plp.native.kernel import _kernel

Rules = _kernel.Rules
Choices = _kernel.Choices
Inputs = _kernel.Inputs
Parts = _kernel.Parts
Stages = _kernel.Stages
Joinable = _kernel.Joinable
rewrites = _kernel.rewrites


class Renaming(Protocol):
    def literal(self, old: int, /) -> int:
        """What stands for an old literal now."""

    def literals(self, old: Iterable[int], /) -> list[int]: ...


def renaming(names: dict[int, int]) -> Renaming:
    made: Renaming = _kernel.Renaming(names)
    return made
