"""The parts of the retail price, and the pay for exports, in EUR/MWh before VAT."""

from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from micromodels.parameters import Parameters
from micromodels.tariff.periods import Rate, stepped_price
from micromodels.timeseries import Floats

_OWN_KEYS = {"time_of_use": {"low", "high"}, "dynamic": {"multiplier", "min_eur_per_mwh", "max_eur_per_mwh"}}


class Component(Parameters):
    """A part of the retail price.

    ``fixed`` is ``eur_per_mwh``. ``time_of_use`` is the same outside the periods of ``low`` and ``high``.
    ``dynamic`` is wholesale · multiplier within the bounds; a bound of ``None`` is no bound.
    """

    kind: Literal["fixed", "time_of_use", "dynamic"] = "fixed"
    eur_per_mwh: float = 0
    multiplier: float = 1
    min_eur_per_mwh: float | None = 0
    max_eur_per_mwh: float | None = 200
    low: Rate = Rate()
    high: Rate = Rate()

    @model_validator(mode="after")
    def _bounds_are_ordered(self) -> Self:
        lowest, highest = bounds(self)
        if lowest > highest:
            raise ValueError("min_eur_per_mwh must not exceed max_eur_per_mwh")
        return self

    @model_validator(mode="after")
    def _each_moment_has_one_rate(self) -> Self:
        if self.kind != "time_of_use":
            return self
        if not (self.low.windows or self.high.windows):
            raise ValueError("time_of_use needs low.windows or high.windows, such as [22:00-06:00]")
        if self.low.overlaps(self.high):
            raise ValueError("low.windows and high.windows overlap; give each time to one of them")
        return self

    def price(self, wholesale: Floats, index: pd.Index) -> Floats:
        if self.kind == "fixed":
            return np.full_like(wholesale, self.eur_per_mwh)
        if self.kind == "time_of_use":
            return stepped_price(index, self.eur_per_mwh, self.low, self.high)
        return np.clip(wholesale * self.multiplier, *bounds(self))


def bounds(part: Component, unbounded: float = np.inf) -> tuple[float, float]:
    """The lowest and the highest dynamic price, with ±``unbounded`` where there is no bound."""
    lowest, highest = part.min_eur_per_mwh, part.max_eur_per_mwh
    return -unbounded if lowest is None else lowest, unbounded if highest is None else highest


def with_kind(name: str, given: Any) -> Any:
    """A component's keys, with the ``kind`` that they imply if they name none."""
    if not isinstance(given, dict) or "kind" in given:
        return given
    kinds = [kind for kind, keys in _OWN_KEYS.items() if keys & given.keys()]
    if len(kinds) > 1 or (kinds == ["dynamic"] and "eur_per_mwh" in given):
        raise ValueError(f"{name} has keys of several kinds; add kind: fixed, time_of_use or dynamic")
    if not kinds and "eur_per_mwh" not in given:
        return given
    return {"kind": kinds[0] if kinds else "fixed"} | given


def with_own_windows(given: Any) -> Any:
    """A component's keys. If they give one rate's windows and leave the other rate out, that has none."""
    if not isinstance(given, dict):
        return given
    rates = [given.get(name) for name in ("low", "high")]
    if not any(isinstance(rate, Rate) or (isinstance(rate, dict) and rate.get("windows")) for rate in rates):
        return given
    return {"low": {"windows": ()}, "high": {"windows": ()}} | given


class FeedIn(Parameters):
    """Pay for exports: fixed, or wholesale · multiplier between zero and twice the fixed rate.

    Attributes:
        paid_at_negative_prices: False for plants under §51 EEG as of February 2025.
        cap_share: The most that may be fed in, as a share of the PV peak power; 0.6 under §9 EEG.
    """

    kind: Literal["fixed", "dynamic"] = "fixed"
    eur_per_mwh: float = Field(default=80, ge=0)
    multiplier: float = 1
    paid_at_negative_prices: bool = True
    cap_share: float | None = Field(default=None, ge=0, le=1)

    def price(self, wholesale: Floats) -> Floats:
        linked = np.clip(wholesale * self.multiplier, 0, 2 * self.eur_per_mwh)
        pay = self.eur_per_mwh if self.kind == "fixed" else linked
        return np.where(self.paid_at_negative_prices | (wholesale >= 0), pay, 0.0)

    def limit_kw(self, pv_kwp: float) -> float | None:
        return None if self.cap_share is None else self.cap_share * pv_kwp
