"""Run each main command of an installed plp, in an empty folder."""

import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path

PROGRAMS = Path(__file__).resolve().parent.parent / "programs"
LISTS = ":- use_module(library(lists)). 0.4::a(_). b :- setof(X, (member(X, [1,2]), a(X)), _)."


def plp(*words: object, text: str = "") -> dict:
    command = [sys.executable, "-m", "plp", *map(str, words), "--json"]
    done = subprocess.run(command, input=text, stdout=subprocess.PIPE, text=True, cwd=folder)
    done.check_returncode()
    return json.loads(done.stdout)


def expect(found: float, wanted: float) -> None:
    if not math.isclose(found, wanted):
        sys.exit(f"got {found}, not {wanted}")


with tempfile.TemporaryDirectory() as folder:
    for method in ("auto", "xd", "bdd", "elimination", "tables"):
        expect(
            plp("prob", "-", "-q", "b", "--method", method, text=LISTS)["probabilities"]["b"], 0.64
        )
    expect(plp("map", "-", "-q", "b", text=LISTS)["probability"], 0.64)
    expect(plp("mpe", "-", "-q", "b", text=LISTS)["probability"], 0.36)
    expect(plp("meu", PROGRAMS / "orchard.pl")["expected_utility"], 791.625)
    expect(plp("sm", "-", "-q", "b", text="0.4::a. { b } :- a.")["probabilities"]["b"], 0.2)
    plp("compile", "-", "-q", "b", "-o", "b.plpc", text=LISTS)
    expect(plp("prob", "b.plpc")["probabilities"]["b"], 0.64)
    plp("sample", PROGRAMS / "greenhouse.bif", "-n", 50, "-e", "vent(stuck)", "-o", "seen.csv")
    plp("lfi", PROGRAMS / "greenhouse.bif", "seen.csv", "-O", "learnt.bif")
    expect(plp("prob", "learnt.bif")["probabilities"]["vent(stuck)"], 1)
print("every command works")
