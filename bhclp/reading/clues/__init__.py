"""What a glance at a file says about its part in a study."""

from typing import TypeAlias

# For each role that a file could have, how much speaks for it: 1 is possible, 3 is likely and 6 is sure.
Clues: TypeAlias = dict[str, float]
