"""UAI's files of evidence and of queries, as the facts that they stand for."""

from __future__ import annotations

from plp.base.errors import PlpError, Source
from plp.base.terms import Struct, Term, Var
from plp.language.clauses import Clause, Head
from plp.readers.networks.uai import Words


def read_questions(source: Source) -> list[Clause]:
    words = Words(source)
    is_evidence = source.name.lower().removesuffix(".gz").endswith(".evid")
    if is_evidence and words.all[:1] == ["1"] and len(words.all) % 2 == 0:
        words.at = 1  # until 2010, the number of cases came first
    clauses = []
    for _ in range(words.integers(1, "a count")[0] if words.all else 0):
        place = words.place(words.at)
        name = f"x{words.integers(1, 'the number of a variable')[0]}"
        state: Term = words.integers(1, "a state")[0] if is_evidence else Var()
        fact = Struct("evidence" if is_evidence else "query", (Struct(name, (state,)),))
        clauses.append(Clause((Head(fact),), (), place))
    if is_evidence and words.at < len(words.all):
        message = "expected the end of the file, which may hold only one case of evidence"
        raise PlpError("syntax", message, words.place(words.at))
    words.finish()
    return clauses
