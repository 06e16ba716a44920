"""A worker process: pickled tasks on standard input, pickled batches on standard output."""

import os
import pickle
import queue
import sys
import threading

from quasi2d_cli.runner.tasks import Task, solve_task


def _listen(tasks: queue.SimpleQueue[Task]) -> None:
    """The pipe closes however the command ends, and the worker ends with it, even in mid-solve."""
    try:
        while True:
            tasks.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def serve() -> None:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(tasks,), daemon=True).start()
    try:
        while True:
            pickle.dump(solve_task(tasks.get()), answers)
            answers.flush()
    except BrokenPipeError:
        os._exit(0)
