"""One BLAS thread a process: small matrices are faster, and digits do not depend on the workers."""

import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from os import environ
from typing import Any

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

# BLAS reads the environment as it loads. If NumPy is already loaded, it may have read other values.
_NUMPY_CAME_FIRST = "numpy" in sys.modules


@lru_cache(maxsize=1)
def _controller(modules: int) -> Any:
    """Return a controller of the loaded BLAS libraries.

    Finding them takes milliseconds, so the result is cached until the number of `modules` changes.
    """
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def _limited() -> Iterator[None]:
    """Limit BLAS to one thread. The environment covers SciPy's own BLAS, which may load later."""
    known = _controller(len(sys.modules))
    threads = {library.filepath: library.num_threads for library in known.lib_controllers}
    earlier = {name: environ[name] for name in ONE_THREAD if name in environ}
    try:
        environ.update(ONE_THREAD)
        known.limit(limits=1)
        yield
    finally:
        for name in ONE_THREAD:
            environ.pop(name, None)
        environ.update(earlier)
        for library in _controller(len(sys.modules)).lib_controllers:
            library.set_num_threads(threads.get(library.filepath, max(threads.values(), default=1)))


class _SharedLimit:
    """Holds the process-wide limit from the first thread that enters to the last that leaves."""

    def __init__(self) -> None:
        self._lock, self._users, self._limit = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            is_needed = _NUMPY_CAME_FIRST or not ONE_THREAD.items() <= environ.items()
            if is_needed and not self._users:
                self._limit.enter_context(_limited())
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limit.close()


_SHARED = _SharedLimit()


def one_thread() -> _SharedLimit:
    """Return a context with one BLAS thread, for a process that may lack `ONE_THREAD`."""
    return _SHARED
