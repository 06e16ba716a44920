"""A run's output path: its lock, its journal, and the atomic writing of the result file."""

import os
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, Self

from quasi2d_cli.errors import FileError, RunStopped, SolveError
from quasi2d_cli.results import Status
from quasi2d_cli.store.disk import Lock, remove_temporaries, retry_while_in_use, write_whole
from quasi2d_cli.store.hdf5 import DamagedFile, read_results, replace_advice, to_bytes
from quasi2d_cli.store.journal import (
    DamagedJournal,
    Entry,
    Journal,
    SavedState,
    is_journal,
    journal_path,
    record,
    replay,
)
from quasi2d_cli.store.search_progress import progress
from quasi2d_cli.store.tables import Results
from quasi2d_cli.version import __version__
from quasi2d_cli.wording import either, option, rerun

_SYNC_SECONDS = 2.0
# Each checkpoint supersedes the last. When checkpoints exceed the rest of the journal by this many
# bytes, the journal is rewritten, which keeps it small and at most doubles the writing.
_SPARE_BYTES = 20_000_000


def open_results(path: Path) -> tuple[Results, Results | None]:
    """Return the results to display, and the unfinished run at this path if there is one.

    The results to display are the finished file if it exists, and otherwise the unfinished run.
    """
    journal = None
    partial = path if path.suffix == ".partial" else journal_path(path)
    is_all_there_is = path == partial or not path.exists()
    try:
        with suppress(OSError), partial.open("rb") as file:
            journal = replay(file)
    except DamagedJournal:
        if is_all_there_is:
            raise _damaged(partial) from None
    unfinished = journal.results if journal else None
    if journal:
        journal.results.attributes |= progress(journal)
    if unfinished and is_all_there_is:
        return unfinished, unfinished
    return read_results(path), unfinished


def _remedy() -> str:
    return (
        f"{option('overwrite', True)} to replace it, or {option('output', ...)} to write elsewhere"
    )


def _damaged(partial: Path) -> FileError:
    return FileError(
        f"{partial}: is damaged where it describes its run, so its points cannot be read; copy it "
        f"again, or run its spec again with {replace_advice()}"
    )


def other_version(results: Results) -> str:
    """Return the version of quasi2d that solved these points, or "" if it is this version."""
    version = str(results.attributes["quasi2d_version"])
    return "" if version == __version__ else version


