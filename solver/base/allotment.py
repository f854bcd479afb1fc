"""The cores and memory that a container or a batch system grants, which may be far less than the machine has."""

import math
import os
from contextlib import suppress
from pathlib import Path

_MEMBERSHIP, _MOUNT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# The limit, the use, and the prefix in memory.stat, for versions 2 and 1 of Linux's control groups.
_MEMORY_FILES = (("memory.max", "memory.current", ""), ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"))


def usable_cores() -> int:
    cores = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, _slurm_cores()]
    for group in _groups("cpu"):
        words = _words(group / "cpu.max") or _words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us")
        if len(words) == 2 and words[0].isdigit():
            cores.append(math.ceil(int(words[0]) / int(words[1])))
    return min(filter(None, cores))


def memory_left(resident: int) -> list[int]:
    """The bytes left under each limit that there is. `resident` are those that this process holds."""
    left = []
    for group in _groups("memory"):
        for limit_file, use_file, prefix in _MEMORY_FILES:
            if (limit := "".join(_words(group / limit_file))).isdigit():
                words = _words(group / "memory.stat")
                stat = dict(zip(words[::2], words[1::2], strict=False))
                # The use includes cached files, which give way.
                cached = sum(int(stat.get(f"{prefix}{kind}_file", 0)) for kind in ("active", "inactive"))
                left.append(int(limit) - max(int("".join(_words(group / use_file)) or 0) - cached, resident))
    # Slurm may enforce its limit by watching, without a control group.
    if megabytes := _count("SLURM_MEM_PER_NODE") or _count("SLURM_MEM_PER_CPU") * _slurm_cores():
        left.append(megabytes * 2**20 - resident)
    return [max(count, 0) for count in left]


def _groups(controller: str) -> list[Path]:
    """The folders of this process's control group and of those above it, whose limits hold as well."""
    folders: list[Path] = []
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group = Path(name.lstrip("/"))
                folders += [_MOUNT / (controllers and controller) / part for part in (group, *group.parents)]
    return folders


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []


def _slurm_cores() -> int:
    return _count("SLURM_CPUS_PER_TASK") or _count("SLURM_CPUS_ON_NODE")


def _count(variable: str) -> int:
    return int(text) if (text := os.environ.get(variable, "")).isdecimal() else 0
