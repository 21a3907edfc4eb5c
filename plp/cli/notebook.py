"""``%%plp``, which ``%load_ext plp`` adds to IPython and Jupyter."""

from __future__ import annotations

from typing import Any

import plp
from plp.base.errors import Source
from plp.base.files import normalise
from plp.cli import commands, terminal
from plp.cli.arguments import COMMANDS, parse_arguments, split_words


def magic(line: str, cell: str) -> Any:
    """%%plp [COMMAND] [FILE...] [OPTION...]

    The cell is a program, and the line is as on the command line, with prob as the default.
    """
    try:
        words = split_words(line)
        command = words.pop(0) if words and words[0] in COMMANDS.keys() - {"repl"} else "prob"
        arguments = parse_arguments([command, "-", *words])
    except SystemExit:  # the parser has said why
        return None
    except ValueError as error:
        terminal.complain(f"error: {error}")
        return None
    text = Source("<cell>", normalise(cell))
    given = vars(arguments)
    if command in ("ground", "export", "explain") or any(
        map(given.get, ("json", "output", "stats", "scheduler", "layout"))
    ):
        commands.execute(arguments, lambda: commands.program_of(arguments, text))
        return None
    try:
        result = commands.answer(commands.program_of(arguments, text), arguments)
    except plp.PlpError as error:
        commands.fail(error, arguments)
        return None
    terminal.show_warnings(result.warnings)
    return result
