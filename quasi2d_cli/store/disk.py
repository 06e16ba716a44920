"""Replacing, removing and locking files, in ways that Linux, macOS and Windows all allow.

Windows will not remove or replace a file that any process has open, this one included.
"""

import glob
import os
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO

# Seconds between attempts. A virus scanner, or `quasi2d show`, lets go of a file within a second.
_PAUSES = (0.02, 0.08, 0.3, 0.6)


def retry_while_in_use(change: Callable[[], object]) -> None:
    """Call `change` to remove or replace a file, retrying while another process has it open."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            change()
            return
        time.sleep(pause)
    change()


def write_whole(path: Path, data: bytes | memoryview | Iterable[bytes]) -> None:
    """Write under a temporary name and rename, so that a reader sees the old file or the new."""
    temporary = path.with_name(f".{path.name}.{os.urandom(4).hex()}.tmp")
    try:
        with temporary.open("xb") as file:
            file.writelines([data] if isinstance(data, bytes | memoryview) else data)
            file.flush()
            os.fsync(file.fileno())
        retry_while_in_use(lambda: temporary.replace(path))
    finally:
        with suppress(OSError):
            temporary.unlink()


def remove_temporaries(path: Path) -> None:
    """Remove the temporary files that a killed `write_whole` left behind."""
    for stale in path.parent.glob(f".{glob.escape(path.name)}.????????.tmp"):
        with suppress(OSError):
            stale.unlink()


class Lock:
    """A lock file beside `path`, which the system releases even if its holder is killed.

    Raises BlockingIOError if another process holds the lock.
    """

    def __init__(self, path: Path) -> None:
        self._path = path.with_name(f".{path.name}.lock")
        while True:
            self._file = self._path.open("ab")
            if not _try_lock(self._file):
                self._file.close()
                raise BlockingIOError
            # The last holder may have removed the file between our opening and locking it.
            with suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(self._file.fileno()), self._path.stat()):
                    return
            self._file.close()

    def release(self) -> None:
        try:
            self._path.unlink(missing_ok=True)
        except OSError:
            # On Windows it must be closed first, and then stays if the next holder has opened it.
            self._file.close()
            with suppress(OSError):
                self._path.unlink()
        self._file.close()


def _try_lock(file: IO[bytes]) -> bool:
    from filelock import lock_descriptor

    try:
        return lock_descriptor(file.fileno(), blocking=False)
    except OSError:
        # Some network file systems have no locks. Checksums and renaming still keep files whole.
        return True
