"""What each handicap and rewrite is worth: CPU seconds with it, and without.

ablations.py                      the largest program of each family in families.py
ablations.py LIST [NAME...]       a file with a line "family task file..." for each program;
                                  with names, only those columns
"""

import collections
import multiprocessing
import pkgutil
import sys
import time
from random import Random

from families import FAMILIES

from plp.base.errors import PlpError, Source
from plp.base.files import read_source
from plp.base.monitor import Monitor
from plp.base.request import Request
from plp.runtime import pipeline

LIMIT = 10  # seconds
WITHOUT = {
    "as it is": None,
    "sdd": ("solving.registry", "_SDD", 1),
    "loops": ("solving.registry", "_BDD_IN_LOOPS", 1),
    "queries": ("solving.registry", "_BDD_WITH_MANY_QUERIES", 1),
    "booleans": ("solving.registry", "_BOOLEANS_WITH_MANY_VALUES", 1),
    "tables": ("solving.registry", "_TABLES_OF_BOOLEANS", 1),
    "sparse": ("solving.registry", "_SPARSE_WITH_FEW_ZEROS", 1),
    "cofactors": ("theory.rewrites", "cofactor_long_bodies", lambda problem: problem),
    "defeat": ("theory.rewrites", "forbid_self_defeating_atoms", lambda problem: problem),
}


def solve(task, sources, change, seconds):
    if change:
        setattr(pkgutil.resolve_name(f"plp.{change[0]}"), *change[1:])
    try:
        pipeline.solve(Request(sources), Monitor(), task)
    except PlpError:
        return
    seconds.value = time.process_time()


def cpu_seconds(task, sources, change):
    """A run that fails or is stopped counts as the limit."""
    seconds = multiprocessing.Value("d", LIMIT)
    child = multiprocessing.get_context("fork").Process(
        target=solve, args=(task, sources, change, seconds)
    )
    child.start()
    child.join(LIMIT)
    child.kill()
    return seconds.value


def programs():
    if len(sys.argv) == 1:
        for name, (task, make, sizes) in FAMILIES.items():
            yield name, task, (Source(f"<{name}>", make(sizes[-1], Random(0))),)
        return
    with open(sys.argv[1], encoding="utf-8") as lines:
        for family, task, *paths in map(str.split, lines):
            yield family, task, tuple(map(read_source, paths))


def main():
    pipeline.preload()
    chosen = {name: WITHOUT[name] for name in ["as it is", *(sys.argv[2:] or WITHOUT)]}
    totals = collections.defaultdict(collections.Counter)
    for family, task, sources in programs():
        for name, change in chosen.items():
            totals[family][name] += cpu_seconds(task, sources, change)
    print("| family |", " | ".join(chosen), "|")
    for family, row in totals.items():
        print(f"| {family} |", " | ".join(f"{row[name]:.2f}" for name in chosen), "|")


if __name__ == "__main__":
    main()
