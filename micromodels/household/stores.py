"""The battery and the cars: what each brings to a window, and its record of what was done."""

import numpy as np
import pandas as pd

from micromodels.ev.corridor import LIMITS, corridor
from micromodels.ev.model import RESERVE_HOURS, reserve_kwh
from micromodels.household import meter
from micromodels.household import window as w
from micromodels.household.meter import Columns
from micromodels.household.settings import Household
from micromodels.household.window import TIE_EUR_PER_KWH, Plan, Store
from micromodels.pv_battery import Battery
from micromodels.pv_battery.meter import Site
from micromodels.timeseries import Floats, columns, count_steps, step_hours

_DAY_HOURS = 24.0
_UNNOTICED_KWH = 1e-7  # the solver's tolerance


class Record:
    """A store's level before each step, its power on the AC side, and what came from elsewhere."""

    def __init__(self, name: str, steps: int, initial_kwh: float) -> None:
        self.name, self.stored_kwh = name, np.full(steps + 1, initial_kwh)
        self.power_kw, self.lack_kwh = np.zeros(steps), np.zeros(steps)

    def follow(self, store: Store, plan: Plan, start: int, stop: int) -> None:
        """Carry out the plan up to ``stop``, without the solver's rounding."""
        stored = plan[f"{self.name}.stored"].clip(store.lowest_kwh, store.highest_kwh)
        lack = np.where(plan[f"{self.name}.lack"] > _UNNOTICED_KWH, plan[f"{self.name}.lack"], 0.0)
        move = np.diff(stored, prepend=store.initial_kwh) + store.drain_kwh - lack
        power_kw = np.maximum(move / store.kwh_per_kw_in, move / store.kwh_per_kw_out)
        self.stored_kwh[start + 1 : stop + 1] = stored[: stop - start]
        self.power_kw[start:stop] = power_kw.clip(-store.most_out_kw, store.most_in_kw)[: stop - start]
        self.lack_kwh[start:stop] = lack[: stop - start]


class HomeBattery(Record):
    def __init__(self, site: Site, battery: Battery, household: Household) -> None:
        super().__init__("battery", len(site.load_kw), battery.initial_kwh)
        self.battery, self._household, self._hours = battery, household, site.hours
        self.most_in_kw, self.most_out_kw = (
            min(battery.power_kw if kw is None else kw, np.inf if battery.capacity_kwh else 0.0)
            for kw in (battery.charge_power_kw, battery.discharge_power_kw)
        )
        self.most_out_kw = min(self.most_out_kw, meter.inverter_kw(household))
        self.drain_kwh = battery.standby_loss_w / 1e3 * site.hours if battery.capacity_kwh else 0.0
        self.end_values = np.zeros(len(site.load_kw))
        """The worth of a stored kWh, if a window ends with that step."""

    def wanted_kwh(self, start: int, end: int, charging_kw: float) -> Floats:
        """The reserve, or the level from which ``charging_kw`` just reaches the final one."""
        gain_kwh = max(charging_kw * self._hours * self.battery.charge_efficiency - self.drain_kwh, 0.0)
        steps_left = len(self.power_kw) - 1 - np.arange(start, end)
        return np.maximum((self.battery.final_kwh or 0.0) - gain_kwh * steps_left, self.battery.min_kwh)

    def store(self, site: Site, start: int, end: int) -> Store:
        """Among equal plans it moves as little as will do, and as early."""
        battery, steps, level = self.battery, end - start, self.stored_kwh[start]
        unit = w.penalty_unit(site, self._household).max() / battery.charge_efficiency
        tie = site.hours * TIE_EUR_PER_KWH * np.linspace(1, 2, steps)
        supply_kw = np.full(steps, np.inf) if battery.grid_charging else meter.surplus_kw(site)
        wanted = np.full(steps, battery.min_kwh)
        wanted[-1] = self.wanted_kwh(end - 1, end, self.most_in_kw)[0]
        return Store(
            initial_kwh=level,
            kwh_per_kw_in=site.hours * battery.charge_efficiency,
            kwh_per_kw_out=site.hours / battery.discharge_efficiency,
            least_in_kw=0.0,
            most_in_kw=np.minimum(supply_kw, self.most_in_kw),
            most_out_kw=np.full(steps, self.most_out_kw),
            may_export=battery.battery_export,
            drain_kwh=np.full(steps, self.drain_kwh),
            lowest_kwh=np.full(steps, min(battery.min_kwh, level)),
            highest_kwh=np.full(steps, battery.max_kwh),
            wanted_kwh=wanted,
            most_lack_kwh=np.full(steps, self.drain_kwh),
            in_eur_per_kw=tie,
            out_eur_per_kw=tie + site.hours * battery.wear_eur_per_kwh,
            lack_eur_per_kwh=self._standby_eur_per_kwh(unit) * np.linspace(1.01, 1, steps),
            short_eur_per_kwh=w.BATTERY_WISH_PENALTY * unit,
            end_eur_per_kwh=self.end_values[end - 1],
        )

    def _standby_eur_per_kwh(self, unit: float) -> float:
        """The loss stops only where nothing can make up for it, so that must cost more than any wish."""
        waits = self.battery.final_kwh is not None or self.battery.initial_kwh < self.battery.min_kwh
        return unit * (w.UNMET_TRIP_PENALTY if waits else w.STANDBY_PENALTY)

    def columns(self) -> Columns:
        return meter.battery_columns(self.battery, self.power_kw, self.stored_kwh[1:])


