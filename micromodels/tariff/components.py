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
    """A part of the retail price, in EUR/MWh before VAT.

    Attributes:
        kind: `fixed`, `time_of_use` or `dynamic`. Default `fixed`.
        eur_per_mwh: The fixed price, and that of `time_of_use` outside `low` and `high`. Default 0.
        multiplier: The dynamic price is the wholesale price times this. Default 1.
        min_eur_per_mwh: The lowest dynamic price; None is no bound. Default 0.
        max_eur_per_mwh: The highest dynamic price; None is no bound. Default 200.
        low: The low rate of `time_of_use`, with its windows.
        high: Its high rate.

    Raises:
        ValidationError: A field is unknown, the bounds cross, or the windows of `time_of_use` are missing or
            overlap.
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
        """The component's price in each step.

        Args:
            wholesale: The day-ahead prices in EUR/MWh.
            index: Their regular, zone-aware interval starts.

        Returns:
            EUR/MWh before VAT.

        Raises:
            InputError: For `time_of_use`, the index is irregular or has steps of over an hour.
        """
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
    """The pay for exports, which bears no VAT.

    Attributes:
        kind: `fixed`, or `dynamic` for the wholesale price times `multiplier`. Default `fixed`.
        eur_per_mwh: The fixed pay. The dynamic one lies between zero and twice this. Default 80.
        multiplier: The factor on the wholesale price. Default 1.
        paid_at_negative_prices: Whether exports earn anything while the wholesale price is below zero. False
            for plants under §51 EEG as of February 2025. That the unpaid time extends the 20 years of support
            is not credited. Default True.
        cap_share: The most that may be fed in, as a share of the PV peak power; 0.6 under §9 EEG. By default
            there is no cap.

    Raises:
        ValidationError: A field is unknown or out of range.
    """

    kind: Literal["fixed", "dynamic"] = "fixed"
    eur_per_mwh: float = Field(default=80, ge=0)
    multiplier: float = 1
    paid_at_negative_prices: bool = True
    cap_share: float | None = Field(default=None, ge=0, le=1)

    def price(self, wholesale: Floats) -> Floats:
        """The pay in each step.

        Args:
            wholesale: The day-ahead prices in EUR/MWh.

        Returns:
            EUR/MWh.
        """
        linked = np.clip(wholesale * self.multiplier, 0, 2 * self.eur_per_mwh)
        pay = self.eur_per_mwh if self.kind == "fixed" else linked
        return np.where(self.paid_at_negative_prices | (wholesale >= 0), pay, 0.0)

    def limit_kw(self, pv_kwp: float) -> float | None:
        return None if self.cap_share is None else self.cap_share * pv_kwp
