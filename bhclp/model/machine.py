"""The cores and memory that this process may use, which in a container are fewer than the machine has."""

import ctypes
import gc
import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

from bhclp.language import tr
from bhclp.model.errors import InputError

MEGABYTE = 1_000_000
PROGRAM_BYTES = 400 * MEGABYTE  # the libraries and the compiled solver, before any study
_ROOT = Path("/")


def available_cores(root: Path = _ROOT) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for group in _control_groups(root, "cpu"):
        share = _numbers(group / "cpu.max", group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us")
        if len(share) == 2:  # microseconds allowed in each period, and the period
            cores = min(cores, math.ceil(share[0] / share[1]))
    return cores


def available_memory(root: Path = _ROOT) -> int:
    """In bytes, whether in use or not. `BHCLP_MEMORY_MB` lowers it, for a host whose limit cannot be seen."""
    limits = [size_limit("BHCLP_MEMORY_MB", installed := _installed_memory()), installed]
    for group in _control_groups(root, "memory"):
        limits += _numbers(group / "memory.max", group / "memory.high", group / "memory.limit_in_bytes")
    return min(limits)


def memory_in_use(root: Path = _ROOT) -> int:
    """By this process, in bytes, less files' pages, which the system can take back; 0 if unknown."""
    pages = _text(root / "proc/self/statm").split()[1:3]
    return (int(pages[0]) - int(pages[1])) * os.sysconf("SC_PAGE_SIZE") if pages else 0


def release_memory() -> None:
    """Give the system back what is free, which glibc would otherwise keep."""
    gc.collect()
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


def affordable(most: int, bytes_each: float, reserved: int = 0) -> int:
    """How many things of this size fit beside the program, up to `most`. It is rounded down to two digits."""
    count = max(0, int((_spare_memory(os.environ.get("BHCLP_MEMORY_MB")) - reserved) / bytes_each))
    return min(most, count - count % 10 ** max(0, len(str(count)) - 2))


def cache_limit(variable: str, most_megabytes: int, share: float) -> int:
    """In bytes: as the host has set it, or else a share of the memory beside the program."""
    return size_limit(variable, affordable(most_megabytes * MEGABYTE, 1 / share))


def size_limit(variable: str, default: int) -> int:
    """In bytes, from an environment variable in megabytes."""
    if not (given := os.environ.get(variable, "").strip()):
        return default
    try:
        megabytes = float(given)
    except ValueError:
        megabytes = math.nan
    if not 0 <= megabytes < math.inf:
        raise InputError(
            tr(
                "{variable} must be a number of megabytes, zero or more, not “{given}”.",
                variable=variable,
                given=given,
            )
        )
    return round(megabytes * MEGABYTE)


@cache
def _spare_memory(_setting: str | None) -> int:
    return max(available_memory() - PROGRAM_BYTES, 100 * MEGABYTE)


def _control_groups(root: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's cgroup (version 1 or 2) and of those above it, whose limits bind too.

    A container often sees its own group as the top one, under a path that names it from outside.
    """
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            top, group = (
                root / "sys/fs/cgroup" / (controllers and controller),
                PurePosixPath(path.lstrip("/")),
            )
            yield from (top / folder for folder in (group, *group.parents))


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
