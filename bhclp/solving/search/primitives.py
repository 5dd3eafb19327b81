"""What kernels cannot take from NumPy, whose versions allocate or share state between threads."""

import numpy as np

from bhclp.model.arrays import Ints
from bhclp.model.compiled import helper


@helper
def uniform(state: Ints) -> float:
    """In [0, 1), from Knuth's 64-bit linear congruential generator."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(state[0] >> np.uint64(11)) / 2.0**53


@helper
def copy(source: Ints, target: Ints) -> None:
    for k in range(len(source)):
        target[k] = source[k]
