"""One BLAS thread a process: faster on small matrices, and the same digits with any workers."""

from contextlib import AbstractContextManager, nullcontext
from functools import cache
from os import environ
from typing import Any

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_thread() -> AbstractContextManager[Any]:
    """For a process that did not start with `ONE_THREAD` in its environment."""
    return nullcontext() if ONE_THREAD.items() <= environ.items() else _controller().limit(limits=1)
