"""Random streams that depend on a name, not on the order of the work."""

import hashlib
from functools import lru_cache

import numpy as np

_BITS = 32


def random_stream(seed: int, *keys: str | int) -> np.random.Generator:
    """The generator for one purpose, such as ``random_stream(seed, "MH2-1", "load")``."""
    digest = hashlib.sha256("\0".join(map(str, keys)).encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:16])])


def even_rank(seed: int, number: int, *keys: str | int) -> float:
    """Point ``number``, from 0, of a random sequence that covers [0, 1) evenly.

    Of its first 2^k points, and of each further 2^k, one lies in each of 2^k equal parts. Other keys give an
    unrelated one. It is van der Corput's sequence, shuffled and scrambled after Burley (2020).
    """
    shuffle, scramble = _scramblers(seed, *keys)
    shuffled = _mirrored(_scrambled(_mirrored(number), shuffle))
    return _mirrored(_scrambled(shuffled, scramble)) / 2**_BITS


@lru_cache(maxsize=4096)
def _scramblers(seed: int, *keys: str | int) -> list[list[list[int]]]:
    return random_stream(seed, *keys).integers(2**_BITS, size=(2, 3, 2)).tolist()


def _scrambled(bits: int, rounds: list[list[int]]) -> int:
    """Flip each bit or not, by a hash of the lower ones alone."""
    for addend, factor in rounds:
        bits = (bits + addend) % 2**_BITS
        bits ^= 2 * factor * bits % 2**_BITS
    return bits


def _mirrored(bits: int) -> int:
    return int(f"{bits:0{_BITS}b}"[::-1], 2)
