"""What this process may use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_MEMBERSHIP, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def _settings(*names: str) -> Iterator[list[float]]:
    """The numbers in these files, for our control group and each above it that sets them.

    A name is `file` in version 2 of cgroups, and `controller/file` in version 1.
    """
    groups = {Path("/")}
    with suppress(OSError):
        for line in _MEMBERSHIP.read_text("utf-8").splitlines():
            own = Path(line.split(":", 2)[-1])
            groups |= {own, *own.parents}
    for group in groups:
        files = (Path(f"{_CGROUPS / Path(name).parent}{group}", Path(name).name) for name in names)
        with suppress(OSError, ValueError):
            yield [float(word) for file in files for word in file.read_text("utf-8").split()]


@cache
def _quota() -> float:
    """In cores: the CPU time that a container may use."""
    pairs = [*_settings("cpu.max"), *_settings("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us")]
    return min((time / period for time, period in pairs if time > 0), default=math.inf)


def keep_freed_memory() -> None:
    """For a process of our own; a program that imports the package keeps its allocator as it is.

    glibc hands blocks above a threshold straight back to the system, so each solve would fault its
    arrays in afresh. Freeing one block raises the threshold to its size, which must be under 32 MB.
    Elsewhere this does nothing.
    """
    bytes(28_000_000)


def usable_cores() -> int:
    """The least of the affinity mask, a container's quota, and a Slurm task's share."""
    has_mask = hasattr(os, "sched_getaffinity")
    limits = [len(os.sched_getaffinity(0)) if has_mask else os.cpu_count() or 1, _quota()]
    with suppress(KeyError, ValueError):
        limits.append(int(os.environ["SLURM_CPUS_PER_TASK"]))
    return max(1, math.ceil(min(limits)))


@cache
def total_memory() -> float:
    """In bytes: the machine's memory, or a container's or job's limit if that is less."""
    import psutil

    found = [*_settings("memory.max"), *_settings("memory/memory.limit_in_bytes")]
    return float(min([psutil.virtual_memory().total, *(n for numbers in found for n in numbers)]))
