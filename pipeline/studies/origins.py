"""What a study's results rest on: the content of its files, their names and the days that they cover."""

import hashlib
from pathlib import Path

import pandas as pd

from micromodels.timeseries import clock_time
from pipeline.fleet.cases import is_yaml


def checksum(path: Path) -> str:
    """Of a file, or of a folder's tables."""
    parts = sorted(path.glob("*.csv")) if path.is_dir() else [path]
    return hashlib.sha256(b"".join(part.read_bytes() for part in parts)).hexdigest()


def span(index: pd.DatetimeIndex) -> str:
    first, last = clock_time(index[[0, -1]])
    return f"{first:%Y-%m-%d} to {last:%Y-%m-%d}"


def in_words(prices: Path, weather: Path) -> tuple[str, str]:
    return (
        f"SYNTHETIC prices ({prices.stem})" if is_yaml(prices) else prices.name,
        f"the typical year {weather.stem}" if is_yaml(weather) else weather.name,
    )
