"""Showing how a run is going."""

import sys
import threading
import time
from typing import Self

from quasi2d_cli.cli.terminal import tell
from quasi2d_cli.runner.options import Observer, progress_text

_BAR_AFTER_SECONDS = 0.7
_LOG_EVERY_SECONDS = 10.0


class Progress(Observer):
    """A bar on a terminal once the work proves long, and a line now and then in a log."""

    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._state: tuple[float, int | None] = (0, None)
        self._ended = threading.Event()
        self._display = threading.Thread(
            target=self._bar if sys.stderr.isatty() else self._log, daemon=True
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        if self._display.is_alive():
            self._display.join()

    def note(self, text: str) -> None:
        if not self._quiet:
            tell(text)

    def warn(self, text: str) -> None:
        tell(text, "warning: ")

    def progress(self, done: float, total: int | None) -> None:
        self._state = (done, total)
        if not self._quiet and self._display.ident is None:
            self._display.start()

    def _log(self) -> None:
        started, wait = time.monotonic(), 2.0
        while not self._ended.wait(wait):
            wait = max(_LOG_EVERY_SECONDS, (time.monotonic() - started) / 10)
            tell(f"{progress_text(*self._state)} after {time.monotonic() - started:.0f} s")

    def _bar(self) -> None:
        if self._ended.wait(_BAR_AFTER_SECONDS):
            return
        from rich import progress
        from rich.console import Console

        with progress.Progress(
            progress.BarColumn(),
            "{task.description}",
            progress.TimeElapsedColumn(),
            progress.TimeRemainingColumn(),
            console=Console(stderr=True),
            transient=True,
            auto_refresh=False,
            redirect_stdout=False,
        ) as bar:
            task = bar.add_task(
                progress_text(*self._state), completed=int(self._state[0]), total=self._state[1]
            )
            while not self._ended.wait(0.15):
                bar.update(
                    task,
                    completed=self._state[0],
                    description=progress_text(*self._state),
                    refresh=True,
                )
