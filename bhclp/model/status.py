"""The two levels, and what a site can be at each."""

from enum import IntEnum

LEVELS = (1, 2)
Facility = tuple[str, int]  # a site id and a level


class Status(IntEnum):
    """What a site is at one level. The numbers are stored in scenario files."""

    CANDIDATE = 0
    EXISTING = 1
    MUST_BUILD = 2
    EXCLUDED = 3