class OutputFile:
    """One run's exclusive hold on an output path.

    Use it as a context manager. Entering it locks the path and checks that it can be written.
    `shown` is the path as the user gave it, for messages.
    """

    #: The content of the journal's file, once `begin` has been called.
    journal: Journal

    def __init__(self, path: Path, overwrite: bool) -> None:
        self.shown, self._overwrite = path, overwrite
        self._file: IO[bytes] | None = None
        self._synced, self._spare_bytes = time.monotonic(), 0

    def __enter__(self) -> Self:
        try:
            self._path = self.shown.resolve()
            if self._path.exists() and not self._path.is_file():
                raise FileError(
                    f"{self.shown}: is not a regular file; give {option('output')} a file name "
                    "such as results/run.h5"
                )
            self._partial = journal_path(self._path)
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._lock = Lock(self._path)
        except BlockingIOError:
            raise FileError(
                f"{self.shown}: another quasi2d is writing it; wait for that, or use "
                f"{option('output', ...)}"
            ) from None
        except (OSError, ValueError, RuntimeError) as error:
            raise self._unwritable(error) from None
        for path in (self._path, self._partial):
            remove_temporaries(path)
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, _: object) -> None:
        # A search that found no answer has nothing to resume.
        if isinstance(error, SolveError) and self._file:
            self._discard_journal()
        self._close()
        self._lock.release()

    def existing(self) -> Results | None:
        """Return the result file at the path. Raises FileError rather than lose any other file."""
        try:
            return read_results(self.shown) if self._path.exists() else None
        except FileError as error:
            if self._overwrite:
                return None
            if isinstance(error, DamagedFile):
                raise
            raise FileError(
                f"{self.shown}: exists, and is not a result file that can be reused; "
                f"add {_remedy()}"
            ) from None

    def interrupted(self) -> Journal | None:
        """Return the journal beside the path. Raises FileError rather than lose any other file."""
        try:
            with self._partial.open("rb") as file:
                if not (is_journal(file) or self._overwrite):
                    raise FileError(
                        f"{self._partial}: exists, and is not a journal; add {_remedy()}"
                    )
                return replay(file)
        except FileNotFoundError:
            return None
        except DamagedJournal:
            if self._overwrite:
                return None
            raise _damaged(self._partial) from None
        except OSError as error:
            raise self._unwritable(error) from None

    def finished(self, fingerprint: str) -> Results | None:
        """Return this run's finished file, if reusable. Raises FileError for another run's."""
        results = None if self._overwrite else self.existing()
        if results and results.attributes.get("fingerprint") != fingerprint:
            raise self.refusal(results, is_finished=True)
        return results

    def unfinished(self, fingerprint: str) -> Journal | None:
        """Return an earlier attempt's journal. Raises FileError rather than lose another run's."""
        journal = self.interrupted()
        if journal and journal.results.attributes["fingerprint"] != fingerprint:
            if self._overwrite or not journal.has_work:
                return None
            raise self.refusal(journal.results, is_finished=False)
        return journal

    def refusal(self, other: Results, is_finished: bool, can_extend: bool = False) -> FileError:
        """Return the error for an output path that holds the results of another run."""
        path, what = (
            (self.shown, "the results") if is_finished else (self._partial, "an unfinished run")
        )
        if version := other_version(other):
            return FileError(
                f"{path}: holds {what} of another version, {version}, whose numbers are not mixed "
                f"with those of {__version__}; add {_remedy()}"
            )
        grow = f"{option('extend', True)} to keep the points that they share, " * can_extend
        return FileError(f"{path}: holds {what} of another spec or input; add {grow}{_remedy()}")

    def begin(self, journal: Journal) -> None:
        """Start the journal's file with this content, replacing any earlier one atomically."""
        self.journal = journal
        try:
            self._rewrite()
        except OSError as error:
            raise FileError(
                f"{self.shown}: cannot be written ({error.strerror}); free some space or use "
                f"{either('-o', 'output=...')}"
            ) from None

    def append(self, entry: Entry) -> None:
        self.journal.add(entry)
        data = record(entry)
        try:
            self._write(data)
            self._spare_bytes -= len(data) if isinstance(entry, SavedState) else -len(data)
            if self._spare_bytes < 0:
                # On Windows a reader may hold the file open, and the rewrite can wait.
                with suppress(PermissionError):
                    self._rewrite()
        except OSError as error:
            raise self._stopped(error) from None

    def finish(self, results: Results) -> None:
        try:
            write_whole(self._path, to_bytes(results))
        except OSError as error:
            raise self._stopped(error) from None
        except MemoryError:
            raise RunStopped(
                f"{self.shown}: cannot be built in the memory that this process may use; finished "
                f"points are kept, so raise that limit and {rerun()} to resume"
            ) from None
        self._discard_journal()

    def discard_redundant_journal(self, fingerprint: str) -> None:
        """Remove the complete journal left by a kill just after the result file was written."""
        with suppress(FileError):
            run = journal.results if (journal := self.interrupted()) else None
            is_complete = run and not run.count(Status.PENDING)
            if run and is_complete and run.attributes["fingerprint"] == fingerprint:
                self._discard_journal()

    def _discard_journal(self) -> None:
        """Remove the journal. A failure is harmless, since the result file has all its points."""
        self._close()
        with suppress(OSError):
            retry_while_in_use(lambda: self._partial.unlink(missing_ok=True))

    def _rewrite(self) -> None:
        self._close()
        write_whole(self._partial, self.journal.records())
        self._spare_bytes = _SPARE_BYTES + self._partial.stat().st_size

    def _write(self, data: bytes) -> None:
        self._file = self._file or self._partial.open("ab", buffering=0)
        rest = memoryview(data)
        while rest:
            rest = rest[self._file.write(rest) :]
        # The system keeps what was written if we are killed; syncing guards against its own crash.
        if time.monotonic() - self._synced > _SYNC_SECONDS:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()

    def _close(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()

    def _unwritable(self, error: Exception) -> FileError:
        reason = getattr(error, "strerror", None) or error
        return FileError(
            f"{self.shown}: cannot be written ({reason}); choose another place with "
            f"{either('-o', 'output=...')}"
        )

    def _stopped(self, error: OSError) -> RunStopped:
        is_held = isinstance(error, PermissionError)
        remedy = "close any program that has it open" if is_held else "free some space"
        return RunStopped(
            f"{self.shown}: cannot be written ({error.strerror}); finished points are kept, so "
            f"{remedy} and {rerun()} to resume"
        )
