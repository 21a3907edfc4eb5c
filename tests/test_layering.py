"""Imports run one way, and each native library has one gate."""

import ast

from helpers import ROOT

STAGES = ["syntax", "core", "grounding", "logic", "xd", "methods", "tasks", "views", "cli"]
GATES = {
    "lark": "syntax/parser.py",
    "pysdd": "xd/sdd.py",
    "pysat": "xd/sat.py",
}


def imports():
    for path in (ROOT / "plp").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            for name in [node.module] if isinstance(node, ast.ImportFrom) else names:
                yield path.relative_to(ROOT / "plp").as_posix(), name.split(".")


def test_a_stage_imports_only_earlier_stages():
    for path, module in imports():
        stage = path.split("/")[0]
        if stage in STAGES and module[0] == "plp" and module[-1] != "plp" and module[1] in STAGES:
            assert STAGES.index(module[1]) <= STAGES.index(stage), (path, module)


def test_each_library_has_one_gate():
    users = {(module[0], path) for path, module in imports() if module[0] in GATES}
    assert users == set(GATES.items())
