"""The program that a request is about."""

from __future__ import annotations

from plp.base.monitor import Monitor
from plp.base.request import Request
from plp.language.clauses import CoreProgram
from plp.readers.loader import load
from plp.readers.values import with_facts


def read(request: Request, monitor: Monitor) -> CoreProgram:
    monitor.stage("parsing")
    program = with_facts(load(request.sources), request.facts)
    for warning in program.warnings:
        monitor.warn(warning)
    monitor.add(clauses=len(program.clauses))
    return program
