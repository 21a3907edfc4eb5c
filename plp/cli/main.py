"""The ``plp`` command."""

from __future__ import annotations

import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from plp.cli import terminal
from plp.cli.arguments import parse_arguments
from plp.cli.commands import ANSWERED, FAULTY, INTERRUPTED, execute, program_of
from plp.runtime.worker import expect_one_job


def run() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A file or pipe gets UTF-8 in any locale, so that its atoms read back.
            keeps_encoding = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(
                encoding=None if keeps_encoding else "utf-8", errors="backslashreplace"
            )
    try:
        code = main(sys.argv[1:], is_whole_process=True)
        sys.stdout.flush()
    except KeyboardInterrupt:
        code = INTERRUPTED
    except OSError as error:
        # A closed pipe only means that the reader has had enough.
        code = ANSWERED if isinstance(error, BrokenPipeError) else FAULTY
        if code:
            terminal.complain(f"error: cannot write the answer: {error.strerror}")
        # Otherwise Python complains again when it flushes on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(code)


def main(words: Sequence[str], is_whole_process: bool = False) -> int:
    arguments = parse_arguments(words)
    if arguments.command == "repl":
        from plp.cli.repl import run_repl

        return run_repl(arguments)
    if is_whole_process:
        gc.disable()
        gc.freeze()  # or it would walk every module on the way out
        expect_one_job()
    return execute(arguments, lambda: program_of(arguments))
