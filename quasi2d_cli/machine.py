"""What this process may use."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path


def usable_cores() -> int:
    """The cores in this process's affinity mask, which is what Slurm and taskset set."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def total_memory() -> float:
    """In bytes: the machine's memory, or a container's or job's limit if that is less."""
    import psutil

    limits = [psutil.virtual_memory().total]
    groups = [Path("/")]
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            own = Path(line.split(":", 2)[-1])
            groups += [own, *own.parents]
    for group in set(groups):
        for name in (
            f"/sys/fs/cgroup{group}/memory.max",
            f"/sys/fs/cgroup/memory{group}/memory.limit_in_bytes",
        ):
            with suppress(OSError, ValueError):
                limits.append(int(Path(name).read_text()))
    return float(min(limits))
