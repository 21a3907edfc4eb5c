"""Line editing for the REPL: history, completion and highlighting."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Collection, Iterable, Iterator

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion, PathCompleter
from prompt_toolkit.document import Document
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.lexers import Lexer

from plp.cli import terminal
from plp.cli.statements import COMMENT, QUOTED, is_finished

_STYLES = {
    "ansibrightblack italic": COMMENT,
    "ansigreen": QUOTED,
    "ansiblue bold": r"^:[a-z]+|\?-|:-|<-|::|\\\+",
    "ansimagenta": r"\b\d+(?:\.\d+)?(?:[eE][+-]?\d+)?",
    "ansiyellow": r"\b[A-Z_]\w*",
    "": r"\w+|.",
}
_TOKEN = re.compile("|".join(f"({pattern})" for pattern in _STYLES.values()))
_ALWAYS_KNOWN = (
    "query",
    "evidence",
    "utility",
    "require",
    "prob",
    "expected",
    "between",
    "findall",
    "length",
    "use_module",
)


class _Highlighter(Lexer):
    def lex_document(self, document: Document) -> Callable[[int], StyleAndTextTuples]:
        styles = list(_STYLES)
        return lambda number: [
            (styles[(token.lastindex or 0) - 1], token.group())
            for token in _TOKEN.finditer(document.lines[number])
        ]


class _Completer(Completer):
    def __init__(self, listing: Callable[[], str], commands: Collection[str]) -> None:
        self._listing = listing
        self._commands = commands

    def get_completions(self, document: Document, event: CompleteEvent) -> Iterable[Completion]:
        before = document.text_before_cursor
        if path := re.fullmatch(r":(?:load|save|lfi)\s+(.*)", before):
            return PathCompleter(expanduser=True).get_completions(Document(path[1]), event)
        word = re.split(r"\W", before)[-1]
        if before == ":" + word:
            names = self._commands
        else:
            code = re.sub(f"{COMMENT}|{QUOTED}", "", self._listing())
            names = sorted({*re.findall(r"\b[^\W\dA-Z_]\w*", code), *_ALWAYS_KNOWN})
        return [Completion(name, -len(word)) for name in names if name.startswith(word)]


def _history() -> History:
    path = os.environ.get("PLP_HISTORY") or os.path.expanduser("~/.plp_history")
    try:
        with open(path, "a"):
            return FileHistory(path)
    except OSError:
        return InMemoryHistory()


def prompted_input(listing: Callable[[], str], commands: Collection[str]) -> Iterator[str]:
    """What the user enters, until Ctrl-D. Enter sends finished text, or after a blank line."""
    keys = KeyBindings()

    @keys.add("enter")
    def _(event: KeyPressEvent) -> None:
        buffer = event.current_buffer
        if is_finished(buffer.text) or buffer.text.endswith("\n"):
            buffer.validate_and_handle()
        else:
            buffer.insert_text("\n")

    session: PromptSession[str] = PromptSession(
        "plp> ",
        multiline=True,
        prompt_continuation="...> ",
        key_bindings=keys,
        history=_history(),
        completer=_Completer(listing, commands),
        complete_while_typing=False,
        lexer=_Highlighter() if terminal.uses_colour(sys.stdout) else None,
    )
    while True:
        try:
            yield session.prompt()
        except KeyboardInterrupt:
            continue
        except EOFError:
            return
