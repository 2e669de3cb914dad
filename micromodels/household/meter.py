"""The connection that all devices share: its series, what it leaves to each device, and its bill."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from micromodels.household.settings import Household
from micromodels.pv_battery import Battery
from micromodels.pv_battery.meter import Site, best_grid_kw, bill_eur
from micromodels.pv_battery.model import read_site
from micromodels.storage.frames import to_frame
from micromodels.timeseries import Floats, clock_time

Columns = dict[str, Floats]

_ZERO_BY_DEFAULT = ("load_kw", "pv_kw", "sell_eur_per_kwh")
_OWN_METER = ("grid_kw", "pv_used_kw", "cost_eur")
_UNNOTICED_KW = 1e-6  # the solver's tolerance


def completed(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with its defaults, and with the buying price under the battery's name."""
    if "buy_eur_per_kwh" not in frame:
        frame = frame.rename(columns={"price_eur_per_kwh": "buy_eur_per_kwh"})
    return frame.assign(**{name: 0.0 for name in _ZERO_BY_DEFAULT if name not in frame})


def bare_site(frame: pd.DataFrame, household: Household) -> Site:
    """Load, PV, prices and limits, without any device."""
    limits = household.battery.feed_in_limit_kw if household.battery else None, household.connection_kw
    limit_kw = min((kw for kw in limits if kw is not None), default=None)
    return read_site(frame, Battery(capacity_kwh=0, feed_in_limit_kw=limit_kw))


def part_of(site: Site, start: int, end: int) -> Site:
    names = ("load_kw", "pv_kw", "buy_eur_per_kwh", "sell_eur_per_kwh", "grid_limit_kw")
    return site._replace(**{name: getattr(site, name)[start:end] for name in names})


def months(index: pd.Index) -> NDArray[np.int64]:
    """Each step's German calendar month, counted from the first."""
    month = clock_time(pd.DatetimeIndex(index)).tz_localize(None).to_numpy().astype("datetime64[M]")
    return (month - month[0]).astype(np.int64)


def connection_kw(household: Household) -> float:
    return np.inf if household.connection_kw is None else household.connection_kw


def inverter_kw(household: Household) -> float:
    limit_kw = household.battery.inverter_kw if household.battery else None
    return np.inf if limit_kw is None else limit_kw


def surplus_kw(site: Site) -> Floats:
    """The PV power that the load leaves."""
    return np.maximum(site.pv_kw - site.load_kw, 0.0)


def room_kw(site: Site, household: Household, bought_kw: float) -> Floats:
    """What a purchase and the PV behind its inverter leave after the load. It is negative if they lack."""
    return bought_kw + np.minimum(site.pv_kw, inverter_kw(household)) - site.load_kw


def headroom_kw(site: Site, household: Household) -> Floats:
    """The most that heat pump and cars together may take without a store's help."""
    own_kw = np.maximum(room_kw(site, household, 0.0), 0.0)
    return room_kw(site, household, connection_kw(household)).clip(0.0, site.grid_limit_kw + own_kw)


def heat_pump_inputs(site: Site, household: Household, stores_kw: Floats | float = 0.0) -> Columns:
    """The heat pump's supply, were it the only one to draw. ``stores_kw`` can come on top of the limits."""
    own_kw = np.maximum(room_kw(site, household, 0.0), 0.0)
    limit_kw = headroom_kw(site, household) - own_kw + stores_kw
    return {"price_eur_per_kwh": site.buy_eur_per_kwh, "pv_kw": own_kw, "grid_limit_kw": limit_kw}


def heat_pump_columns(result: pd.DataFrame) -> Columns:
    """A heat pump's result without its own meter."""
    kept = {name: result[name].to_numpy() for name in result.columns if name not in _OWN_METER}
    return {"heat_pump_kw": kept["space_heat_kw"] + kept["hot_water_kw"], **kept}


def car_columns(name: str, charge_kw: Floats, discharge_kw: Floats, stored: Floats, unmet: Floats) -> Columns:
    series = {"charge_kw": charge_kw, "discharge_kw": discharge_kw, "stored_kwh": stored, "unmet_kwh": unmet}
    return {f"{name}_{key}": values for key, values in series.items()}


def battery_columns(battery: Battery, battery_kw: Floats, stored_kwh: Floats) -> Columns:
    """With a final level, ``battery_unmet_kwh`` says in the last row by how much it was missed."""
    result = {"battery_kw": battery_kw, "battery_stored_kwh": stored_kwh}
    if battery.final_kwh is not None:
        result["battery_unmet_kwh"] = np.zeros_like(stored_kwh)
        result["battery_unmet_kwh"][-1] = max(round(battery.final_kwh - stored_kwh[-1], 6), 0.0)
    return result


