"""Where bhclp keeps things on disk, and whether they will last there."""

import errno
import os
from pathlib import Path

import platformdirs

_PASSING = ("tmpfs", "ramfs", "overlay")  # in memory, or a container's own layer
ON_COMMUNITY_CLOUD = Path(__file__).as_posix().startswith("/mount/src/")  # where that host puts an app's code


def data_folder() -> Path:
    return Path(
        os.environ.get("BHCLP_DATA_DIR") or platformdirs.user_data_dir("bhclp", appauthor=False)
    ).expanduser()


def is_full(error: OSError) -> bool:
    return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def disk_lasts(mounts: Path = Path("/proc/self/mounts")) -> bool:
    """Whether the data folder outlives a restart of the host. `BHCLP_DISK_LASTS` overrules the guess."""
    if told := os.environ.get("BHCLP_DISK_LASTS", "").strip().lower():
        return told in ("yes", "1", "true", "on")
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
