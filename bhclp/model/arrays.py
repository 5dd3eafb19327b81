"""Names for the array types in use."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Texts = NDArray[np.object_]


def frozen(values: Any, dtype: Any) -> NDArray[Any]:
    """A read-only copy, so that a model object cannot change under a cached result."""
    owned = isinstance(values, np.ndarray) and values.base is None
    if owned and values.dtype == dtype and not values.flags.writeable:
        return values
    array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array
