"""The values of single tokens."""

from __future__ import annotations

import math
import re
import unicodedata

from plp.base.errors import Location, PlpError, Source
from plp.base.terms import Real, Struct, Term, Text

ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "\\": "\\", "'": "'", '"': '"'}

# What a terminal obeys: C0 and C1 codes, line separators, and overrides of the text's direction.
_CONTROLS = (*range(0x20), *range(0x7F, 0xA0), *range(0x2028, 0x202F), *range(0x2066, 0x206A))
CONTROL_ESCAPES = {code: f"\\u{code:04x}" for code in _CONTROLS}
_UNESCAPED = ESCAPES | {escape[1:]: chr(code) for code, escape in CONTROL_ESCAPES.items()}

_GROUND_PIECE = re.compile(r""""[^"]*"|(?:'[^']*'|[-+.\w]+)\(?|\)""")
_CURLY_QUOTES = "\u2018\u2019\u201a\u201c\u201d\u201e\u00ab\u00bb"
_DASHES = "\u2010\u2011\u2012\u2013\u2014\u2212"
_DECIMAL_COMMA = r"(?<![\w.])\d+,\d+(?=\s*::)"
_CHUNK = 4000  # Python refuses to convert more digits than about this at once


def is_variable_name(name: str) -> bool:
    return name[0] == "_" or name[0].isupper()


def unquote(token: str) -> str:
    """Strip the quotes and resolve escapes. An unknown escape stays, as in a Windows path."""
    quote, text = token[0], token[1:-1]
    if "\\" not in text and quote not in text:
        return text
    pattern = r"\\(u[0-9a-f]{4}|.)|" + quote * 2
    return re.sub(pattern, lambda m: _UNESCAPED.get(m[1], m[0]) if m[1] else quote, text)


def printable(text: str) -> str:
    """Any text, with its control characters but tab and newline written as escapes."""
    return text.translate(CONTROL_ESCAPES | {9: "\t", 10: "\n"})


def number(text: str, location: Location | None = None) -> int | Real:
    if text.isdigit():
        value = 0
        for start in range(0, len(text), _CHUNK):
            digits = text[start : start + _CHUNK]
            value = value * 10 ** len(digits) + int(digits)
        return value
    if text[1] in "xob":
        return int(text, 0)
    real = Real(text)
    if math.isinf(real) or (not real and text.lower().partition("e")[0].strip("0.")):
        raise PlpError("arithmetic", f"{text} is outside the range of a float", location)
    return real


def signed_number(text: str) -> int | Real:
    value = number(text.lstrip("+-"))
    return type(value)(-value) if text[0] == "-" else value


def ground_term(text: str) -> Term:
    """The value of a term without variables, operators or escapes, whose shape is checked."""
    outer: list[tuple[str, list[Term]]] = []
    args: list[Term] = []
    for piece in _GROUND_PIECE.findall(text):
        if piece[0] == '"':
            args.append(Text(piece[1:-1]))
        elif piece[-1] == "(":
            outer.append((piece[:-1].strip("'"), args))
            args = []
        elif piece == ")":
            name, siblings = outer.pop()
            siblings.append(Struct(name, tuple(args)))
            args = siblings
        elif piece.isdigit():
            args.append(int(piece))
        else:
            args.append(signed_number(piece) if piece[0] in "-0123456789" else piece.strip("'"))
    return args[0]


def decimal_comma(source: Source, line: int | None) -> PlpError | None:
    """The error for a probability written as 0,5 on this line, if there is one."""
    for match in re.finditer(_DECIMAL_COMMA, source.text):
        location = Location(source, match.start())
        if location.line == line:
            number = match.group()
            message = f"{number} has a decimal comma; write {number.replace(',', '.')}"
            return PlpError("syntax", message, location)
    return None


def describe_stray_character(text: str, offset: int) -> str:
    char = text[offset]
    if char in "'\"":
        return f"this {char} is not closed on its line"
    if text.startswith("/*", offset):
        return "this comment is never closed with */"
    if char in _CURLY_QUOTES:
        return f"{char} is a curly quote; use the straight ' or \""
    if char in _DASHES:
        return f"{char} is a typographic dash; use the plain minus sign -"
    if char.isascii() and char.isprintable():
        return f"unexpected character '{char}'"
    return f"unexpected character U+{ord(char):04X} {unicodedata.name(char, '')}".rstrip()