class Car(Record):
    """Its trips are known throughout. ``supply_kw`` is the most that the house could ever give it."""

    def __init__(self, name: str, frame: pd.DataFrame, household: Household, supply_kw: Floats) -> None:
        self.vehicle = vehicle = household.cars[name]
        super().__init__(name, len(frame), vehicle.initial_kwh)
        self._household, self._hours = household, step_hours(frame.index)
        available_kw, driving, levels = _own_columns(frame, name)
        self.kwh_per_kw_in = self._hours * vehicle.charge_efficiency
        self.most_in_kw = np.minimum(available_kw, supply_kw)
        self.most_in_kw[self.most_in_kw < vehicle.min_power_kw] = 0.0
        self.most_out_kw = available_kw * household.bidirectional
        chargeable = self.most_in_kw * self.kwh_per_kw_in
        self.needs = corridor(
            levels, vehicle.model_copy(update={"departure_level": 0.0}), chargeable, driving
        )
        self.wishes = corridor(levels, vehicle, chargeable, driving)
        leaves = (chargeable > 0) & (np.append(chargeable[1:], 1.0) == 0)
        self._wanted = np.where(leaves, self.wishes.lowest, 0.0)
        reserve = reserve_kwh(driving, vehicle, count_steps("reserve", RESERVE_HOURS, frame.index))
        self._reserve = np.maximum(reserve, self.wishes.lowest)
        self._need = np.maximum(np.diff(self.needs.lowest, prepend=vehicle.initial_kwh) + self.needs.drain, 0)
        self._tie = self._hours * TIE_EUR_PER_KWH * (1 + _since_arrival(available_kw > 0, self._hours))

    def store(self, site: Site, start: int, end: int) -> Store:
        """A window ends with a reserve for the next day's trips."""
        household, steps, span = self._household, end - start, slice(start, end)
        unit, wanted = w.penalty_unit(site, household).max(), self._wanted[span].copy()
        wanted[-1] = min(self._reserve[end - 1], self._most_at_end(span))
        # It falls half as fast as the car's own rises, so that a need waits for a later arrival.
        waiting = np.linspace(min(steps * self._hours / _DAY_HOURS / 2, 1.0), 0.0, steps)
        tie = self._tie[span] + self._hours * TIE_EUR_PER_KWH * waiting
        return Store(
            initial_kwh=self.stored_kwh[start],
            kwh_per_kw_in=self.kwh_per_kw_in,
            kwh_per_kw_out=self._hours / household.ev_discharge_efficiency,
            least_in_kw=self.vehicle.min_power_kw,
            most_in_kw=self.most_in_kw[span],
            most_out_kw=self.most_out_kw[span],
            may_export=household.ev_export,
            drain_kwh=self.needs.drain[span],
            lowest_kwh=self.needs.lowest[span],
            highest_kwh=self.needs.highest[span],
            wanted_kwh=wanted,
            most_lack_kwh=self._need[span],
            in_eur_per_kw=tie,
            out_eur_per_kw=tie + self._hours * household.ev_wear_eur_per_kwh,
            lack_eur_per_kwh=w.UNMET_TRIP_PENALTY * unit * np.linspace(1.01, 1, steps),
            short_eur_per_kwh=w.CAR_WISH_PENALTY * unit,
        )

    def _most_at_end(self, span: slice) -> float:
        """The level after charging at every chance."""
        gained = np.cumsum(self.needs.chargeable[span] - self.needs.drain[span])
        return gained[-1] + min(self.stored_kwh[span.start], (self.needs.highest[span] - gained).min())

    def columns(self) -> Columns:
        flows = np.maximum(self.power_kw, 0.0), np.maximum(-self.power_kw, 0.0)
        return meter.car_columns(self.name, *flows, self.stored_kwh[1:], self.needs.unmet + self.lack_kwh)


def _own_columns(frame: pd.DataFrame, name: str) -> tuple[Floats, Floats, pd.DataFrame]:
    """A car's power, its driving, and its limits under the first car's names."""
    ending = "" if name == "ev" else f"_{name.removeprefix('ev')}"
    names = [f"available_kw{ending}", f"driving_kwh{ending}"]
    available_kw, driving = columns(frame, names, non_negative=names)
    levels = {limit: columns(frame, [limit + ending])[0] for limit in LIMITS if limit + ending in frame}
    return available_kw, driving, pd.DataFrame(levels, frame.index)


def _since_arrival(plugged: w.Flags, hours: float) -> Floats:
    """The share of a day since the clock time at which the car was plugged in.

    As a tie-break it makes a car charge on arrival, and not whenever a plan first sees a need. The stay with
    which the data begin takes the time of the next arrival.
    """
    step = np.arange(len(plugged))
    arrivals = np.flatnonzero(plugged[1:] & ~plugged[:-1]) + 1
    if arrivals.size:
        step = step - arrivals[np.maximum(np.searchsorted(arrivals, step, side="right") - 1, 0)]
    return step * hours % _DAY_HOURS / _DAY_HOURS


def battery_and_cars(
    frame: pd.DataFrame, site: Site, household: Household, supply_kw: Floats
) -> tuple[HomeBattery | None, list[Car], Floats]:
    """Each car may count on ``supply_kw`` and on the stores before it. Also what all of them can give."""
    battery = HomeBattery(site, household.battery, household) if household.battery else None
    cars, stores_kw = [], np.full(len(frame), battery.most_out_kw if battery else 0.0)
    for name in household.cars:
        cars.append(Car(name, frame, household, supply_kw + stores_kw))
        stores_kw = stores_kw + cars[-1].most_out_kw
    return battery, cars, stores_kw
