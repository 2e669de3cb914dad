"""A bill's two parts: the prices per kWh, and the yearly amounts."""

import calendar

import numpy as np
import pandas as pd

from micromodels.tariff.settings import Tariff
from micromodels.timeseries import CLOCK_ZONE, Floats, step_hours
from micromodels.units import KILO_PER_MEGA


def retail_prices(
    wholesale_eur_per_mwh: pd.Series, tariff: Tariff, *, own_meter: bool = False, heat_pump: bool = False
) -> pd.DataFrame:
    """buy = (power + EEG surcharge + network fee + tax + levies + concession fee + margin) · VAT factor

    Args:
        own_meter: Whether the meter serves a controllable device alone. Only then does module 2 apply.
        heat_pump: Whether that device is a heat pump, which module 2 then frees of some levies (§22 EnFG).

    Returns:
        ``buy_eur_per_kwh`` and ``sell_eur_per_kwh`` for each wholesale price.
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
    """yearly parts = (standing charge - module 1) · VAT factor · each step's share of its year

    Args:
        grid_kw: What is billed; positive is import.
        rest_of_house_kwh_per_year: Give it if the bill is one device's and not the household's. The house
            then bears the standing charge, and under module 2 the device bears the cost of its own meter.
    """
    years = _years(grid_kw.index)
    if rest_of_house_kwh_per_year is None:
        eur_per_year = tariff.network_eur_per_year
    else:
        eur_per_year = tariff.module_2.meter_eur_per_year if tariff.module_2.enabled else 0.0
    if tariff.module_1.enabled:
        eur_per_year -= _capped_reduction(grid_kw, tariff, years.sum(), rest_of_house_kwh_per_year or 0.0)
    return pd.Series(eur_per_year * tariff.vat_factor * years, grid_kw.index, name="yearly_parts_eur")


def _network_fee(wholesale: Floats, index: pd.Index, tariff: Tariff) -> Floats:
    if tariff.module_3.enabled:
        return tariff.module_3.fee(index, tariff.network.eur_per_mwh)
    return tariff.network.price(wholesale, index)


def _capped_reduction(grid_kw: pd.Series, tariff: Tariff, years: float, rest_kwh_per_year: float) -> float:
    """reduction = min(module 1, all network fees of the meter), in EUR per year"""
    index, standard = grid_kw.index, tariff.network.eur_per_mwh
    fee = tariff.module_3.fee(index, standard) if tariff.module_3.enabled else standard
    import_kwh = np.maximum(grid_kw.to_numpy(), 0) * step_hours(index)
    energy_fees = ((import_kwh * fee).sum() / years + rest_kwh_per_year * standard) / KILO_PER_MEGA
    fees = max(float(energy_fees) + tariff.network_eur_per_year, 0.0)
    return min(tariff.module_1.reduction_eur_per_year(standard), fees)


def _years(index: pd.Index) -> Floats:
    """Each step's share of its German calendar year."""
    days = step_hours(index) / 24
    years = np.full(len(index), days / 365)
    first, last = (stamp.tz_convert(CLOCK_ZONE).year for stamp in (index[0], index[-1]))
    for year in filter(calendar.isleap, range(first, last + 1)):
        start, stop = (index.searchsorted(pd.Timestamp(str(y), tz=CLOCK_ZONE)) for y in (year, year + 1))
        years[start:stop] = days / 366
    return years
