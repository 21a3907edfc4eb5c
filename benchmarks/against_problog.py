"""Compare plp with ProbLog on the tests' random first-order programs.

Enumeration settles each difference. Exits with 1 if it ever goes against plp.
"""

import argparse
import math
import sys
from collections import Counter
from pathlib import Path
from random import Random

import problog
from problog.program import PrologString

import plp

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
import oracle
from first_order_programs import first_order_program


def verdict(seed: int) -> str:
    text, rules, queries = first_order_program(Random(seed))
    truth, _ = oracle.marginals(rules, queries, [])

    def is_right(found: dict[str, float]) -> bool:
        atoms = found.keys() | truth.keys()
        return all(math.isclose(found.get(a, 0), truth.get(a, 0), abs_tol=1e-9) for a in atoms)

    if not is_right(plp.parse(text).prob().probabilities):
        return "plp is wrong"
    try:
        theirs = problog.get_evaluatable().create_from(PrologString(text)).evaluate()
    except Exception as error:
        return f"ProbLog raises {type(error).__name__}"
    return (
        "both are right" if is_right({str(a): p for a, p in theirs.items()}) else "ProbLog is wrong"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=int, nargs="?", default=500)
    verdicts = {seed: verdict(seed) for seed in range(parser.parse_args().programs)}
    for name, count in Counter(verdicts.values()).most_common():
        print(f"{count:5} {name}, as with seeds {[s for s in verdicts if verdicts[s] == name][:5]}")
    sys.exit("plp is wrong" in verdicts.values())
