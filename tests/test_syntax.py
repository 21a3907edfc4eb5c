import os
import re

import pytest
from helpers import ask, close, fault, probabilities
from hypothesis import example, given, settings
from hypothesis import strategies as st
from lark import Lark

from plp import PlpError
from plp.base.errors import Source
from plp.base.files import decode
from plp.base.terms import Real, Struct, Text, make_list
from plp.syntax.operators import INFIX, PREFIX
from plp.syntax.parser import grammar_directory, parse, parse_term
from plp.syntax.printer import show


def read(text):
    return parse_term(text, "<test>")[0].term


def test_the_grammar_has_no_conflict(caplog):
    with open(os.path.join(grammar_directory(), "plp.lark"), encoding="utf-8") as file:
        Lark(file.read(), parser="lalr", lexer="basic", debug=True).parse("a.")
    assert "conflict" not in caplog.text


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("1-2-3", "'-'('-'(1,2),3)"),
        ("2^3^4", "'^'(2,'^'(3,4))"),
        ("1+2*3", "+(1,*(2,3))"),
        ("a:-b,c;d", "':-'(a,';'(','(b,c),d))"),
        ("0.5::\\+a:-b", "':-'('::'(0.5,'\\\\+'(a)),b)"),
        ("\\+(a,b)", "'\\\\+'(','(a,b))"),
        ("a=-1", "'='(a,-1)"),
        ("x is(3)mod(2)", "'is'(x,'mod'(3,2))"),
        ("[a,b|c]", ".(a,.(b,c))"),
        ("f(<, =)", "f('<','=')"),
        ("f(a /* x */, % y\n b)", "f(a,b)"),
        ("f(0x1f, 1e2, 'it''s')", "f(31,100.0,'it\\'s')"),
        ('f(g(a), "x y", 12)', 'f( g( a ) , "x y" , 12 )'),
    ],
)
def test_equal_spellings(text, same):
    assert read(text) == read(same)


def test_terms_print_as_in_problog():
    for text in (
        "f(a,[1, 2.0],\"s\",'A b')",
        "\\+p",
        "p([(1, 1), (2, 2)])",
        "q([60-a1])",
        "a mod b",
    ):
        assert show(read(text)) == text


def test_every_node_has_its_position():
    text = "a.\nhead(X) :- one(X), [two | X]."
    head, body = parse(Source("t", text))[1].parts()
    nodes = [head, head.parts()[0], *body.operands(",")]
    assert [text[node.offset] for node in nodes] == ["h", "X", "o", "["]


ATOMS = st.one_of(st.sampled_from([*INFIX, *PREFIX, "[]", "a", "."]), st.text(max_size=4))
TERMS = st.recursive(
    st.one_of(
        ATOMS,
        st.integers(),
        st.floats(allow_nan=False, allow_infinity=False).map(Real),
        st.text(max_size=4).map(Text),
    ),
    lambda inner: st.one_of(
        st.builds(Struct, ATOMS, st.lists(inner, min_size=1, max_size=2).map(tuple)),
        st.lists(inner, max_size=2).map(make_list),
    ),
    max_leaves=6,
)


@settings(max_examples=settings().max_examples * 5)
@given(TERMS)
@example(Struct("not", ("a", "b")))
def test_printing_reads_back(term):
    assert read(f"f({show(term)})") == Struct("f", (term,))


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("a.\nb :- c", (2, 7), "full stop"),
        ("a :- b\nc :- d.", (2, 1), "full stop"),
        ("a(b.", (1, 4), "closing ')'"),
        ("a([b).", (1, 5), "closing ']'"),
        ("a (b).", (1, 3), "no space"),
        ("a('b).", (1, 3), "not closed"),
        ("a. /* b", (1, 4), "never closed"),
        ("a :- b = c = d.", (1, 12), "parentheses"),
        ("a :- 1 <= 2.", (1, 9), "=<"),
        ("a(\u2018b\u2019).", (1, 3), "curly quote"),
        ("a(\u22121).", (1, 3), "dash"),
        ("0,5::a.", (1, 1), "write 0.5"),
        ("0,5::a; 0,2::b.", (1, 1), "write 0.5"),
        ("a. utility(a, 2,5).", (1, 4), "write 2.5"),
        ("0.5:a.", (1, 1), "0.5::a"),
        ("Foo(a).", (1, 1), "lower case"),
        ("a.\x00", (1, 3), "U+0000"),
    ],
)
def test_syntax_errors_say_where_and_why(text, place, words):
    error = fault(text)
    assert (error.kind, (error.line, error.column)) == ("syntax", place)
    assert words in error.message


