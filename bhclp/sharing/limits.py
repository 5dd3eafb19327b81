"""Size limits that a host can set."""

import math
import os

from bhclp.model.errors import InputError

MEGABYTE = 1_000_000


def size_limit(variable: str, default_megabytes: int) -> int:
    """In bytes, from an environment variable in megabytes."""
    given = os.environ.get(variable, "").strip()
    try:
        megabytes = float(given or default_megabytes)
    except ValueError:
        megabytes = math.nan
    if not 0 <= megabytes < math.inf:
        raise InputError(f"{variable} must be a number of megabytes, zero or more, not “{given}”.")
    return round(megabytes * MEGABYTE)
