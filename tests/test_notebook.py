"""``%%plp`` in IPython, and the commands that the REPL shares with the shell."""

import json
import os
import subprocess
import sys

from helpers import run

CELLS = r"""
import json, sys
from IPython.core.interactiveshell import InteractiveShell
shell = InteractiveShell.instance()
shell.run_cell("%load_ext plp")
results = [shell.run_cell(cell) for cell in sys.argv[1:]]
print(json.dumps([(r.success, r.result and r.result._repr_html_()) for r in results]))
"""


def test_cells(tmp_path):
    (tmp_path / "e.csv").write_text("a\n1\n0\n0\n0\n")
    cells = [
        "%%plp\n0.3::a. query(a).",
        "%%plp map -q a -e '\\+b'\n0.8::a. 0.5::b.",
        "%%plp lfi e.csv\nt(_)::a.",
        "%%plp ground\n0.125::a. query(a).",
        "%%plp\nq :- nope. query(q).",
        "%%plp --nonsense\na.",
    ]
    env = os.environ | {"IPYTHONDIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", CELLS, *cells], capture_output=True, text=True, cwd=tmp_path, env=env
    )
    succeeded, shown = zip(*json.loads(done.stdout.splitlines()[-1]), strict=True)
    assert all(succeeded)
    for html, number in zip(shown, ("0.3", "0.8", "0.25"), strict=False):
        assert f"<td>{number}</td>" in html
    assert "0.125::a." in done.stdout
    assert "<cell>:1:6: error: nope/0" in done.stderr
    assert "--nonsense" in done.stderr
    assert "Traceback" not in done.stdout + done.stderr


def test_the_repl_samples_and_learns(tmp_path):
    lines = "0.5::a. 0.5::b.\n:evidence a\n:sample -n 8 -o e.csv\n:sample -n x\n:reset\n"
    lines += "t(_)::a. 0.5::b.\n:lfi e.csv -O learnt.pl\n:reset\n:load learnt.pl\n?- a.\n"
    done = run(stdin=lines, cwd=tmp_path)
    assert (done.returncode, done.stdout.split()[-2:]) == (1, ["a", "1"])
    assert "invalid count value" in done.stderr
