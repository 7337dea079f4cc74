"""Names for the array and coordinate types that every layer uses."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]

Point = tuple[float, float]
"""x and y in metres, in the scenario's frame."""

Bounds = tuple[float, float, float, float]
"""Least x, least y, greatest x and greatest y, in metres."""
