"""Running a job in a child process, so that limits and Ctrl-C work in every stage.

Native code cannot be interrupted from Python, but a process can always be killed. Where it is
safe the child is a fork, which is nearly free; elsewhere it is a new interpreter.
"""

from __future__ import annotations

import contextlib
import gc
import os
import pickle
import signal
import sys
import threading
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

from plp.errors import PlpError
from plp.monitor import Monitor
from plp.request import Request

_SPAWNED = """
import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
from plp.worker import serve_spawned
serve_spawned()
"""
_forks = 0


class Job(NamedTuple):
    function: str  # of plp.pipeline
    request: Request
    options: dict[str, Any]
    wants_details: bool = False


class Child(NamedTuple):
    pid: int
    events: IO[bytes]  # pickled pairs of a name and a payload
    exit_status: list[int]  # filled in once the child has been stopped
    is_fork: bool


def can_fork() -> bool:
    """Forking is unsafe on macOS and beside other threads. PLP_WORKER=spawn turns it off."""
    wanted = os.environ.get("PLP_WORKER") != "spawn"
    return wanted and sys.platform == "linux" and threading.active_count() == 1


@contextlib.contextmanager
def started(job: Job) -> Iterator[Child]:
    """A child that works on the job. On leaving, it is killed and its files are removed."""
    try:
        context = _forked(job) if can_fork() else _spawned(job)
        with context as child:
            yield child
    except OSError as error:
        raise PlpError("limit", f"cannot run a worker process: {error}") from None


@contextlib.contextmanager
def _forked(job: Job) -> Iterator[Child]:
    _load_libraries_if_reused()
    from_child, to_parent = os.pipe()
    from_parent, to_child = os.pipe()
    pid = os.fork()
    if not pid:
        try:
            os.close(from_child)
            os.close(to_child)
            _serve(job, to_parent, from_parent)
        finally:
            os._exit(0)
    child = Child(pid, os.fdopen(from_child, "rb"), [], True)
    try:
        os.close(to_parent)
        os.close(from_parent)
        yield child
    finally:
        with contextlib.suppress(ProcessLookupError, ChildProcessError):
            os.kill(pid, signal.SIGKILL)
            child.exit_status.append(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
        os.close(to_child)


@contextlib.contextmanager
def _spawned(job: Job) -> Iterator[Child]:
    import subprocess

    pipe = subprocess.PIPE
    process = subprocess.Popen(
        [sys.executable, "-c", _SPAWNED], stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL
    )
    assert process.stdin and process.stdout
    child = Child(process.pid, process.stdout, [], False)
    try:
        pickle.dump(sys.path, process.stdin)
        pickle.dump(job, process.stdin)
        process.stdin.flush()
        yield child
    finally:
        process.kill()
        child.exit_status.append(process.wait())
        with contextlib.suppress(OSError):
            process.stdin.close()


def remove_scratch_files(pid: int) -> None:
    """Those that a child was using when it was killed."""
    import glob
    import tempfile

    for path in glob.glob(os.path.join(glob.escape(tempfile.gettempdir()), f"plp-{pid}-*")):
        with contextlib.suppress(OSError):
            os.remove(path)


def _load_libraries_if_reused() -> None:
    """From the second job on, children inherit the libraries instead of each loading them."""
    global _forks
    _forks += 1
    if _forks == 2:
        import importlib

        for name in ("pipeline", "grounding.demand", "tasks.mpe", "tasks.meu", "tasks.sm"):
            importlib.import_module(f"plp.{name}")
        importlib.import_module("plp.syntax.parser").parse_term("ready", "<start-up>")


def serve_spawned() -> None:
    _serve(pickle.load(sys.stdin.buffer), os.dup(1), 0)
    os._exit(0)


def _serve(job: Job, to_parent: int, from_parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    silence = os.open(os.devnull, os.O_WRONLY)
    for stream in (1, 2):  # native libraries print their complaints
        os.dup2(silence, stream)
    threading.Thread(target=_exit_with_parent, args=(from_parent,), daemon=True).start()
    gc.disable()  # nearly all that a job allocates lives until it ends
    events = os.fdopen(to_parent, "wb")

    def send(event: str, payload: object) -> None:
        events.write(pickle.dumps((event, payload)))
        events.flush()

    try:
        from plp import pipeline

        monitor = Monitor(send, job.wants_details)
        send("done", getattr(pipeline, job.function)(job.request, monitor, **job.options))
    except PlpError as error:
        send("failed", error)
    except MemoryError:
        send("exhausted", None)
    except Exception as error:
        send("crashed", f"{type(error).__name__}: {error}")


def _exit_with_parent(from_parent: int) -> None:
    os.read(from_parent, 1)  # returns only when the parent's end closes
    os._exit(1)
