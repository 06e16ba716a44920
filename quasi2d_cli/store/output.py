"""An output path that one run holds: its journal, and the file that replaces the old one whole."""

import errno
import glob
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Self

from quasi2d_cli.errors import FileError, RunStopped
from quasi2d_cli.store import journal
from quasi2d_cli.store.hdf5 import read_results, to_bytes
from quasi2d_cli.store.tables import Batch, Results

_SYNC_SECONDS = 2.0
_REMEDY = "add --overwrite to replace it, or -o NAME to write elsewhere"


def write_whole(path: Path, data: bytes | memoryview) -> None:
    """Write under a temporary name and rename, so that a reader sees the old file or the new."""
    temporary = path.with_name(f".{path.name}.{os.urandom(4).hex()}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        with suppress(OSError):
            temporary.unlink()


def open_results(path: Path) -> tuple[Results, Results | None]:
    """The finished file if there is one, else the unfinished run; and the unfinished run."""
    unfinished = None
    partial = path if path.suffix == ".partial" else journal.journal_path(path)
    with suppress(OSError), partial.open("rb") as file:
        unfinished = journal.replay(file)[0]
    if unfinished and (path == partial or not path.exists()):
        return unfinished, unfinished
    return read_results(path), unfinished


def _lock(descriptor: int) -> bool:
    """False if another process holds the file. The system frees it however its holder ends."""
    try:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except ImportError:
        return True
    except OSError as error:
        # Some network file systems have no locks. Checksums and renaming still keep files whole.
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True


class Claim:
    """Use as a context manager. On entry the path is known to be writable, and is ours alone."""

    def __init__(self, path: Path, overwrite: bool) -> None:
        self.shown, self._overwrite = path, overwrite
        self._synced = time.monotonic()

    def __enter__(self) -> Self:
        try:
            self._path = self.shown.resolve()
            if self._path.exists() and not self._path.is_file():
                raise FileError(
                    f"{self.shown}: is not a regular file; give -o a file name such as "
                    "results/run.h5"
                )
            self._partial = journal.journal_path(self._path)
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._open_journal()
        except (OSError, ValueError, RuntimeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise FileError(
                f"{self.shown}: cannot be written ({reason}); choose another place with -o"
            ) from None
        return self

    def _open_journal(self) -> None:
        while True:
            self._file = self._partial.open("a+b", buffering=0)
            if not _lock(self._file.fileno()):
                self._file.close()
                raise FileError(
                    f"{self.shown}: another quasi2d is writing it; wait for that, or use -o NAME"
                )
            # The last holder may have removed the journal between our opening and locking it.
            with suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(self._file.fileno()), self._partial.stat()):
                    return
            self._file.close()

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            if os.fstat(self._file.fileno()).st_size == 0:
                self._partial.unlink()
        self._file.close()

    def finished(self, fingerprint: str) -> Results | None:
        """This run's own finished file, if it may be reused. Refuses to lose any other."""
        if self._overwrite or not self._path.exists():
            return None
        try:
            results = read_results(self._path)
        except FileError:
            raise FileError(
                f"{self.shown}: exists, and is not a result file that can be reused; {_REMEDY}"
            ) from None
        if results.attributes.get("fingerprint") != fingerprint:
            raise FileError(
                f"{self.shown}: holds the results of another spec, input or version; {_REMEDY}"
            )
        return results

    def unfinished(self, fingerprint: str) -> Results | None:
        """This run as far as an earlier attempt got. Refuses to lose another's work."""
        with open(self._file.fileno(), "rb", closefd=False) as file:
            results, end = journal.replay(file)
            file.seek(0)
            is_journal = journal.MAGIC.startswith(file.read(len(journal.MAGIC)))
        if results and results.attributes["fingerprint"] == fingerprint:
            self._file.truncate(end)
            return results
        if (results or not is_journal) and not self._overwrite:
            raise FileError(
                f"{self._partial}: holds an unfinished run of another spec, input or version; "
                f"{_REMEDY}"
            )
        self._file.truncate(0)
        return None

    def begin(self, results: Results) -> None:
        try:
            self._write(journal.header(results))
        except OSError as error:
            self._file.truncate(0)
            raise FileError(
                f"{self.shown}: cannot be written ({error.strerror}); free some space or use -o"
            ) from None

    def append(self, batch: Batch) -> None:
        try:
            self._write(journal.batch_record(batch))
        except OSError as error:
            raise self._stopped(error) from None

    def finish(self, results: Results) -> None:
        try:
            for stale in self._path.parent.glob(f".{glob.escape(self._path.name)}.????????.tmp"):
                stale.unlink(missing_ok=True)
            write_whole(self._path, to_bytes(results))
            self._partial.unlink(missing_ok=True)
        except OSError as error:
            raise self._stopped(error) from None

    def _write(self, data: bytes) -> None:
        rest = memoryview(data)
        while rest:
            rest = rest[self._file.write(rest) :]
        # The system keeps what was written if we are killed; syncing guards against its own crash.
        if time.monotonic() - self._synced > _SYNC_SECONDS:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()

    def _stopped(self, error: OSError) -> RunStopped:
        return RunStopped(
            f"{self.shown}: cannot be written ({error.strerror}); finished points are kept, so "
            "free "
            "some space and run the same command to resume"
        )
