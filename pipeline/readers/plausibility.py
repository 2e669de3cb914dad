"""Values that no real series has: error codes, a wrong sign, placeholders, and levels of another unit."""

import re

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from pipeline.readers.messages import first, listing, option, warn
from pipeline.readers.rows import stretches
from pipeline.readers.units import Unit

_MOST_EUR_PER_MWH = 5000
_WHOLESALE_EUR_PER_MWH = (12, 600)  # German monthly means ran from about 17 in 2020 to 465 in 2022
_HOME_MEAN_KW = (0.005, 25)
_HOME_PEAK_KW = 150
_SHORTEST_DAY = pd.Timedelta(hours=23)
_FULL_WORDS = {str(2**bits - less) for bits in (15, 16, 24, 31, 32) for less in (0, 1, 2)}
_MOST_CODES = 8
_PRICES_WITHOUT_CODES = (-999, 5000)
_SPIKE, _ABSURD = 50, 50_000  # times the usual peak


def without_error_codes(values: pd.Series, *, signed: bool = False) -> pd.Series:
    """A column as written, by line, with NaN for loggers' codes. Unless it is ``signed``, -1 is one too."""
    if codes := _error_codes(values.to_numpy(), signed):
        failed = values.isin(codes)
        warn(
            f"{failed.sum()} value(s) of {values.name!r} lie far from all others, as a logger's codes for a "
            f"failed reading do ({listing(f'{code:.12g}' for code in codes)}), and count as gaps. "
            f"The first is in line {first(failed)}."
        )
        values = values.mask(failed)
    if not signed:
        _warn_of_spikes(values)
    return values


