"""Each fleet as a reference load, and stores that hold its departure from that load.

    draw[t] = reference[t] + Σ over paths p[t]                                 -less[t] <= p[t] <= more[t]
    e[t]    = (1 - loss) e[t-1] + Σ over the store's paths efficiency[t] p[t]  -below[t] <= e[t] <= above[t]

Doing nothing is always allowed, so any part of the period and any coarser step can be solved.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import NamedTuple, TypeAlias

import pandas as pd

from micromodels.timeseries import HOUR
from micromodels.units import KILO_PER_MEGA
from pipeline.fleet.aggregation import aggregate
from pipeline.fleet.dispatching import stream_cases
from pipeline.fleet.flexibility.households import BOUNDS
from pipeline.fleet.households.population import Household
from pipeline.fleet.outlook import Outlook
from pipeline.fleet.tariff import Conditions
from pipeline.fleet.technologies import TECHNOLOGIES, Technology
from pipeline.fleet.technologies.base import Batch
from pipeline.params.config import Params

# The shares of the summed bounds that are kept, chosen on the prices of 2019 and 2023 and on synthetic ones.
_CAR_ENERGY, _BATTERY_ENERGY, _HOUSE_ENERGY, _HOUSE_POWER = 0.8, 0.92, 0.9, 0.75
# Among equally cheap schedules, a battery keeps to its rule and a car charges early.
_TIE_EUR_PER_MWH, _EARLY_EUR_PER_MWH_H = 0.01, 0.001

Hourly: TypeAlias = pd.Series | float


class Path(NamedTuple):
    """A way to draw more or less than the reference."""

    name: str
    more_mw: Hourly
    less_mw: Hourly
    efficiency: Hourly
    """What the store gains for each MWh more that is drawn."""
    wedge_eur_per_mwh: Hourly
    """What that MWh costs the household before VAT, beyond the wholesale price."""


class Store(NamedTuple):
    name: str
    above_mwh: Hourly
    below_mwh: Hourly
    paths: Sequence[Path]
    loss_per_hour: float = 0.0
    holding_eur_per_mwh_h: float = 0.0


class Fleet(NamedTuple):
    inflexible_mw: pd.Series
    """The owners who do not follow prices."""
    reference_mw: pd.Series
    stores: Sequence[Store]


def flexible_fleet(outlook: Outlook, model: str) -> Fleet:
    return fleet_of(model, summed_bounds(outlook, model), outlook.params)


def summed_bounds(outlook: Outlook, model: str) -> pd.DataFrame:
    """By the hour, for all the owners that were asked for, as the sites' weighted mean."""
    usual = TECHNOLOGIES[model]
    parts = {field.name: getattr(usual, field.name) for field in fields(usual)}
    bounded = replace(_Unplanned(**parts), run=partial(_with_bounds, model), levels=_LEVELS)
    cases = stream_cases(bounded, outlook.sites, outlook.population, outlook.params, lambda _: None)
    sums = sum(outlook.weights[site] * aggregate(means, outlook.owners[model]) for site, means in cases)
    wholesale = next(iter(outlook.sites.values()))["price_eur_per_mwh"].resample(HOUR).mean()
    return _scaled(sums, outlook.scales[model]).assign(price_eur_per_mwh=wholesale)


def fleet_of(model: str, bounds: pd.DataFrame, params: Params) -> Fleet:
    followers = _scaled(bounds, params.dynamic_share)
    inflexible_mw = (1 - params.dynamic_share) * bounds["inflexible_mw"]
    return Fleet(inflexible_mw, followers["reference_mw"], _STORES[model](followers, params))


_LEVELS = tuple(f"{store}_room_kwh" for store in ("ahead", "behind", "house", "tank_above", "tank_below"))


@dataclass(frozen=True)
class _Unplanned(Technology):
    """No bound depends on a plan, so none is made."""

    def conditions(self, case: str, series: pd.DataFrame, params: Params) -> Conditions:
        return replace(super().conditions(case, series, params), planned=False)


def _with_bounds(model: str, households: Sequence[Household], conditions: Conditions) -> Batch:
    batch = TECHNOLOGIES[model].run(households, conditions)
    loads = {name: batch.contribution[name] for name in ("optimised_kw", "inflexible_kw")}
    return replace(batch, contribution=loads | BOUNDS[model](batch, conditions))


