"""Where one statement of the REPL ends and the next begins."""

from __future__ import annotations

import re

COMMENT = r"%[^\n]*|/\*[\s\S]*?\*/"
QUOTED = r"'(?:[^'\\\n]|\\.)*'" + r'|"(?:[^"\\\n]|\\.)*"'

_LAYOUT = re.compile(rf"(?:\s|{COMMENT})*")
_COMMAND = re.compile(r":[a-zA-Z][^\n]*")
_PIECE = re.compile(rf"{COMMENT}|{QUOTED}|=\.\.|\.\.(?= +[\w(-])|/\*|\.(?=\s|%|$)")


def split_statement(text: str) -> tuple[str, str]:
    """The first whole statement and the rest; or no statement and whatever is unfinished.

    A command ends with its line, and anything else with a full stop.
    """
    layout = _LAYOUT.match(text)
    text = text[layout.end() if layout else 0 :]
    if command := _COMMAND.match(text):
        return command.group().strip(), text[command.end() :]
    for piece in _PIECE.finditer(text):
        if piece.group() == ".":
            return text[: piece.end()], text[piece.end() :]
        if piece.group() == "/*":
            break
    return "", text


def is_finished(text: str) -> bool:
    statement, rest = split_statement(text)
    while statement:
        statement, rest = split_statement(rest)
    return not rest
