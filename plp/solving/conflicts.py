"""Saying which pieces of evidence cannot hold together."""

from __future__ import annotations

from plp.base.errors import PlpError
from plp.theory.encoding import Encoding
from plp.theory.program import GroundProgram
from plp.theory.question import MARGINALS
from plp.theory.rules import TRUE


def impossible_evidence(program: GroundProgram) -> PlpError:
    """The error for evidence of probability zero. It lists a minimal set in conflict."""
    from plp.compilers.sdd.cnf import complete
    from plp.compilers.sdd.sat import SatSolver
    from plp.theory.tables import spelt_out

    program = spelt_out(program, MARGINALS)
    problem = Encoding(program).problem()
    certain = [
        a if true else -a for a, (false, true) in problem.weights.items() if not (false and true)
    ]
    cnf = complete(problem, (*certain, -program.violated))
    observations = {observation.literal: observation for observation in program.evidence[::-1]}
    conflict = sorted(observations.keys() - {TRUE}, key=lambda x: observations[x].location.offset)
    with SatSolver((*cnf.clauses, (TRUE,))) as solver:
        if not solver.solve([]):
            message = "no world has a stable model, so the evidence is impossible"
            return PlpError("impossible_evidence", message, program.evidence[0].location)
        conflict = solver.minimal_conflict(conflict)
    names = [observations[literal].name for literal in conflict]
    if len(names) == 1:
        message = f"the evidence {names[0]} has probability zero"
    else:
        listed = ", ".join(names[:-1])
        message = f"the evidence {listed} and {names[-1]} cannot hold together; any fewer can"
    return PlpError("impossible_evidence", message, observations[conflict[-1]].location)
