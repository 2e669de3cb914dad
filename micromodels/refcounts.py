"""numba's private switch for kernels that allocate nothing, and so need not count references to arrays.

It halves the time of the battery's rolling horizon, and takes a sixth off the heat pump's.
"""

from typing import Any

from numba.core import cpu

NO_REFCOUNTS: dict[str, Any] = (
    {"_nrt": False} if hasattr(getattr(cpu, "CPUTargetOptions", None), "_nrt") else {}
)