def demand_kw(site: Site, devices: Mapping[str, Floats]) -> Floats:
    """What heat pump and cars take."""
    return _total(site, devices, "_charge_kw") + devices.get("heat_pump_kw", 0.0)


def net_kw(site: Site, devices: Mapping[str, Floats]) -> Floats:
    """What all devices take, less what they give."""
    return demand_kw(site, devices) + devices.get("battery_kw", 0.0) - _total(site, devices, "_discharge_kw")


def _total(site: Site, devices: Mapping[str, Floats], ending: str) -> Floats:
    return sum((kw for name, kw in devices.items() if name.endswith(ending)), np.zeros_like(site.load_kw))


def least_grid_kw(site: Site, household: Household, devices: Columns) -> Floats:
    """The grid power if no more is curtailed than the inverter and the feed-in limit demand."""
    unfed_kw = site.load_kw - _passed_pv_kw(site, household, devices) + net_kw(site, devices)
    return np.maximum(unfed_kw, -site.feed_in_limit_kw)


def cheapest_grid_kw(
    index: pd.Index, site: Site, household: Household, devices: Columns, planned_kw: Floats | float = 0.0
) -> Floats:
    """The grid power under the best curtailment, which sets no peak that has a price and was not planned.

    Without grid charging, none is bought for the battery.
    """
    least_kw, for_devices_kw = least_grid_kw(site, household, devices), demand_kw(site, devices)
    most_kw = np.minimum(site.grid_limit_kw, connection_kw(household) - site.load_kw)
    if household.battery:
        for_battery_kw = inverter_kw(household) if household.battery.grid_charging else 0.0
        most_kw = np.minimum(most_kw, for_devices_kw + for_battery_kw)
    if household.power_eur_per_kw_month:
        most_kw = np.minimum(
            most_kw, _peak_so_far_kw(np.maximum(least_kw, planned_kw), months(index)) - site.load_kw
        )
    most_kw = np.maximum(most_kw, least_kw - site.load_kw)
    behind = site._replace(pv_kw=_passed_pv_kw(site, household, devices), grid_limit_kw=most_kw)
    return best_grid_kw(behind, net_kw(site, devices))


def _passed_pv_kw(site: Site, household: Household, devices: Columns) -> Floats:
    return np.minimum(site.pv_kw, inverter_kw(household) + devices.get("battery_kw", 0.0))


def _peak_so_far_kw(grid_kw: Floats, month: NDArray[np.int64]) -> Floats:
    by_month = np.split(np.maximum(grid_kw, 0.0), np.flatnonzero(np.diff(month)) + 1)
    return np.concatenate([np.maximum.accumulate(kw) for kw in by_month])


def schedule(
    index: pd.Index, site: Site, household: Household, devices: Columns, wanted_kw: Floats
) -> pd.DataFrame:
    """The meter's columns, then the devices'. What ``wanted_kw`` has above the connection is not served."""
    grid_kw = np.minimum(wanted_kw, connection_kw(household))
    curtailed_kw = wanted_kw - (site.load_kw - site.pv_kw + net_kw(site, devices))
    result = {
        "grid_kw": grid_kw,
        "cost_eur": bill_eur(site, grid_kw),
        "curtailed_kw": curtailed_kw.clip(0.0, site.pv_kw),
    }
    if household.connection_kw is not None:
        unmet_kw = wanted_kw - grid_kw
        result["unmet_load_kwh"] = np.where(unmet_kw > _UNNOTICED_KW, unmet_kw * site.hours, 0.0)
    if household.power_eur_per_kw_month:
        result["power_cost_eur"] = household.power_eur_per_kw_month * _new_peaks_kw(grid_kw, months(index))
        result["cost_eur"] = result["cost_eur"] + result["power_cost_eur"]
    return to_frame(result | devices | _wear(site, household, devices), index)


def _new_peaks_kw(grid_kw: Floats, month: NDArray[np.int64]) -> Floats:
    """By how much each step raises its month's highest draw."""
    peak_kw = _peak_so_far_kw(grid_kw, month)
    return np.where(np.diff(month, prepend=-1) > 0, peak_kw, np.diff(peak_kw, prepend=0.0))


def _wear(site: Site, household: Household, devices: Columns) -> Columns:
    eur_per_hour = []
    if household.battery and household.battery.wear_eur_per_kwh:
        eur_per_hour.append(household.battery.wear_eur_per_kwh * np.maximum(-devices["battery_kw"], 0.0))
    if household.bidirectional and household.ev_wear_eur_per_kwh:
        eur_per_hour.append(household.ev_wear_eur_per_kwh * _total(site, devices, "_discharge_kw"))
    return {"wear_eur": np.sum(eur_per_hour, axis=0) * site.hours} if eur_per_hour else {}
