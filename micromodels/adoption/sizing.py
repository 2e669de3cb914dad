"""What each size of PV and battery saves a household in one year."""

from itertools import product
from typing import Literal

import numpy as np
import pandas as pd
from numba import njit
from pydantic import PositiveFloat

from micromodels import pv_battery
from micromodels.errors import InputError
from micromodels.parameters import Parameters
from micromodels.pv_battery.battery import BatteryDesign
from micromodels.timeseries import Floats, columns, step_hours

_DAYS_OF_A_YEAR = (365, 366)
_MOST_SIZES = 1000
_INPUTS = ("load_kw", "pv_kw_per_kwp", "buy_eur_per_kwh", "sell_eur_per_kwh")


class Catalogue(Parameters):
    """The systems on offer: from nothing up to the largest, in even steps.

    Attributes:
        max_pv_kwp: The largest PV array. Default 10.
        pv_step_kwp: The step between arrays. Default 0.5.
        max_battery_kwh: The largest battery. Default 10.
        battery_step_kwh: The step between batteries. Default 0.5.

    Raises:
        ValidationError: A field is unknown or not positive.
    """

    max_pv_kwp: PositiveFloat = 10
    pv_step_kwp: PositiveFloat = 0.5
    max_battery_kwh: PositiveFloat = 10
    battery_step_kwh: PositiveFloat = 0.5

    def sizes(self) -> tuple[Floats, Floats]:
        """The sizes on offer.

        Returns:
            The PV sizes in kWp and the battery sizes in kWh, each from 0 up to the largest.

        Raises:
            InputError: The steps give over 1,000 sizes.
        """
        return _steps(self.max_pv_kwp, self.pv_step_kwp), _steps(self.max_battery_kwh, self.battery_step_kwh)


class Operation(BatteryDesign):
    """How a system of any size runs.

    Attributes:
        dispatch: `self_consumption`, or `optimised` with a day of foresight, which solves a year for every
            size. Only that heeds the last three fields. Default `self_consumption`.
        energy_to_power_hours: The battery's capacity over its power. Default 2.
        charge_efficiency: From the AC side to the cells. Default 0.95.
        discharge_efficiency: From the cells to the AC side. Default 0.95.
        grid_charging: Whether the battery may charge with more than the PV surplus. Default True.
        battery_export: Whether it may discharge more than the load that PV leaves. Default True.
        wear_eur_per_kwh: The cost of ageing, per kWh discharged. It steers the schedule, but is no part of
            the savings. Default 0.

    Raises:
        ValidationError: A field is unknown or out of range.
    """

    dispatch: Literal["self_consumption", "optimised"] = "self_consumption"


def yearly_savings(
    frame: pd.DataFrame,
    pv_kwp: Floats,
    battery_kwh: Floats,
    operation: Operation,
    feed_in_cap_share: float | None = None,
) -> pd.DataFrame:
    """What each size of PV and battery saves a household in one year.

        avoided = Σ buy (load − import) Δt,   feed-in = Σ sell export Δt

    Args:
        frame: One year of `load_kw`, `pv_kw_per_kwp`, `buy_eur_per_kwh` and `sell_eur_per_kwh`, on a regular,
            zone-aware index.
        pv_kwp: The sizes of PV.
        battery_kwh: The sizes of the battery.
        operation: How the battery runs.
        feed_in_cap_share: The most that may be fed in, as a share of the PV peak power.

    Returns:
        `avoided_eur` and `feed_in_eur`, indexed by every pair of `pv_kwp` and `battery_kwh`.

    Raises:
        InputError: A column is missing or invalid, or the index is irregular or not one whole year.
    """
    load, sun, buy, sell = columns(frame, _INPUTS, non_negative=_INPUTS[:2])
    hours = step_hours(frame.index)
    if (days := round(len(frame) * hours / 24)) not in _DAYS_OF_A_YEAR:
        raise InputError(f"Sizing needs one whole year of load, sun and prices; found {days} days.")
    pv_kwp, battery_kwh = (np.array(sizes, dtype=np.float64) for sizes in (pv_kwp, battery_kwh))
    limits_kw = np.full_like(pv_kwp, np.inf) if feed_in_cap_share is None else feed_in_cap_share * pv_kwp
    bills = _optimised_bills if operation.dispatch == "optimised" else _rule_bills
    purchases, feed_in = np.hstack(
        [
            bills(frame.index, load, sun * kwp, buy, sell, battery_kwh, limit_kw, operation)
            for kwp, limit_kw in zip(pv_kwp, limits_kw, strict=True)
        ]
    )
    sizes = pd.MultiIndex.from_tuples(product(pv_kwp, battery_kwh), names=["pv_kwp", "battery_kwh"])
    return pd.DataFrame({"avoided_eur": buy @ load * hours - purchases, "feed_in_eur": feed_in}, sizes)


def _steps(largest: float, step: float) -> Floats:
    if largest / step > _MOST_SIZES:
        raise InputError(
            f"Steps of {step:g} up to {largest:g} are over {_MOST_SIZES} sizes. Take longer steps."
        )
    return np.union1d(np.arange(0, largest, step).round(9), [round(largest, 9)])


def _rule_bills(
    index: pd.Index,
    load: Floats,
    pv: Floats,
    buy: Floats,
    sell: Floats,
    capacities: Floats,
    limit_kw: float,
    operation: Operation,
) -> Floats:
    hours = step_hours(index)
    most_kwh = capacities / operation.energy_to_power_hours * hours
    efficiencies = operation.charge_efficiency, operation.discharge_efficiency
    return _follow_rule((pv - load) * hours, buy, sell, capacities, most_kwh, limit_kw * hours, *efficiencies)


@njit(cache=True, nogil=True)
def _follow_rule(
    surplus_kwh: Floats,
    buy: Floats,
    sell: Floats,
    capacities: Floats,
    most_kwh: Floats,
    limit_kwh: float,
    gain: float,
    keep: float,
) -> Floats:
    """Purchases and feed-in revenue under ``pv_battery.inflexible``'s rule, for all batteries in one pass."""
    levels, bills = np.zeros(len(capacities)), np.zeros((2, len(capacities)))
    for t, surplus in enumerate(surplus_kwh):
        if surplus > 0:
            for k in range(len(capacities)):
                charged = min(surplus, most_kwh[k], (capacities[k] - levels[k]) / gain)
                levels[k] += charged * gain
                bills[1, k] += sell[t] * min(surplus - charged, limit_kwh)
        else:
            for k in range(len(capacities)):
                used = min(-surplus, most_kwh[k], levels[k] * keep)
                levels[k] -= used / keep
                bills[0, k] += buy[t] * (-surplus - used)
    return bills


def _optimised_bills(
    index: pd.Index,
    load: Floats,
    pv: Floats,
    buy: Floats,
    sell: Floats,
    capacities: Floats,
    limit_kw: float,
    operation: Operation,
) -> Floats:
    series = {"load_kw": load, "pv_kw": pv, "buy_eur_per_kwh": buy, "sell_eur_per_kwh": sell}
    frame, bills = pd.DataFrame(series, index), []
    for capacity in capacities:
        battery = operation.sized(capacity, limit_kw if limit_kw < np.inf else None)
        grid_kwh = pv_battery.optimise(frame, battery)["grid_kw"].to_numpy() * step_hours(index)
        bills.append((buy @ np.maximum(grid_kwh, 0), sell @ np.maximum(-grid_kwh, 0)))
    return np.array(bills).T
