"""Stable models of programs too large for the oracle, against closed forms."""

import math
from random import Random

from helpers import ask, close

TWO_SIDES = """left(X) :- seat(X), \\+ right(X). right(X) :- seat(X), \\+ left(X).
    :- feud(X,Y), left(X), left(Y). :- feud(X,Y), right(X), right(Y).
    apart(X,Y) :- left(X), right(Y). apart(X,Y) :- right(X), left(Y)."""


def test_an_odd_ring_keeps_its_tables_small():
    size = 301
    chances = [1 - (at % 7 + 1) / 2048 for at in range(size)]
    feuds = "".join(f"{p}::feud({at},{(at + 1) % size}). " for at, p in enumerate(chances))
    seats = f"seat(X) :- between(0,{size - 1},X)."
    result = ask(TWO_SIDES + feuds + seats + "query(apart(0,1)).", "sm")
    whole, others = math.prod(chances), math.prod(chances[1:])
    assert result.inconsistent == close(whole)
    assert result["apart(0,1)"] == close(chances[0] - whole + (1 - chances[0]) * (1 - others) / 2)
    assert len(result.inconsistent_world) == size
    assert result.stats["largest_table"] < 500


def test_a_tree_keeps_its_tables_small():
    random = Random(0)
    edges = [(random.randrange(y), y, random.randint(1, 9) / 10) for y in range(1, 300)]
    text = TWO_SIDES + "seat(X) :- between(0,299,X)."
    text += "".join(f" {p}::feud({x},{y}). query(apart({x},{y}))." for x, y, p in edges)
    result = ask(text, "sm")
    assert result.probabilities == close({f"apart({x},{y})": (1 + p) / 2 for x, y, p in edges})
    assert result.stats["largest_table"] < 2000


def test_constraints_do_not_tie_parts_together():
    text = "seat(X) :- between(1,6,X). 0.5::feud(1,2). 0.5::feud(3,4). 0.5::feud(5,6)."
    result = ask(f"{TWO_SIDES} {text} query(apart(1,2)).", "sm", "xd")
    assert (result["apart(1,2)"], result.stats["independent_parts"]) == (close(0.75), 3)


def test_queries_only_add_their_costs():
    """Four guests each draw another of four parcels, and each parcel holds one of eight gifts."""
    gifts = "; ".join(f"{(g + 1) / 40}::holds(P,{g})" for g in range(8))
    text = f"""n(X) :- between(1,4,X). {gifts} :- n(P).
        draws(G,P) :- n(G), n(P), \\+ other(G,P). other(G,P) :- n(P), draws(G,Q), Q \\= P.
        :- draws(G,P), draws(H,P), G < H.
        gets(G,X) :- draws(G,P), holds(P,X). query(gets(_,_))."""
    expected = {f"gets({guest},{g})": (g + 1) / 40 for guest in range(1, 5) for g in range(8)}
    assert ask(text, "sm").probabilities == close(expected)
