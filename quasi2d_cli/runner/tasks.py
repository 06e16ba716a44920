"""A batch of points to solve. It carries all that it needs, so it can be solved anywhere."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from quasi2d_cli.results import Solution, Status
from quasi2d_cli.spec.study import build_point
from quasi2d_cli.store.tables import Batch

# A batch that runs longer than this hands back what it has, so a kill loses little.
_MOST_SECONDS = 1.0


@dataclass(frozen=True)
class Task:
    study: str
    indices: list[int]
    points: list[dict[str, Any]]
    files: Mapping[str, str]
    columns: list[str]
    memory: float


@dataclass(frozen=True)
class Death:
    """The worker ended before it answered."""

    reason: str


class Pool(Protocol):
    """Somewhere to solve tasks."""

    def has_room(self, memory: float) -> bool:
        """Whether a task that needs this many bytes can start now."""

    def submit(self, task: Task) -> None: ...

    def collect(self) -> list[tuple[Task, Batch | Death]]:
        """Whatever has ended. It waits a moment at most."""

    def close(self) -> None: ...


def solve_point(keys: Mapping[str, Any], files: Mapping[str, str]) -> Solution:
    """A point that fails is a result too."""
    try:
        with np.errstate(divide="raise", over="raise", invalid="raise"):
            return build_point(keys, files).evaluate()
    except Exception as error:
        explained = isinstance(error, ArithmeticError) and not isinstance(
            error, FloatingPointError | ZeroDivisionError
        )
        reason = str(error) if explained else f"{type(error).__name__}: {error}"
        return Solution(status=Status.FAILED, notes=[reason])


def solve_task(task: Task) -> Batch:
    """The task's first points: all of them, unless that takes too long."""
    deadline, solutions = time.monotonic() + _MOST_SECONDS, []
    for keys in task.points:
        solutions.append(solve_point(keys, task.files))
        if time.monotonic() > deadline:
            break
    return Batch.of(task.study, task.indices, task.columns, solutions)
