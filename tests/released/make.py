"""Wrote the files beside it. It must be run by plp 0.1.0, so that they stay what users have."""

import operator
import pickle
import subprocess
import sys
from pathlib import Path

import plp

TEXT = """0.3::fails(X) :- part(X). 0.2::mode(hot); 0.5::mode(cold).
down :- fails(_). down :- mode(hot). evidence(down). query(fails(a)).
"""


def stored():
    Path("parts.pl").write_text("part(a).\n")
    program = plp.load("parts.pl").with_text(TEXT).with_facts("part", ["b"], [0.5])
    Path("parts.pl").unlink()
    best = program.map(top=2)
    semiring = plp.Semiring(0.0, 1.0, operator.add, operator.mul)
    try:
        plp.parse("a :- .").check()
    except plp.PlpError as caught:
        error = caught
    return {
        "program": program,
        "model": program.compile(observe="mode(hot)"),
        "results": [
            program.prob(),
            best,
            plp.parse("?::a. utility(a, 2).").meu(),
            *program.explain(),
            program.sm(credal=True),
            program.prob(method="sample", samples=100),
        ],
        "error": error,
        "interrupted": plp.Interrupted("searching", best),
        "task": plp.Task(semiring, semiring, float, operator.attrgetter("weight")),
        "event": plp.Event("choice", "a", True, 0.5),
    }


if __name__ == "__main__":
    objects = stored()
    for name, value in objects.items():
        Path(f"{name}.pickle").write_bytes(pickle.dumps(value))
    Path("ground.pl").write_text(objects["program"].ground())
    session = f"part(a). 0.5::part(b).\n{TEXT}:save session.pl\n"
    subprocess.run([sys.executable, "-m", "plp", "repl"], input=session, text=True, check=True)
