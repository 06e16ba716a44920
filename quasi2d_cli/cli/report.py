"""Printing a run's progress, results and messages in a terminal."""

import json
import sys
import threading
import time
from collections.abc import Iterable
from typing import Self

from quasi2d_cli import overview
from quasi2d_cli.cli.terminal import print_columns, print_err, print_out
from quasi2d_cli.runner.options import Observer, progress_text
from quasi2d_cli.spec.loading import Spec
from quasi2d_cli.store import listing
from quasi2d_cli.store.search_progress import WATCHED
from quasi2d_cli.store.tables import Results

_BAR_AFTER_SECONDS = 0.7
_LOG_EVERY_SECONDS = 10.0
_MOST_FINDINGS = 16
_UNPRINTED = ("spec", "resolved_spec", "fingerprint", "points_fingerprint", "optimization", WATCHED)


class Progress(Observer):
    """Shows a progress bar on a terminal once a run proves long, or occasional lines in a log."""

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
            print_err(text)

    def warn(self, text: str) -> None:
        print_err(text, "warning: ")

    def progress(self, done: float, total: int | None) -> None:
        self._state = (done, total)
        if not self._quiet and self._display.ident is None:
            self._display.start()

    def _log(self) -> None:
        started, wait = time.monotonic(), 2.0
        while not self._ended.wait(wait):
            wait = max(_LOG_EVERY_SECONDS, (time.monotonic() - started) / 10)
            print_err(f"{progress_text(*self._state)} after {time.monotonic() - started:.0f} s")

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
                text = progress_text(*self._state)
                bar.update(task, completed=self._state[0], description=text, refresh=True)


def print_blocks(blocks: Iterable[listing.Block]) -> None:
    for block in blocks:
        if block.caption:
            print_out(block.caption)
        print_columns(block.rows)
        print_out()


def print_findings(spec: Spec, results: Results) -> None:
    """Print how the input files were read, except for what the points' notes will say."""
    if not spec.inputs.texts:
        return
    notes = "\n".join(text for _, text in overview.messages(results))
    found = (line for study in spec.studies for line in study.findings(spec.inputs.texts))
    lines = [line for line in dict.fromkeys(found) if line not in notes]
    for line in lines[:_MOST_FINDINGS]:
        print_out(line)
    if lines[_MOST_FINDINGS:]:
        print_out(
            f"and {len(lines) - _MOST_FINDINGS:,} more such lines, which `quasi2d check` prints"
        )
    if lines:
        print_out()


def print_search_warnings(results: Results) -> None:
    for line in overview.search_warnings(results):
        print_err(line, "warning: ")


def print_point_messages(results: Results, quiet: bool) -> None:
    for lead, text in overview.messages(results, quiet):
        print_err(text, lead)


def print_provenance(results: Results) -> None:
    rows = []
    for key, value in results.attributes.items():
        if key in ("library_versions", "input_hashes"):
            value = ", ".join(f"{name} {detail}" for name, detail in json.loads(value).items())
        if key not in _UNPRINTED:
            text = f"{value:.3g}" if isinstance(value, float) else str(value)
            rows += [[key, line] for line in text.split("\n") if line]
    print_columns(rows)
