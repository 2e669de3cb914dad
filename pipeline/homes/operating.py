"""One home under a tariff: its meters, their schedules, and the bill of the days that are kept."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from micromodels import household
from micromodels.heat_pump.conditions import connected_kw
from micromodels.tariff import Tariff, grid_limit_kw, is_controllable, retail_prices, yearly_parts_eur
from micromodels.timeseries import clock_time, step_hours
from pipeline.fleet.tariff import Conditions
from pipeline.homes.equipping import Drawn, Equipped, equip

INFLEXIBLE = "inflexible"
SHORTFALLS = {
    "unmet_load_kwh": r"unmet_load_kwh",
    "ev_unmet_kwh": r"ev\d*_unmet_kwh",
    "discomfort_kh": r"discomfort_kh",
    "unmet_hot_water_kwh": r"unmet_hot_water_kwh",
}


class Run(NamedTuple):
    tariff: str
    operation: str
    """``INFLEXIBLE``, or the knowledge that the plans have."""


class Outcome(NamedTuple):
    grid_kw: pd.Series
    totals: dict[str, float]


class _Meter(NamedTuple):
    devices: household.Household
    is_own: bool = False
    """Whether it is a device's own under module 2, and not the house's."""


def run_home(
    conditions: Conditions, kept: pd.Index, tariffs: Mapping[str, Tariff], task: tuple[Drawn, list[Run]]
) -> dict[Run, Outcome]:
    """Tariffs that differ in their yearly parts alone share their schedules."""
    home, outcomes = equip(task[0], conditions), {}
    wholesale = conditions.series["price_eur_per_mwh"]
    known: dict[tuple[Tariff, str], list[pd.DataFrame]] = {}
    for run in task[1]:
        tariff = tariffs[run.tariff] if _is_covered(home) else tariffs[run.tariff].without_modules()
        meters = _meters(home, tariff)
        key = tariff.model_copy(update={"module_1": None}), run.operation
        if key not in known:
            known[key] = [
                each.loc[kept] for each in _schedules(home, meters, tariff, wholesale, run.operation)
            ]
        outcomes[run] = _billed(known[key], meters, tariff)
    return outcomes


def _powers_kw(home: Equipped, devices: household.Household) -> tuple[float, list[float]]:
    """Of the heat pump, and of the battery and each wallbox."""
    cars = [home.wallbox_kw] * (bool(devices.ev) + len(devices.further_evs))
    others = [devices.battery.power_kw, *cars] if devices.battery else cars
    return connected_kw(devices.heat_pump) if devices.heat_pump else 0.0, others


def _is_covered(home: Equipped) -> bool:
    pump_kw, others_kw = _powers_kw(home, home.devices)
    return any(map(is_controllable, (pump_kw, *others_kw)))


def _meters(home: Equipped, tariff: Tariff) -> list[_Meter]:
    """Under module 2 the heat pump and the wallboxes have meters of their own, which no PV reaches."""
    price = {"power_eur_per_kw_month": tariff.power_price_eur_per_kw_month}
    house, apart = home.devices.model_copy(update=price), []
    powers_kw = {("heat_pump",): _powers_kw(home, house)[0], ("ev", "further_evs"): home.wallbox_kw}
    bare = household.Household(connection_kw=house.connection_kw, **price)
    for keys, power_kw in powers_kw.items():
        if tariff.module_2.enabled and getattr(house, keys[0]) and is_controllable(power_kw):
            apart.append(_Meter(bare.model_copy(update={key: getattr(house, key) for key in keys}), True))
            house = house.model_copy(update={key: getattr(bare, key) for key in keys})
    return [_Meter(house), *apart]


def _schedules(
    home: Equipped, meters: list[_Meter], tariff: Tariff, wholesale: pd.Series, operation: str
) -> Iterator[pd.DataFrame]:
    """A further meter takes what the earlier ones draw as its load, and so keeps their common connection."""
    plan: Callable[..., pd.DataFrame] = household.optimise
    operate = household.inflexible if operation == INFLEXIBLE else partial(plan, knowledge=operation)
    frame, earlier_kw = home.frame, 0 * wholesale
    for meter in meters:
        pump_kw, others_kw = _powers_kw(home, meter.devices)
        prices = retail_prices(wholesale, tariff, own_meter=meter.is_own, heat_pump=pump_kw > 0)
        if meter.is_own:
            frame = frame.drop(columns=frame.filter(like="_forecast_")).assign(load_kw=earlier_kw, pv_kw=0.0)
        if tariff.dimming.enabled:
            limit_kw = grid_limit_kw(frame.index, tariff.dimming, heat_pump_kw=pump_kw, others_kw=others_kw)
            frame = frame.assign(grid_limit_kw=limit_kw)
        schedule = operate(frame.join(prices), meter.devices)
        yield schedule.join(prices).assign(grid_kw=schedule["grid_kw"] - earlier_kw)
        earlier_kw = schedule["grid_kw"].clip(lower=0)


def _billed(schedules: list[pd.DataFrame], meters: list[_Meter], tariff: Tariff) -> Outcome:
    """bill = Σ (buy · import − sell · export) + yearly parts + power price · Σ each month's highest draw"""
    grid_kw: pd.Series = sum(schedule["grid_kw"] for schedule in schedules)
    hours, drawn_kw, month = step_hours(grid_kw.index), grid_kw.clip(lower=0), clock_time(grid_kw.index)
    bill_eur = tariff.power_price_eur_per_kw_month * drawn_kw.groupby([month.year, month.month]).max().sum()
    for schedule, meter in zip(schedules, meters, strict=True):
        kw, rest_kwh = schedule["grid_kw"], 0.0 if meter.is_own else None
        bill_eur += hours * kw @ np.where(kw > 0, schedule["buy_eur_per_kwh"], schedule["sell_eur_per_kwh"])
        bill_eur += yearly_parts_eur(kw, tariff, rest_of_house_kwh_per_year=rest_kwh).sum()
    totals = {
        "bill_eur": bill_eur,
        "import_kwh": hours * drawn_kw.sum(),
        "export_kwh": hours * (drawn_kw - grid_kw).sum(),
        "peak_kw": drawn_kw.max(),
    }
    for name, columns in SHORTFALLS.items():
        totals[name] = sum(each.filter(regex=f"^{columns}$").to_numpy().sum() for each in schedules)
    return Outcome(grid_kw, totals)
