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
from plp.base.errors import Source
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
    "count",
    "examples",
    "max_iterations",
    "min_improvement",
    "restarts",
    "prior",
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
        if arguments.command == "lfi":
            return _learn(arguments)
        if arguments.command == "sample":
            return _sample(arguments)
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
    _refuse_overwriting(output, arguments.files, "the program being compiled")
    model = _answer(arguments)
    terminal.show_warnings(model.warnings)
    model.save(output)
    if arguments.json:
        _print_json({"output": output})
    return ANSWERED


def _learn(arguments: argparse.Namespace) -> int:
    from plp.cli.learning import cluster, refuse_unwritable, save

    if arguments.output:
        _refuse_overwriting(arguments.output, arguments.examples, "a file of examples")
        refuse_unwritable(arguments.output)
    arguments.examples = [_standard_input() if path == "-" else path for path in arguments.examples]
    try:
        with cluster(arguments.scheduler) as client:
            learnt = _answer(arguments, "learn", executor=client)
    except plp.Interrupted as stop:
        if isinstance(stop.best, plp.Learnt):
            save(stop.best, arguments)
        raise
    is_saved = save(learnt, arguments)
    _show(learnt, arguments)
    was_stopped = any(text.startswith("stopped early") for text in learnt.warnings)
    return FAULTY if not is_saved else LIMITED if was_stopped else ANSWERED


def _sample(arguments: argparse.Namespace) -> int:
    output = arguments.output
    if output:
        _refuse_overwriting(output, arguments.files, "the program")
    samples = _answer(arguments)
    if arguments.json and not output:
        arguments.stats = False
        return _show(samples, arguments)
    terminal.show_warnings(samples.warnings)
    is_csv = (arguments.layout or (output or "").lower().rpartition(".")[2]) == "csv"
    return _show(samples.as_csv() if is_csv else samples.as_examples(), arguments)


def _refuse_overwriting(output: str, paths: Sequence[str], what: str) -> None:
    for path in filter(os.path.exists, paths):
        if os.path.exists(output) and os.path.samefile(path, output):
            raise plp.PlpError("io", f"cannot write {output}: it is {what}")


def _standard_input() -> Source:
    data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if sys.stdin else b""
    return decode_source(data, "<stdin>")


def _answer(arguments: argparse.Namespace, method: str = "", **more: Any) -> Any:
    first, *others = arguments.files
    if arguments.command == "prob" and not others and first != "-" and is_saved_model(first):
        from plp.cli.saved import answer_from_saved

        return answer_from_saved(first, arguments)
    program = plp.Program()
    for path in arguments.files:
        if path == "-":
            source = _standard_input()
            terminal.show_warnings(source.warnings)
            program = program.with_text(source.text, "stdin", dialect=arguments.dialect)
        else:
            program = program.with_files(path, dialect=arguments.dialect)
    given = vars(arguments)
    options = {name: given[name] for name in _PASSED_ON if given.get(name) is not None}
    if given.get("query"):
        options["queries"] = arguments.query
    with terminal.progress_line() as progress:
        return getattr(program, method or arguments.command)(progress=progress, **options, **more)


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