def _scaled(bounds: pd.DataFrame, factor: float) -> pd.DataFrame:
    return bounds.assign(**bounds.filter(regex="(_mw|_room_mwh)$") * factor)


def _wedge(bounds: pd.DataFrame, column: str, params: Params) -> pd.Series:
    """A bill over the VAT factor has the same optimum as the bill, and moves one to one with the market."""
    return bounds[column] / params.tariff.vat_factor - bounds["price_eur_per_mwh"]


def _cars(bounds: pd.DataFrame, params: Params) -> list[Store]:
    wedge, gain = _wedge(bounds, "paid_eur_per_mwh", params), params.ev.vehicle.charge_efficiency
    charging = Path("charging", bounds["more_mw"], bounds["less_mw"], gain, wedge)
    above_mwh = _CAR_ENERGY * bounds["ahead_room_mwh"]
    return [Store("ahead", above_mwh, 0.0, [charging], holding_eur_per_mwh_h=-_EARLY_EUR_PER_MWH_H)]


def _heat_pumps(bounds: pd.DataFrame, params: Params) -> list[Store]:
    """A house keeps its daily mean temperature, and with it its losses."""
    wedge = _wedge(bounds, "paid_eur_per_mwh", params)

    def heating(store: str, kept: float) -> list[Path]:
        more_mw, less_mw = bounds[f"{store}_more_mw"], bounds[f"{store}_less_mw"]
        cop = (bounds[f"{store}_heat_mw"] / (more_mw + less_mw)).ffill().bfill().fillna(1.0)
        return [Path("heating", kept * more_mw, kept * less_mw, cop, wedge)]

    house_mwh = _HOUSE_ENERGY * bounds["house_room_mwh"]
    above_mwh, below_mwh = (bounds[f"tank_{side}_room_mwh"] for side in ("above", "below"))
    return [
        Store("house", house_mwh, house_mwh, heating("house", _HOUSE_POWER)),
        Store(
            "tank", above_mwh, below_mwh, heating("tank", 1.0), float(bounds["tank_loss_per_hour"].iloc[0])
        ),
    ]


def _batteries(bounds: pd.DataFrame, params: Params) -> list[Store]:
    """Energy that is bought and energy that would be fed in have different prices, and so a store each."""
    fleet = params.pv_battery
    gain, spend = fleet.charge_efficiency, 1 / fleet.discharge_efficiency
    bought, sold = (_wedge(bounds, f"{name}_eur_per_mwh", params) for name in ("paid", "sell"))
    surplus = sold.where(bounds["paid_eur_per_mwh"] >= 0, bought)  # a home that is paid to buy uses no PV
    wear = KILO_PER_MEGA * fleet.wear_eur_per_kwh / params.tariff.vat_factor

    def more(name: str, efficiency: float, wedge: pd.Series) -> Path:
        return Path(name.replace("_", " "), bounds[f"{name}_mw"], 0.0, efficiency, wedge + _TIE_EUR_PER_MWH)

    def less(name: str, efficiency: float, wedge: pd.Series) -> Path:
        return Path(name.replace("_", " "), 0.0, bounds[f"{name}_mw"], efficiency, wedge - _TIE_EUR_PER_MWH)

    ahead = [
        more("hold_back", spend, bought - wear),
        more("buy", gain, bought),
        less("cover", spend, bought - wear),
        less("sell_ahead", spend, sold - wear),
    ]
    behind = [
        less("postpone", gain, sold),
        more("catch_up", gain, surplus),
        less("sell_behind", spend, sold - wear),
        more("curtail_fed", 0.0, surplus),
        more("curtail_used", 0.0, bought),
    ]
    return [
        Store("ahead", _BATTERY_ENERGY * bounds["ahead_room_mwh"], 0.0, ahead),
        Store("behind", 0.0, _BATTERY_ENERGY * bounds["behind_room_mwh"], behind),
    ]


_STORES: dict[str, Callable[[pd.DataFrame, Params], list[Store]]] = {
    "pv_battery": _batteries,
    "heat_pump": _heat_pumps,
    "ev": _cars,
}
