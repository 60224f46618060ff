"""The array types that the package passes around, and the layout that its kernels use."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Dates = NDArray[np.datetime64]


def draws_last(table: Floats) -> Floats:
    """A table with one row a draw, turned so that its draws lie side by side in memory.

    Kernels take this form, so that their inner loops run over draws with vector instructions. They
    hand back the transpose of their result, which makes turning it again free.
    """
    return np.ascontiguousarray(table.T, dtype=np.float64)


#: The median of a squared standard normal.
MEDIAN_SQUARE = 0.455


def third_differences(time: Floats) -> tuple[Ints, Floats]:
    """The rows of each run of four observations, and their weights in a sum that ignores a smooth trend."""
    rows = np.arange(4)[:, None] + np.arange(len(time) - 3)
    return rows, 1 / (time[rows] - time[rows][:, None] + np.eye(4)[..., None]).prod(axis=0)
