"""Arrays for the ``lanes``, each row of which lies within one line of the CPU's cache."""

import math
from typing import Any

import numpy as np

from micromodels.timeseries import Floats

_LINE_BYTES = 64


def blank(*shape: int) -> Floats:
    """``np.empty``, aligned. NumPy's own arrays begin mid-line, which makes two loads of every one."""
    size = math.prod(shape)
    buffer = np.empty(size + _LINE_BYTES // 8)
    skipped = -buffer.ctypes.data % _LINE_BYTES // 8
    return buffer[skipped : skipped + size].reshape(shape)


def copied(value: Any, like: Floats) -> Floats:
    """A new array in the shape of ``like``, of one value or of one for each lane."""
    array = blank(*like.shape)
    array[:] = value
    return array
