"""Random streams that depend on a name, not on the order of the work."""

import hashlib
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

_BITS, _BLOCK = 32, 256
_Words = NDArray[np.uint32]


def random_stream(seed: int, *keys: str | int) -> np.random.Generator:
    """The generator for one purpose, such as ``random_stream(seed, "MH2-1", "load")``."""
    digest = hashlib.sha256("\0".join(map(str, keys)).encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:16])])


def even_rank(seed: int, number: int, *keys: str | int) -> float:
    """Point ``number``, from 0, of a random sequence that covers [0, 1) evenly.

    Of its first 2^k points, and of each further 2^k, one lies in each of 2^k equal parts. Other keys give an
    unrelated one. It is van der Corput's sequence, shuffled and scrambled after Burley (2020).
    """
    return _ranks(seed, number // _BLOCK, *keys)[number % _BLOCK]


@lru_cache(maxsize=1024)
def _ranks(seed: int, block: int, *keys: str | int) -> list[float]:
    shuffle, scramble = random_stream(seed, *keys).integers(2**_BITS, size=(2, 3, 2)).astype(np.uint32)
    numbers = np.arange(block * _BLOCK, (block + 1) * _BLOCK, dtype=np.uint32)
    shuffled = _mirrored(_scrambled(_mirrored(numbers), shuffle))
    return (_mirrored(_scrambled(shuffled, scramble)) / 2**_BITS).tolist()


def _scrambled(bits: _Words, rounds: _Words) -> _Words:
    """Flip each bit or not, by a hash of the lower ones alone."""
    for addend, factor in rounds:
        bits = bits + addend
        bits ^= 2 * bits * factor
    return bits


def _mirrored(words: _Words) -> _Words:
    bits = np.unpackbits(words.astype(">u4").view(np.uint8))
    return np.packbits(bits, bitorder="little").view("<u4")
