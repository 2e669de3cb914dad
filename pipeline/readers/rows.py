"""Working on millions of rows without copying them all."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

_SLICE_ROWS = 2**17
_MOST_STRETCHES = 200


def release_freed_memory() -> None:
    """Freed text leaves many small holes, which stay resident and which no long array fits."""
    pa.default_memory_pool().release_unused()


def slices(length: int, size: int | None = None) -> Iterator[slice]:
    size = size or _SLICE_ROWS
    return (slice(start, start + size) for start in range(0, length, size))


def stretches(mask: Any) -> list[tuple[int, int]]:
    """Where each run of true values starts and ends."""
    edges = np.flatnonzero(np.diff(np.asarray(mask, bool), prepend=False, append=False))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def without(rows: Any, unwanted: Any) -> Any:
    """``rows[~unwanted]`` of a series or frame. Where few are unwanted, text is shared and not copied."""
    keep = ~np.asarray(unwanted, bool)
    if keep.all():
        return rows
    if not keep.any():
        return rows.iloc[:0]
    if np.count_nonzero(keep[1:] != keep[:-1]) > 2 * _MOST_STRETCHES:
        return rows[keep]
    kept = [rows.iloc[start:end] for start, end in stretches(keep)]
    return pd.concat(kept) if len(kept) > 1 else kept[0]


def sorted_steps(times: pd.Series) -> np.ndarray:
    """The time from each stamp to the next later or equal one."""
    stamps = np.asarray(times.values)
    if not (stamps[1:] >= stamps[:-1]).all() or times.hasnans:
        stamps = stamps[~np.isnat(stamps)]
        stamps.view(np.int64).sort(kind="stable")
    return np.diff(stamps)


def runs(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first position and the length of each run of equal values."""
    firsts = np.flatnonzero(np.append(len(values) > 0, values[1:] != values[:-1]))
    return firsts, np.diff(firsts, append=len(values))