def _usual_peak(values: np.ndarray) -> float:
    sample = np.abs(values[:: 1 + len(values) // 20_000])
    sample = sample[sample > 0]
    return float(np.quantile(sample, 0.97, method="lower")) if len(sample) >= 20 else np.inf


def _warn_of_spikes(values: pd.Series) -> None:
    spikes = values.to_numpy() > _SPIKE * _usual_peak(values.to_numpy())
    if spikes.any() and values[spikes].sum() > 0.1 * values.sum():
        warn(
            f"{spikes.sum()} value(s) of {values.name!r} are over {_SPIKE} times its usual peak, the first "
            f"in line {values.index[spikes.argmax()]}. If they are failed readings, empty these cells."
        )


def _error_codes(values: np.ndarray, signed: bool) -> list[float]:
    """Peel off the extremes that may be codes, and keep those that stand apart from what remains."""
    rest, suspects, absurd = np.isfinite(values), list[float](), _ABSURD * _usual_peak(values)
    floor, ceiling = _PRICES_WITHOUT_CODES if signed else (0, 0)
    while rest.any() and len(suspects) <= _MOST_CODES:
        low, high = values.min(where=rest, initial=np.inf), values.max(where=rest, initial=-np.inf)
        found = {v for v in (low, high) if not floor < v < ceiling}
        found = {v for v in found if _is_code(v) or abs(v) > absurd or v == -1}
        if not found:
            size = max(abs(low), abs(high))
            return sorted(v for v in suspects if size and (abs(v) > 2.5 * size or v <= -1 < 0 <= low))
        suspects += found
        for value in found:
            rest &= values != value
    return sorted(value for value in suspects if abs(value) > absurd)


def _is_code(value: float) -> bool:
    """A full register of 16 to 32 bits with the decimal mark anywhere, or a row of nines."""
    text = f"{abs(value):.12g}"
    nines = r"9{3,}(\.9+)?|99\.9+" if value < 0 else r"9{4,}(\.9+)?|999\.9+"
    return text.replace(".", "").strip("0") in _FULL_WORDS or bool(re.fullmatch(nines, text))


def with_positive_sign(load: pd.Series) -> pd.Series:
    """A load whose meter counts consumption as negative, turned. One with both signs gets a warning."""
    negative, positive = (load < 0).sum(), (load > 0).sum()
    if negative > 50 * positive:
        warn(f"{load.name!r} counts consumption as negative. Its sign was turned.")
        load, negative = 0.0 - load, positive
    if negative:
        warn(
            f"{load.name!r} is negative in {negative} row(s), which no consumption is. If it is the balance "
            "at the grid meter, it lacks what the home generates and uses itself."
        )
    return load


def without_unknown_prices(prices: pd.Series) -> pd.Series:
    """Regular prices less whole days of zeros at either end, which stand for days not yet auctioned."""
    index, begin, stop = prices.index, 0, len(prices)
    for start, end in stretches(prices == 0):
        if end - start < 2 or (length := (end - start) * (index[1] - index[0])) < _SHORTEST_DAY:
            continue
        zeros = (
            f"{prices.name!r} holds only zeros for {length / pd.Timedelta(hours=1):g} hours from "
            f"{index[start]:%Y-%m-%d %H:%M} UTC, as where prices are not known."
        )
        if (start == 0 or end == len(prices)) and stop - begin - (end - start) >= 2:
            begin, stop = (end, stop) if start == 0 else (begin, start)
            warn(f"{zeros} These rows were left out.")
        else:
            warn(f"{zeros} They count as free power. If that is wrong, complete or remove these rows.")
    return prices.iloc[begin:stop]


def check_home_level(kw: pd.Series, name: str = "The load", remedy: str | None = None) -> None:
    """Warn of a power, such as a load or a roof's output, that is too high or too low for one home."""
    size = kw.abs()
    mean, peak = size.mean(), size.max()
    if mean > _HOME_MEAN_KW[1] or peak > _HOME_PEAK_KW:
        cause = "far more than a home has. The values may be in W or Wh, not in kW or kWh"
    elif 0 < mean < _HOME_MEAN_KW[0] and peak < 10 * _HOME_MEAN_KW[0]:
        cause = "far less than a home has. The values may be in kW or kWh, not in W or Wh"
    else:
        return
    remedy = remedy or f"If so, set {option('unit')}."
    warn(f"{name} has a mean of {mean:,.4g} kW and a peak of {peak:,.5g} kW, {cause}. {remedy}")


def check_price_level(
    eur_per_mwh: pd.Series, name: str, unit: Unit, remedy: str, *, wholesale: bool = False
) -> None:
    """Refuse prices that a mix-up of EUR/MWh and EUR/kWh explains, and warn of other unlikely levels."""
    far_off = _is_far_off(eur_per_mwh)
    if far_off and (unit.factor == 1 or eur_per_mwh.abs().median() > _MOST_EUR_PER_MWH):
        raise InputError(f"{_level(eur_per_mwh, name, unit)} {remedy}")
    if far_off or (wholesale and _is_tenfold_off(eur_per_mwh)):
        warn(f"{_level(eur_per_mwh, name, unit)} {remedy}")


def check_stated_price_level(eur_per_mwh: pd.Series, name: str, unit: Unit) -> None:
    """Warn of an unlikely level in a unit that the user has set."""
    if _is_far_off(eur_per_mwh):
        warn(f"{_level(eur_per_mwh, name, unit)} Check {option('unit')}.")


def _is_far_off(eur_per_mwh: pd.Series) -> bool:
    """A thousand times too high, or too low for a day or more."""
    size = eur_per_mwh.abs()
    long = size.index[-1] - size.index[0] >= pd.Timedelta(hours=23)
    return bool(size.median() > _MOST_EUR_PER_MWH or (long and size.max() < 1.5 and size.median() > 0))


def _is_tenfold_off(eur_per_mwh: pd.Series) -> bool:
    """Weeks of wholesale prices at a level that a mix-up with ct/kWh gives."""
    low, high = _WHOLESALE_EUR_PER_MWH
    long = eur_per_mwh.index[-1] - eur_per_mwh.index[0] >= pd.Timedelta(days=27)
    return bool(long and not low <= eur_per_mwh.abs().median() <= high)


def _level(eur_per_mwh: pd.Series, name: str, unit: Unit) -> str:
    typical = eur_per_mwh.abs().median() / unit.factor
    return (
        f"{name!r} should be in {unit.symbol}, but its typical value of {typical:.4g} suggests another unit."
    )
