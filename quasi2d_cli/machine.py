"""The cores and the memory that this process may use."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_MEMBERSHIP, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")

# A process that is at its limit can still reuse about this many bytes that it has freed.
_LEAST_ROOM = 1e7


def _settings(*names: str) -> Iterator[list[float]]:
    """Yield the numbers in these files, for our control group and each ancestor that has them.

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
    """Return the CPU time that a container may use, as a number of cores."""
    pairs = [*_settings("cpu.max"), *_settings("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us")]
    return min((time / period for time, period in pairs if time > 0), default=math.inf)


def keep_freed_memory() -> None:
    """Make glibc keep freed memory for reuse. With other C libraries this does nothing.

    glibc returns blocks above a threshold straight to the system, so every solve would page-fault
    its arrays in again. Freeing one block raises the threshold to that block's size, which must be
    under 32 MB. Call this only in quasi2d's own processes: a program that imports the package keeps
    its allocator as it is.
    """
    bytes(28_000_000)


def usable_cores() -> int:
    """Return the smallest of the affinity mask, a container's quota and a Slurm task's share."""
    has_mask = hasattr(os, "sched_getaffinity")
    limits = [len(os.sched_getaffinity(0)) if has_mask else os.cpu_count() or 1, _quota()]
    with suppress(KeyError, ValueError):
        limits.append(int(os.environ["SLURM_CPUS_PER_TASK"]))
    return max(1, math.ceil(min(limits)))


@cache
def total_memory() -> float:
    """Return the bytes that one process may use for its work."""
    return min([shared_memory(), *_left_under_limits().values()])


def memory_in_words(room: float) -> str:
    """Return a phrase for a message: the size of `total_memory`, and the limit that sets it."""
    if room < shared_memory() and (left := _left_under_limits()):
        return f"{min(left, key=left.__getitem__)} leaves {gigabytes(room)}"
    return f"this machine has {gigabytes(room)}"


def gigabytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e9:.2g} GB"


def _left_under_limits() -> dict[str, float]:
    """Return the bytes left under each ulimit, by the limit's name. Windows has no such limits."""
    if sys.platform == "win32":
        return {}
    import resource

    import psutil

    used, left = psutil.Process().memory_info(), {}
    for name, kind, taken in (
        ("the address-space limit (ulimit -v)", resource.RLIMIT_AS, used.vms),
        ("the data limit (ulimit -d)", resource.RLIMIT_DATA, getattr(used, "data", 0)),
    ):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            left[name] = float(max(limit - taken, _LEAST_ROOM))
    return left


def shared_memory() -> float:
    """Return the bytes for all processes together: the machine's, a container's or a job's."""
    import psutil

    found = [*_settings("memory.max"), *_settings("memory/memory.limit_in_bytes")]
    return float(min([psutil.virtual_memory().total, *(n for numbers in found for n in numbers)]))
