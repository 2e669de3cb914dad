"""The three network-fee reductions of §14a EnWG (Bundesnetzagentur, BK8-22/010-A), before VAT."""

from typing import Self

import pandas as pd
from pydantic import Field, NonNegativeFloat, model_validator

from micromodels.parameters import Parameters
from micromodels.tariff.periods import Quarters, Rate, Windows, stepped_price
from micromodels.timeseries import Floats

_FLAT_EUR = 80 / 1.19  # the ruling states 80 EUR with VAT
_PREMIUM_SHARE, _PREMIUM_MWH = 0.2, 3.75
_LOW_SHARES, _HIGH_SHARES = (0.1, 0.4), (1.0, 2.0)
_LEAST_HIGH_HOURS, _LEAST_QUARTERS = 2, 2
_ROUNDING_EUR_PER_MWH = 0.15  # price sheets round both the level and the standard fee to 0.01 ct/kWh


class Module1(Parameters):
    """A flat yearly reduction of the network fees under §14a EnWG.

    Attributes:
        enabled: Whether it applies. Default False.
        eur_per_year: The amount on a price sheet, before VAT. By default the regulator's formula, which is
            80 EUR / 1.19 + 20 % · 3,750 kWh · the standard fee.

    Raises:
        ValidationError: A field is unknown or negative.
    """

    enabled: bool = False
    eur_per_year: NonNegativeFloat | None = None

    def reduction_eur_per_year(self, standard_eur_per_mwh: float) -> float:
        """reduction = 80 EUR / 1.19 + 20 % · 3,750 kWh · standard fee"""
        if self.eur_per_year is not None:
            return self.eur_per_year
        return _FLAT_EUR + _PREMIUM_SHARE * _PREMIUM_MWH * standard_eur_per_mwh


class Module2(Parameters):
    """A reduced network fee under §14a EnWG, for a device on a meter of its own. Amounts are before VAT.

    A heat pump keeps its own PV, as if the meters were in cascade. The lower concession fees for off-peak
    supply are not modelled.

    Attributes:
        enabled: Whether it applies. Default False.
        fee_share: The share of the standard fee that the device pays. Default 0.4.
        meter_eur_per_year: The cost of the second meter. Default 0.
        heat_pump_exempt_eur_per_mwh: The part of the tariff's `other_eur_per_mwh` that a heat pump on this
            meter is spared (§22 EnFG). The law ties this to the meter alone, but here only module 2 gives a
            heat pump one. Default 0.

    Raises:
        ValidationError: A field is unknown or out of range.
    """

    enabled: bool = False
    fee_share: float = Field(default=0.4, ge=0, le=1)
    meter_eur_per_year: NonNegativeFloat = 0
    heat_pump_exempt_eur_per_mwh: NonNegativeFloat = 0


class Module3(Parameters):
    """A low and a high network fee in daily windows under §14a EnWG, for all that passes the meter.

    The defaults are an assumed example, before VAT. `Tariff` holds the levels against the standard fee, and
    lets them pass their bounds by 0.15 EUR/MWh, since price sheets round. The ruling also demands that a
    standard load profile pay the same as before, which is not checked.

    Attributes:
        enabled: Whether it applies. Default False.
        quarters: At least two quarters of the year, from 1 to 4. By default all.
        low_eur_per_mwh: From 10 to 40 % of the standard fee. Default 20.
        low_windows: Its times on every day, as in `Rate`. By default `23:00-05:00`.
        high_eur_per_mwh: From 100 to 200 % of the standard fee. Default 120.
        high_windows: Its times, of at least 2 hours a day. By default `17:00-21:00`.

    Raises:
        ValidationError: A field is unknown, or the windows or quarters are malformed, overlap or are too few.
    """

    enabled: bool = False
    quarters: Quarters = (1, 2, 3, 4)
    low_eur_per_mwh: float = 20
    low_windows: Windows = ("23:00-05:00",)
    high_eur_per_mwh: float = 120
    high_windows: Windows = ("17:00-21:00",)

    @model_validator(mode="after")
    def _times_are_lawful(self) -> Self:
        if not self.enabled:
            return self
        low, high = self._rates()
        if len(set(self.quarters)) < _LEAST_QUARTERS:
            raise ValueError(f"quarters must name at least {_LEAST_QUARTERS} quarters, such as [1, 4]")
        if high.hours_per_day < _LEAST_HIGH_HOURS:
            raise ValueError(f"high_windows must cover at least {_LEAST_HIGH_HOURS} hours a day")
        if not low.windows:
            raise ValueError("low_windows needs a window, such as [23:00-05:00]")
        if low.overlaps(high):
            raise ValueError("low_windows and high_windows overlap; give each time to one of them")
        return self

    def check_levels(self, standard_eur_per_mwh: float) -> None:
        for name, (least, most) in (("low_eur_per_mwh", _LOW_SHARES), ("high_eur_per_mwh", _HIGH_SHARES)):
            level, lowest, highest = (
                getattr(self, name),
                least * standard_eur_per_mwh,
                most * standard_eur_per_mwh,
            )
            if not lowest - _ROUNDING_EUR_PER_MWH <= level <= highest + _ROUNDING_EUR_PER_MWH:
                raise ValueError(
                    f"module_3.{name} is {level:g}, but must be {least:.0%} to {most:.0%} of "
                    f"network.eur_per_mwh: {lowest:g} to {highest:g}. "
                    "For levels outside the regulator's bounds, use network.kind: time_of_use"
                )

    def fee(self, index: pd.Index, standard_eur_per_mwh: float) -> Floats:
        return stepped_price(index, standard_eur_per_mwh, *self._rates())

    def _rates(self) -> tuple[Rate, Rate]:
        return (
            Rate(eur_per_mwh=self.low_eur_per_mwh, windows=self.low_windows, quarters=self.quarters),
            Rate(eur_per_mwh=self.high_eur_per_mwh, windows=self.high_windows, quarters=self.quarters),
        )