def test_an_error_shows_its_line_with_a_caret():
    assert str(fault("a.\nb :- c d.")).endswith("\n    b :- c d.\n           ^")


PROGRAM = "% caf\u00e9\n0.25::caf\u00e9.\nna\u00efve :-\u00a0caf\u00e9.\nquery(na\u00efve).\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
def test_files_as_people_save_them(encoding, line_end):
    text = decode(PROGRAM.replace("\n", line_end).encode(encoding), "t")
    assert probabilities(text) == {"na\u00efve": 0.25}


def test_a_stray_byte_in_utf8_is_pointed_out():
    with pytest.raises(PlpError, match="not UTF-8") as caught:
        decode(PROGRAM.encode() + b"a(\xe9).", "t")
    assert (caught.value.line, caught.value.column) == (5, 3)


def test_other_scripts_and_decomposed_accents():
    text = "0.5::дождь. 0.5::雨. 0.5::बारिश. e\u0301 :- дождь, 雨, बारिश. query(\u00e9)."
    assert probabilities(decode(text.encode(), "t")) == {"\u00e9": 0.125}


def test_deep_terms_do_not_recurse():
    deep = "f(" * 20_000 + "a" + ")" * 20_000
    assert probabilities(f"0.5::p({deep}). q :- p(f(X)), p(f(X)). query(q).") == close({"q": 0.5})
    total = "+".join(["1"] * 20_000)
    assert probabilities(f"n(X) :- X is {total}. query(n(_)).") == {"n(20000)": 1}
    assert fault("a :- " + "\\+ " * 200 + "b.").kind == "limit"


SEEDS = [
    ":- use_module(library(lists)). 0.5::c(_)."
    " q(L) :- findall(X, (member(X,[1,2]), c(X)), L). query(q(_)).",
    "?::a; ?::b. 0.3::r; 1/2::s :- a. \\+ r :- b. utility(r, 2). evidence(s, false).",
    "P::f(N) :- between(1,3,N), P is 1/N. g :- forall(f(X), X < 3) ; \\+ call(f, 2). query(g).",
    "a :- \\+ b. b :- not a, c. c:0.5. :- a, c. t(sum<X>) :- X = 1. query(t(_)). query(a).",
    "p(X) :- X =.. [f,1], functor(X,N,A), arg(A,X,_), length(L,2), sort([N|L],_). query(p(_)).",
]
PIECES = sorted({piece for seed in SEEDS for piece in re.findall(r"\w+|[^\w\s()]+|[()]", seed)})


@st.composite
def mangled_programs(draw):
    pieces = re.findall(r"\w+|[^\w\s()]+|[()\s]", draw(st.sampled_from(SEEDS)))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(pieces) - 1))
        similar = [piece for piece in PIECES if piece[0].isalnum() == pieces[at][:1].isalnum()]
        pieces[at] = draw(st.sampled_from([*similar, "", "_", "[]", '"s"', "-1", "1e308", "f(Y)"]))
    return "".join(pieces)


@settings(max_examples=settings().max_examples * 5)
@given(
    st.one_of(mangled_programs(), mangled_programs(), mangled_programs(), st.text(max_size=30)),
    st.sampled_from(["prob", "map", "mpe", "meu", "sm"]),
)
def test_any_text_gives_an_answer_or_a_located_error(text, task):
    try:
        assert str(ask(text, task))
    except PlpError as error:
        assert error.line and error.column
        assert "$" not in error.message or "$" in text
