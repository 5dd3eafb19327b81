"""How close one frontier comes to another."""

from typing import NamedTuple

import numpy as np

from bhclp.model.arrays import Floats


class Agreement(NamedTuple):
    matched: int  # reference points that some found point equals or beats
    total: int
    largest_gap: (
        float  # the most that the nearest found point falls short of a reference point, as a fraction
    )


def agreement(found: Floats, reference: Floats) -> Agreement:
    short = np.maximum(reference[:, None] - found, 0)
    gaps = (short / np.where(reference > 0, reference, 1)[:, None]).max(axis=2).min(axis=1)
    return Agreement(int((gaps == 0).sum()), len(reference), float(gaps.max()))
