"""The cores and memory that this process may use, which in a container are fewer than the machine has."""

import ctypes
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_ROOT = Path("/")


def available_cores(root: Path = _ROOT) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for group in _control_groups(root, "cpu"):
        share = _numbers(group / "cpu.max", group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us")
        if len(share) == 2:  # microseconds allowed in each period, and the period
            cores = min(cores, math.ceil(share[0] / share[1]))
    return cores


def available_memory(root: Path = _ROOT) -> int:
    """In bytes, whether in use or not."""
    limits = [_installed_memory()]
    for group in _control_groups(root, "memory"):
        limits += _numbers(group / "memory.max", group / "memory.high", group / "memory.limit_in_bytes")
    return min(limits)


def _control_groups(root: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's cgroup (version 1 or 2) and of those above it, whose limits bind too.

    A container often sees its own group as the top one, under a path that names it from outside.
    """
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            top, own = root / "sys/fs/cgroup" / (controllers and controller), PurePosixPath(path.lstrip("/"))
            yield from (top / folder for folder in (own, *own.parents))


def _numbers(*files: Path) -> list[int]:
    """The positive ones: "max" and -1 stand for no limit."""
    return [int(word) for file in files for word in _text(file).split() if word.isdigit() and int(word)]


def _text(file: Path) -> str:
    try:
        return file.read_text(errors="replace")
    except OSError:
        return ""


def _installed_memory() -> int:
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX, which begins with its own size
        ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
        return int(status[1])
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
