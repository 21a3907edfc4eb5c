"""The program that a request is about."""

from __future__ import annotations

from plp.base.monitor import Monitor
from plp.base.request import Request
from plp.language.clauses import CoreProgram
from plp.readers.loader import load
from plp.readers.shelf import Shelf


def read(request: Request, monitor: Monitor) -> CoreProgram:
    def shelf(at: int) -> Shelf:
        if request.kept is None:
            return Shelf()
        return Shelf(request.kept[at], lambda new: monitor.send("parsed", (at, new)))

    monitor.stage("parsing")
    program = load(request.sources, request.facts, shelf)
    for warning in program.warnings:
        monitor.warn(warning)
    monitor.add(clauses=len(program.clauses) + sum(table.size for table in program.tables))
    return program
