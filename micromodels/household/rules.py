"""Inflexible operation: the thermostat, then uncontrolled charging, then the self-consumption rule."""

import numpy as np
import pandas as pd

from micromodels import heat_pump, pv_battery
from micromodels.household import meter
from micromodels.household.meter import Columns
from micromodels.household.settings import Household
from micromodels.household.stores import Car, HomeBattery
from micromodels.pv_battery.meter import Site
from micromodels.timeseries import Floats


def by_rule(frame: pd.DataFrame, site: Site, household: Household) -> Columns:
    """Each device takes what those before it leave of the limits."""
    heating: Columns = {}
    if household.heat_pump:
        inputs = frame.assign(**meter.heat_pump_inputs(site, household))
        heating = meter.heat_pump_columns(heat_pump.inflexible(inputs, household.heat_pump))
    cars: Columns = {}
    for name in household.cars:
        left_kw = np.maximum(meter.headroom_kw(site, household) - meter.demand_kw(site, cars | heating), 0.0)
        cars |= _uncontrolled(Car(name, frame, household, left_kw))
    if not (battery := household.battery):
        return cars | heating
    demand_kw = meter.demand_kw(site, cars | heating)
    if battery.fits_kernel:
        rule = pv_battery.inflexible(
            frame.assign(load_kw=site.load_kw + demand_kw, pv_kw=site.pv_kw), battery
        )
        own = meter.battery_columns(battery, rule["battery_kw"].to_numpy(), rule["stored_kwh"].to_numpy())
    else:
        own = _self_consumption(HomeBattery(site, battery, household), site, household, demand_kw)
    return own | cars | heating


def _uncontrolled(car: Car) -> Columns:
    """Full power until the ceiling. A wallbox stays off if less than its least power would fit."""
    limits, least_kwh = car.needs, car.vehicle.min_power_kw * car.kwh_per_kw_in
    if not least_kwh:
        car.stored_kwh[1:] = limits.fullest
        car.power_kw = ((np.diff(car.stored_kwh) + limits.drain) / car.kwh_per_kw_in).clip(
            0.0, car.most_in_kw
        )
        return car.columns()
    for t, drain in enumerate(limits.drain):
        idle = car.stored_kwh[t] - drain
        charged = min(limits.highest[t] - idle, limits.chargeable[t])
        charged = charged if charged >= least_kwh - 1e-9 else 0.0
        car.stored_kwh[t + 1] = max(idle + charged, limits.lowest[t])
        car.power_kw[t], car.lack_kwh[t] = (
            charged / car.kwh_per_kw_in,
            car.stored_kwh[t + 1] - (idle + charged),
        )
    return car.columns()


def _self_consumption(store: HomeBattery, site: Site, household: Household, demand_kw: Floats) -> Columns:
    """Store any surplus and cover any deficit. Buy only for the reserve, standby and the final level.

    The battery keeps as much of its final level as the surplus to come cannot bring back.
    """
    battery, inverter_kw = store.battery, meter.inverter_kw(household)
    gain, loss = site.hours * battery.charge_efficiency, site.hours / battery.discharge_efficiency
    surplus_kw = site.pv_kw - np.minimum(site.load_kw + demand_kw, inverter_kw)
    if not battery.grid_charging:
        surplus_kw = np.minimum(surplus_kw, meter.surplus_kw(site))
    free_kw = surplus_kw.clip(0.0, store.most_in_kw)
    room_kw = np.minimum(meter.headroom_kw(site, household) - demand_kw, site.pv_kw + inverter_kw)
    most_kw = room_kw.clip(free_kw, store.most_in_kw) if battery.grid_charging else free_kw
    needed, kept = (_floor_kwh(store, gain * kw) for kw in (most_kw, free_kw))
    for t, rule_kw in enumerate(surplus_kw.clip(-store.most_out_kw, store.most_in_kw)):
        level = store.stored_kwh[t]
        idle = level - store.drain_kwh
        power_kw = max(rule_kw, min((kept[t] - idle) / loss, 0.0))
        if idle < needed[t]:
            power_kw = max(power_kw, min((needed[t] - idle) / gain, most_kw[t]))
        store.power_kw[t] = power_kw = min(power_kw, (battery.max_kwh - idle) / gain)
        store.stored_kwh[t + 1] = max(
            idle + min(power_kw * gain, power_kw * loss), min(level, battery.min_kwh)
        )
    return store.columns()


def _floor_kwh(store: HomeBattery, chargeable_kwh: Floats) -> Floats:
    """The reserve, or the level from which charging at every later chance ends on the final one."""
    battery, net_kwh = store.battery, chargeable_kwh - store.drain_kwh
    if battery.final_kwh is None:
        return np.full(len(net_kwh), battery.min_kwh)
    to_come = np.cumsum(net_kwh[::-1])[::-1] - net_kwh
    return (battery.final_kwh - to_come).clip(battery.min_kwh, battery.max_kwh)
