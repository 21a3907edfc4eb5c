"""Questions about a table of uncertain rows, beside ProbLog and the same sum in DuckDB's SQL."""

import argparse
import importlib.util
import json
import math
import sys
import tempfile
from pathlib import Path
from random import Random

from measure import measure
from solvers import SOLVERS, Answer, find

# Each site has ten sensors, which may be faulty, and may itself be unstaffed.
LOAD = """:- use_module(library(db)).
:- csv_load('{folder}/sensors.csv', 'sensor').
P::faulty(Site,Id) :- sensor(Site,Id,P).
"""
RULES = {
    "lookup": "blind(Site) :- faulty(Site,_).\nquery(blind(s7)).\n",
    "per-key": "blind(Site) :- faulty(Site,_).\nquery(blind(_)).\n",
    "join": "missed :- unstaffed(Site), faulty(Site,_).\nquery(missed).\n",
}
BLIND = "SELECT site, 1 - product(1 - p) AS p FROM '{folder}/sensors.csv'"
SQL = {
    "lookup": f"SELECT 'blind(' || site || ')', p FROM ({BLIND} WHERE site = 's7' GROUP BY site)",
    "per-key": f"SELECT 'blind(' || site || ')', p FROM ({BLIND} GROUP BY site)",
    "join": f"SELECT 'missed', 1 - product(1 - u.p * b.p) FROM ({BLIND} GROUP BY site) b "
    "JOIN '{folder}/unstaffed.csv' u USING (site)",
}
RUN_SQL = "import duckdb, json, sys; print(json.dumps(dict(duckdb.sql(sys.argv[1]).fetchall())))"


def write_tables(folder: Path, rows: int) -> dict[str, str]:
    """The CSV files, and for each question the text that gives its data."""
    random, sites = Random(rows), rows // 10
    sensors = [(f"s{at // 10}", f"n{at}", random.randint(1, 300) / 1000) for at in range(rows)]
    unstaffed = [(f"s{at}", f"{random.uniform(0.5, 1.5) / sites:.9f}") for at in range(sites)]
    for name, header, table in (
        ("sensors", "site,id,p", sensors),
        ("unstaffed", "site,p", unstaffed),
    ):
        lines = [header, *(",".join(map(str, row)) for row in table)]
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    facts = "".join(f"{p}::faulty({site},{name}).\n" for site, name, p in sensors)
    staffing = "".join(f"{p}::unstaffed({site}).\n" for site, p in unstaffed)
    load = LOAD.format(folder=folder.as_posix())
    return {"lookup": load, "per-key": facts, "join": facts + staffing}


def commands(question: str, path: Path) -> dict[str, list[str]]:
    found = {"plp": [str(find("plp")), "prob", "--json", str(path)]}
    if importlib.util.find_spec("duckdb"):
        sql = SQL[question].format(folder=path.parent.as_posix())
        found["duckdb"] = [sys.executable, "-c", RUN_SQL, sql]
    if problog := find("problog"):
        found["problog"] = [problog, str(path)]
    return found


def read_answer(system: str, output: str) -> Answer:
    if system == "problog":
        return SOLVERS["problog"].read(output)
    answer: Answer = json.loads(output.splitlines()[-1])
    return answer["probabilities"] if system == "plp" else answer  # type: ignore[return-value]


def agree(first: Answer, second: Answer) -> bool:
    return first.keys() == second.keys() and all(
        math.isclose(first[name], second[name], rel_tol=1e-6) for name in first
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[1000, 100_000, 1_000_000])
    parser.add_argument("--questions", nargs="+", choices=RULES, default=list(RULES))
    parser.add_argument("--timeout", type=float, default=60)
    arguments = parser.parse_args()
    gave_up: set[tuple[str, str]] = set()
    for rows in sorted(arguments.rows):
        with tempfile.TemporaryDirectory() as name:
            data, path = write_tables(Path(name), rows), Path(name, "program.pl")
            for question in arguments.questions:
                path.write_text(data[question] + RULES[question])
                cells, answers = [], []
                for system, command in commands(question, path).items():
                    if (system, question) in gave_up:
                        continue
                    run = measure(command, arguments.timeout)
                    if run.ending == "done":
                        answers.append(read_answer(system, run.output))
                        cells.append(f"{system} {run.seconds:.2f} s, {run.megabytes:.0f} MB")
                    else:
                        gave_up.add((system, question))
                        cells.append(f"{system} {run.ending}")
                print(f"{question}, {rows:,} rows: {'; '.join(cells)}", flush=True)
                if not all(agree(answers[0], other) for other in answers[1:]):
                    sys.exit("the answers differ")


if __name__ == "__main__":
    main()
