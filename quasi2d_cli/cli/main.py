"""The entry point. It runs a command, and turns an error into a message and an exit status."""

import errno
import gc
import os
import signal
import sys

from quasi2d_cli.cli.commands import app
from quasi2d_cli.cli.terminal import prepare_streams, print_err
from quasi2d_cli.errors import FileError, Quasi2dError, SpecError
from quasi2d_cli.machine import keep_freed_memory
from quasi2d_cli.runner.threads import ONE_THREAD


def _interrupt(number: int, frame: object) -> None:
    # Typer would turn a KeyboardInterrupt into an exit of its own.
    raise _Interrupted


class _Interrupted(BaseException):
    pass


def invoke(arguments: list[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    try:
        app(arguments, prog_name="quasi2d")
    except SystemExit as stop:
        return int(stop.code or 0)
    except Quasi2dError as error:
        print_err(str(error), "error: ")
        return 2 if isinstance(error, SpecError | FileError) else 1
    except _Interrupted:
        print_err("interrupted; a run's finished points are kept, and the same command resumes it")
        return 130
    return 0


def main() -> None:
    # A notebook passes its matplotlib backend on to commands, which may not have it installed.
    os.environ.update(ONE_THREAD, MPLBACKEND="agg")
    keep_freed_memory()
    # Imports make many objects and no garbage; collecting less often starts a command sooner.
    gc.set_threshold(100_000)
    prepare_streams()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt)
    try:
        status = invoke()
        sys.stdout.flush()
    except OSError as error:
        # Whatever reads our output has gone, or is full; Python must not try again as it exits.
        # Windows reports a closed pipe as an invalid argument.
        if error.errno not in (errno.EPIPE, errno.EINVAL) or error.filename:
            print_err(f"{error.filename or 'output'}: {error.strerror}", "error: ")
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 1
    gc.freeze()
    sys.exit(status)
