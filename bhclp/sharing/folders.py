"""Where bhclp keeps things on disk, and whether they will last there."""

import errno
import os
from pathlib import Path

import platformdirs

from bhclp.language import tr
from bhclp.model.errors import InputError

_YES, _NO = ("on", "yes", "true", "1"), ("off", "no", "false", "0")
_PASSING = ("tmpfs", "ramfs", "overlay")  # in memory, or a container's own layer
ON_COMMUNITY_CLOUD = Path(__file__).as_posix().startswith("/mount/src/")  # where that host puts an app's code


def data_folder() -> Path:
    return Path(
        os.environ.get("BHCLP_DATA_DIR") or platformdirs.user_data_dir("bhclp", appauthor=False)
    ).expanduser()


def switch(variable: str) -> bool | None:
    """What an environment variable says, or None if it is not set."""
    if not (told := os.environ.get(variable, "").strip().lower()):
        return None
    if told not in _YES + _NO:
        raise InputError(tr("{variable} must be on or off, not “{told}”.", variable=variable, told=told))
    return told in _YES


def is_full(error: OSError) -> bool:
    return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def disk_lasts(mounts: Path = Path("/proc/self/mounts")) -> bool:
    """Whether the data folder outlives a restart of the host. `BHCLP_DISK_LASTS` overrules the guess."""
    if (told := switch("BHCLP_DISK_LASTS")) is not None:
        return told
    if ON_COMMUNITY_CLOUD:
        return False
    try:
        mounted = [line.split()[1:3] for line in mounts.read_text(errors="replace").splitlines()]
    except OSError:
        return True
    folder = data_folder().resolve()
    kinds = {Path(point.replace("\\040", " ")): kind for point, kind in mounted}
    return (
        next((kinds[parent] for parent in (folder, *folder.parents) if parent in kinds), "") not in _PASSING
    )
