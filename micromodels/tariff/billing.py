"""A bill's two parts: the prices per kWh, and the yearly amounts."""

import calendar
from functools import cached_property

import numpy as np
import pandas as pd

from micromodels.tariff.settings import Tariff
from micromodels.timeseries import CLOCK_ZONE, Floats, step_hours
from micromodels.units import KILO_PER_MEGA


def retail_prices(
    wholesale_eur_per_mwh: pd.Series, tariff: Tariff, *, own_meter: bool = False, heat_pump: bool = False
) -> pd.DataFrame:
    """What a household pays and earns for a kWh.

        buy = (power + EEG surcharge + network fee + tax + levies + concession fee + margin) · VAT factor

    Args:
        wholesale_eur_per_mwh: The day-ahead prices, on a regular, zone-aware index of interval starts.
        tariff: The components and options.
        own_meter: Whether the meter serves a controllable device alone. Only then does module 2 apply.
        heat_pump: Whether that device is a heat pump, which module 2 then frees of some levies (§22 EnFG).

    Returns:
        `buy_eur_per_kwh` with VAT and `sell_eur_per_kwh` without, on the same index.

    Raises:
        InputError: The tariff has windows, and the index is irregular or has steps of over an hour.
    """
    wholesale, index = wholesale_eur_per_mwh.to_numpy(dtype=np.float64), wholesale_eur_per_mwh.index
    network = _network_fee(wholesale, index, tariff)
    if own_meter and tariff.module_2.enabled:
        network = network * tariff.module_2.fee_share
    varying = tariff.power.price(wholesale, index) + tariff.eeg_surcharge.price(wholesale, index) + network
    surcharges = surcharges_eur_per_mwh(tariff, heat_pump_meter=own_meter and heat_pump)
    fixed = tariff.tax_eur_per_mwh + surcharges + tariff.margin_eur_per_mwh
    prices = {
        "buy_eur_per_kwh": (varying + fixed) * tariff.vat_factor,
        "sell_eur_per_kwh": tariff.feed_in.price(wholesale),
    }
    return pd.DataFrame(prices, index=index) / KILO_PER_MEGA


def surcharges_eur_per_mwh(tariff: Tariff, *, heat_pump_meter: bool) -> float:
    """surcharges = levies + concession fee - what module 2 spares a heat pump's own meter"""
    exempt = heat_pump_meter and tariff.module_2.enabled
    spared = tariff.module_2.heat_pump_exempt_eur_per_mwh if exempt else 0
    return tariff.other_eur_per_mwh + tariff.concession_eur_per_mwh - spared


def yearly_parts_eur(
    grid_kw: pd.Series, tariff: Tariff, *, rest_of_house_kwh_per_year: float | None = None
) -> pd.Series:
    """The yearly amounts of a bill, spread over the steps.

        yearly parts = (standing charge − module 1) · VAT factor · each step's share of its calendar year

    Module 1 never exceeds the meter's network fees. That cap is applied to the given period, so it binds
    sooner in a sunny week than in a year.

    Args:
        grid_kw: What is billed, on a regular, zone-aware index. Positive is import.
        tariff: The components and options.
        rest_of_house_kwh_per_year: Give it if the bill is one device's and not the household's. The house
            then bears the standing charge, and its network fees count towards the cap. Under module 2 the
            device bears the cost of its own meter.

    Returns:
        The `yearly_parts_eur` of each step, with VAT.

    Raises:
        InputError: The index is irregular or has no zone, or module 3 meets steps of over an hour.
    """
    parts = YearlyParts(grid_kw.index, tariff)
    eur = parts.eur_per_year(grid_kw.to_numpy(), rest_of_house_kwh_per_year) * parts.years
    return pd.Series(eur, grid_kw.index, name="yearly_parts_eur")


class YearlyParts:
    """``yearly_parts_eur`` for many bills of one period."""

    def __init__(self, index: pd.Index, tariff: Tariff) -> None:
        self._index, self._tariff, self.years = index, tariff, _years(index)

    def eur_per_year(self, grid_kw: Floats, rest_kwh_per_year: float | None) -> float:
        tariff = self._tariff
        if rest_kwh_per_year is None:
            eur = tariff.network_eur_per_year
        else:
            eur = tariff.module_2.meter_eur_per_year if tariff.module_2.enabled else 0.0
        if tariff.module_1.enabled:
            eur -= self._capped_reduction(grid_kw, rest_kwh_per_year or 0.0)
        return eur * tariff.vat_factor

    def _capped_reduction(self, grid_kw: Floats, rest_kwh_per_year: float) -> float:
        """reduction = min(module 1, all network fees of the meter), in EUR per year"""
        tariff, standard = self._tariff, self._tariff.network.eur_per_mwh
        drawn = (np.maximum(grid_kw, 0) * self._fee).sum() * step_hours(self._index) / self.years.sum()
        energy_fees = float(drawn + rest_kwh_per_year * standard) / KILO_PER_MEGA
        fees = max(energy_fees + tariff.network_eur_per_year, 0.0)
        return min(tariff.module_1.reduction_eur_per_year(standard), fees)

    @cached_property
    def _fee(self) -> Floats:
        return _network_fee(np.zeros(len(self._index)), self._index, self._tariff)


def _network_fee(wholesale: Floats, index: pd.Index, tariff: Tariff) -> Floats:
    if tariff.module_3.enabled:
        return tariff.module_3.fee(index, tariff.network.eur_per_mwh)
    return tariff.network.price(wholesale, index)


def _years(index: pd.Index) -> Floats:
    """Each step's share of its German calendar year."""
    days = step_hours(index) / 24
    years = np.full(len(index), days / 365)
    first, last = (stamp.tz_convert(CLOCK_ZONE).year for stamp in (index[0], index[-1]))
    for year in filter(calendar.isleap, range(first, last + 1)):
        start, stop = (index.searchsorted(pd.Timestamp(str(y), tz=CLOCK_ZONE)) for y in (year, year + 1))
        years[start:stop] = days / 366
    return years
