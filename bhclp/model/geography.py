"""What a study knows of its surroundings: named spots, and the outlines of its regions."""

from dataclasses import dataclass

from bhclp.model.arrays import Floats, Ints, Texts


@dataclass(frozen=True, eq=False)
class Landmarks:
    """Towns and villages that hold no demand themselves, largest first. They name sites and label maps."""

    names: Texts
    coordinates: Floats


@dataclass(frozen=True, eq=False)
class Boundaries:
    """Simplified outlines. Ring k is points[starts[k]:starts[k + 1]]; a ring in a ring is a hole."""

    names: Texts  # for each ring, its region as `Places.regions` has it
    starts: Ints
    points: Floats
