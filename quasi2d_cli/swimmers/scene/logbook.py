"""Resuming a path by replaying what has been solved for it.

A path is a fixed sequence of questions to the solver, each following from the answers before. So
the answers are all that need be kept: a resumed path has the same digits as one never stopped, and
loses one solve at most, however long its steps are.
"""

import time
import zlib
from array import array
from collections.abc import Callable

import numpy as np

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.solve_context import SolveContext

#: The pause between saves grows with the log, so that saving stays a small part of the work.
_LEAST_SECONDS, _MOST_SECONDS, _NUMBERS_A_SECOND = 5.0, 30.0, 1e6


class Logbook:
    """Each entry is its question's checksum, its answer's length, and that answer."""

    def __init__(self, link: SolveContext) -> None:
        self._link, self._saved_at = link, time.monotonic()
        self._log = array("d", link.saved["log"].tobytes() if link.saved else b"")
        self._place = 0

    def answer(self, question: Array, solve: Callable[[], Array]) -> Array:
        """The logged answer if this question comes next in the log, or else a new one."""
        log, start, checksum = self._log, self._place + 2, zlib.crc32(question.tobytes())
        if start > len(log) or log[self._place] != checksum:
            # Another machine may round differently, and from there on its questions are new.
            del log[self._place :]
            values = np.asarray(solve(), float)
            log.extend((checksum, values.size))
            log.frombytes(values.tobytes())
            self._save_if_due()
        self._place = start + int(log[start - 1])
        return np.array(log[start : self._place])

    def _save_if_due(self) -> None:
        pause = min(_LEAST_SECONDS + len(self._log) / _NUMBERS_A_SECOND, _MOST_SECONDS)
        if time.monotonic() - self._saved_at > pause:
            self._link.save({"log": np.array(self._log)})
            self._saved_at = time.monotonic()
