"""Included files, CSV and SQLite."""

import contextlib
import sqlite3
from fractions import Fraction

import oracle
import pytest
from helpers import close
from oracle import Rule

import plp

PROGRAM = """
:- use_module(library(db)).
:- csv_load('links.csv', link).
P::spreads(X, Y) :- link(X, Y, P).
0.5::ill(_).
ill(Y) :- spreads(X, Y), ill(X).
query(ill(zoé)).
"""
CLEAN = "from,to,p\nal,zoé,0.25\nzoé,al,1\nbo,al,0.5\n"


def solve(folder, data):
    (folder / "links.csv").write_bytes(data)
    (folder / "model.pl").write_text(PROGRAM, encoding="utf-8")
    return plp.load(folder / "model.pl").prob()["ill(zoé)"]


def by_enumeration():
    rules = [Rule(((Fraction(1, 2), person),)) for person in ("al", "bo", "zoé")]
    for source, target, p in (line.split(",") for line in CLEAN.splitlines()[1:]):
        rules.append(Rule(((Fraction(p), target),), (source,)))
    return oracle.marginals(rules, ["zoé"], [])[0]["zoé"]


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("0.25", "０．２５").encode(),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("\n", "\r\n\r\n,,\r\n").encode(),
        CLEAN.replace(",", ";").replace(".", ",").encode(),
        ("sep=;\n" + CLEAN.replace(",", ";")).encode(),
        CLEAN.replace("\n", ",,\n").encode(),
        CLEAN.replace("al", '"al" ').replace("zoé", ' "zoé"').encode(),
    ],
)
def test_csv_as_spreadsheets_save_it(tmp_path, data):
    """A name in the data is the same atom as in the program, even around a cycle."""
    assert solve(tmp_path, data) == close(by_enumeration())


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (CLEAN + "al,bo\n", 5, "2 cells"),
        ("Links,,\n" + CLEAN, 1, "title"),
        (CLEAN + '"al,bo,1\nbo,al,1\n', 5, "quote"),
        (CLEAN + 'al,bo,"1,000"\n', 5, "thousands"),
        (CLEAN + "al,bo,(0.5)\n", 5, "negative"),
    ],
)
def test_a_misfit_row_is_named(tmp_path, text, line, words):
    with pytest.raises(plp.PlpError, match=words) as caught:
        solve(tmp_path, text.encode())
    assert caught.value.file.endswith("links.csv")
    assert caught.value.line == line


def test_sqlite_tables_are_predicates(tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "a b.db")) as database, database:
        database.execute("CREATE TABLE risk (name, p)")
        database.executemany("INSERT INTO risk VALUES (?, ?)", [("it's", 0.25), (None, 1)])
    (tmp_path / "m.pl").write_text(":- sqlite_load('a b.db'). P::bad(X) :- risk(X, P).")
    found = plp.load(tmp_path / "m.pl").prob("bad(_)").probabilities
    assert found == {"bad('it\\'s')": 0.25, "bad(null)": 1}


def test_includes_are_relative_and_read_once(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "main.pl").write_text(":- consult('parts/one'). :- ['parts/two.pl']. query(a).")
    (tmp_path / "parts/one.pl").write_text(":- use_module(two). :- consult('../main').")
    (tmp_path / "parts/two.pl").write_text("0.5::a.")
    assert plp.load(tmp_path / "main.pl").prob()["a"] == 0.5
