"""A worker process. Standard input brings pickles: the input files, and then tasks.

Standard output carries `READY`, and then pickled progress reports and batches.
"""

import os
import pickle
import sys
import threading
import time
from contextlib import suppress

from quasi2d_cli.machine import keep_freed_memory
from quasi2d_cli.runner.tasks import solve_task

#: Whatever comes before this was printed as Python started.
READY = b"\0quasi2d worker ready\n"

_HEARTBEAT_SECONDS = 0.5


def serve() -> None:
    tasks, answers = (os.fdopen(os.dup(fd), mode) for fd, mode in ((0, "rb"), (1, "wb")))
    # Nothing else may touch the pipes.
    for fd in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), fd)
    sys.stdout = sys.stderr
    lock = threading.Lock()

    def send(data: bytes) -> None:
        try:
            with lock:
                answers.write(data)
                answers.flush()
        except OSError:
            os._exit(0)

    def heartbeat() -> None:
        # Once the parent has ended, this write fails and ends the worker, even in mid-solve. A
        # thread that waited to read would on Windows deadlock the loading of SciPy's libraries.
        while True:
            time.sleep(_HEARTBEAT_SECONDS)
            send(pickle.dumps(None))

    keep_freed_memory()
    send(READY)
    threading.Thread(target=heartbeat, daemon=True).start()
    with suppress(EOFError, pickle.UnpicklingError):
        files = pickle.load(tasks)
        while True:
            batch = solve_task(
                pickle.load(tasks), files, lambda progress: send(pickle.dumps(progress))
            )
            send(pickle.dumps(batch))
    os._exit(0)
