"""The ``plp`` command."""

from __future__ import annotations

import argparse
import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

import plp
from plp.base.files import MAX_FILE_BYTES, decode_source, is_saved_model, write_atomically
from plp.cli import terminal
from plp.cli.arguments import parse_arguments
from plp.results import Result, as_json
from plp.runtime.worker import expect_one_job

ANSWERED, FAULTY, LIMITED, INTERRUPTED = 0, 1, 3, 130

_PASSED_ON = (
    "timeout",
    "memory",
    "size_limit",
    "threads",
    "method",
    "stats",
    "top",
    "samples",
    "seed",
    "credal",
    "task",
    "format",
    "evidence",
    "observe",
    "require",
)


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
    try:
        if arguments.command == "compile":
            return _compile(arguments)
        return _show(_answer(arguments), arguments)
    except plp.PlpError as error:
        return _fail(error, arguments)
    except plp.Interrupted as stop:
        if stop.best:
            _show(stop.best, arguments)
            terminal.complain(f"interrupted during {stop.stage}")
        else:
            _fail(plp.PlpError("limit", f"interrupted during {stop.stage}"), arguments)
        return INTERRUPTED


def _compile(arguments: argparse.Namespace) -> int:
    output = arguments.output
    for path in filter(os.path.exists, arguments.files):
        if os.path.exists(output) and os.path.samefile(path, output):
            raise plp.PlpError("io", f"cannot write {output}: it is the program being compiled")
    model = _answer(arguments)
    terminal.show_warnings(model.warnings)
    model.save(output)
    if arguments.json:
        _print_json({"output": output})
    return ANSWERED


def _answer(arguments: argparse.Namespace) -> Any:
    first, *others = arguments.files
    if arguments.command == "prob" and not others and first != "-" and is_saved_model(first):
        from plp.cli.saved import answer_from_saved

        return answer_from_saved(first, arguments)
    program = plp.Program()
    for path in arguments.files:
        if path == "-":
            data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if sys.stdin else b""
            source = decode_source(data, "<stdin>")
            terminal.show_warnings(source.warnings)
            program = program.with_text(source.text, "stdin", dialect=arguments.dialect)
        else:
            program = program.with_files(path, dialect=arguments.dialect)
    given = vars(arguments)
    options = {name: given[name] for name in _PASSED_ON if given.get(name) is not None}
    if arguments.query:
        options["queries"] = arguments.query
    with terminal.progress_line() as progress:
        return getattr(program, arguments.command)(progress=progress, **options)


def _show(answer: Result | list[Result] | str, arguments: argparse.Namespace) -> int:
    if isinstance(answer, str):
        if arguments.output:
            write_atomically(arguments.output, answer)
        if arguments.json:
            _print_json({"output": arguments.output} if arguments.output else {"text": answer})
        elif not arguments.output:
            sys.stdout.write(terminal.harmless(answer) if sys.stdout.isatty() else answer)
    elif isinstance(answer, list):
        terminal.show_warnings(answer[0].warnings if answer else ["There is no query to explain."])
        if arguments.json:
            _print_json({"explanations": [explanation.to_json() for explanation in answer]})
        for at, explanation in enumerate([] if arguments.json else answer):
            print(end="\n" * bool(at))
            terminal.show_result(explanation)
    else:
        terminal.show_warnings(answer.warnings)
        if arguments.json:
            _print_json(answer.to_json() | ({"stats": answer.stats} if arguments.stats else {}))
        else:
            terminal.show_result(answer)
            if arguments.stats and answer.stats:
                print()
                terminal.show_stats(answer.stats)
    return ANSWERED if getattr(answer, "optimal", True) else LIMITED


def _fail(error: plp.PlpError, arguments: argparse.Namespace) -> int:
    terminal.show_warnings(error.warnings)
    terminal.complain(error)
    if arguments.json:
        _print_json(error.to_json())
    return LIMITED if error.kind == "limit" else FAULTY


def _print_json(value: object) -> None:
    import json

    print(json.dumps(as_json(value), allow_nan=False))
