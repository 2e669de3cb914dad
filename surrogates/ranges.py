"""The range of inputs that a surrogate was trained on, and the check against it."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surrogates.description import Description, Range
from surrogates.inputs import CLOCK, grows_with_fleet, unit

POSSIBLE_AIR_C = (-90.0, 60.0)

_TINY = 1e-12
_MARGIN, _MARGIN_K = 0.05, 1.0  # the first is a share of the bound itself
_ROUNDING = 1e-3  # of the range's width
_SPIKY = ("load_mw", "pv_mw", "available_mw", "driving_mwh", "hot_water_mwh", "irradiance_south_w_per_m2")
"""Their extremes are lone hours of chance, above all in a small sample of households, so means count."""
_MEAN_HOURS = 3
_OTHER_UNIT = 10  # a factor that no real year lies off by
_PRICE, _DEAREST_EUR_PER_KWH = "buy_eur_per_mwh", 2


def training_range(series: NDArray[np.float32], names: Sequence[str], size: str | None) -> dict[str, Range]:
    """With a ``size``, what grows with the fleet is taken relative to it, and the size itself is free."""
    ranges = {}
    for name in names:
        if name not in (CLOCK, size):
            per = size if grows_with_fleet(name) else None
            values = series[:, names.index(name)] / (series[:, names.index(per)] + _TINY if per else 1)
            ranges[name] = Range(low=float(values.min()), high=float(values.max()), per=per)
    return ranges


class _Limits(NamedTuple):
    name: str
    column: int
    divisor: int | None
    least: float
    most: float


class RangeCheck:
    """Finds the inputs that lie outside their training range."""

    def __init__(self, description: Description) -> None:
        self._ranges, names = description.training_range, description.input_names
        self._limits = [
            _Limits(
                name, names.index(name), names.index(seen.per) if seen.per else None, *_widened(name, seen)
            )
            for name, seen in self._ranges.items()
        ]

    def complaints(
        self,
        by_input: NDArray[np.floating],
        lows: list[float],
        highs: list[float],
        skip: Collection[str] = (),
    ) -> dict[str, str]:
        """``by_input`` is [inputs, hours]. Its rows' ``lows`` and ``highs`` spare most a closer look."""
        found = {}
        for name, column, divisor, least, most in self._limits:
            low, high = lows[column], highs[column]
            if divisor is not None:
                low, high = low / (highs[divisor] + _TINY), high / (lows[divisor] + _TINY)
            per_kwh = name == _PRICE and low >= 0 and 0 < high < _DEAREST_EUR_PER_KWH
            if (least <= low and high <= most and not per_kwh) or name in skip:
                continue
            values = by_input[column] if divisor is None else _per(by_input[column], by_input[divisor])
            if per_kwh or _leaves(name, values, least, most):
                found[name] = _complaint(name, values, self._ranges[name])
        return found


def _widened(name: str, seen: Range) -> tuple[float, float]:
    if unit(name) == "°C":
        return seen.low - _MARGIN_K, seen.high + _MARGIN_K
    if name in _SPIKY:
        return seen.low - _MARGIN * seen.high, seen.high + _MARGIN * seen.high
    rounding = _ROUNDING * (seen.high - seen.low)
    return seen.low - _MARGIN * abs(seen.low) - rounding, seen.high + _MARGIN * abs(seen.high) + rounding


def _per(values: NDArray[np.floating], size: NDArray[np.floating]) -> NDArray[np.floating]:
    """A fleet of size zero leaves nothing to get wrong."""
    return values[size > 0] / size[size > 0]


def _leaves(name: str, values: NDArray[np.floating], least: float, most: float) -> bool:
    if name in _SPIKY and len(values) >= _MEAN_HOURS:
        values = np.convolve(values, np.full(_MEAN_HOURS, 1 / _MEAN_HOURS), "valid")
    return bool(((values < least) | (values > most)).any())


def _complaint(name: str, values: NDArray[np.floating], seen: Range) -> str:
    low, high = float(values.min()), float(values.max())
    outside = np.count_nonzero((values < seen.low) | (values > seen.high))
    advice = (
        "Check its unit."
        if _has_other_unit(name, low, high, seen)
        else f"Answers near the {outside:,} of {len(values):,} hours outside are less reliable. "
        "To cover them, train with such a case."
    )
    retail = " It must be the retail price." if name == _PRICE and np.median(values) < seen.low else ""
    return (
        f"{name}{f' per {seen.per}' if seen.per else ''} runs from {low:.4g} to {high:.4g}, "
        f"but training saw {seen.low:.4g} to {seen.high:.4g}. {advice}{retail}"
    )


def _has_other_unit(name: str, low: float, high: float, seen: Range) -> bool:
    if unit(name) == "°C":
        return low < POSSIBLE_AIR_C[0] or high > POSSIBLE_AIR_C[1]
    given, trained = max(-low, high), max(-seen.low, seen.high)
    return given > _OTHER_UNIT * trained > 0 or 0 < given < trained / _OTHER_UNIT**2
