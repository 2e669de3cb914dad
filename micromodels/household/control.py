"""A home that plans on forecasts, and shares its connection out in each step as it really comes."""

import numpy as np
import pandas as pd

from micromodels.household import meter
from micromodels.household.forecasts import Forecaster
from micromodels.household.heat_control import ControlledHeating
from micromodels.household.meter import Columns
from micromodels.household.settings import Household
from micromodels.household.store_control import BatteryFollower, CarFollower
from micromodels.household.stores import Car, HomeBattery, battery_and_cars
from micromodels.household.window import Heat, Plan, Window, penalty_unit, window_of
from micromodels.pv_battery.meter import Site
from micromodels.timeseries import Floats


class Controlled:
    """Needs are served within the connection and the grid limit, and wishes also within the month's peak."""

    searches = False
    """The errors of the forecasts outweigh what a search could gain."""

    def __init__(self, frame: pd.DataFrame, site: Site, household: Household) -> None:
        self._site, self._household, self._month = site, household, meter.months(frame.index)
        self._peak_kw, self.bought_kw = np.zeros(self._month[-1] + 1), np.zeros(len(frame))
        self._connection_kw, self._inverter_kw = meter.connection_kw(household), meter.inverter_kw(household)
        self._outlet_kw, self._forecaster = float(site.feed_in_limit_kw[0]), Forecaster(frame, site)
        supply_kw = np.minimum(site.grid_limit_kw, self._connection_kw)
        self._battery, self._cars, self._stores_kw = battery_and_cars(frame, site, household, supply_kw)
        self._stores: list[HomeBattery | Car] = [*filter(None, [self._battery]), *self._cars]
        pump = household.heat_pump
        self._heating = ControlledHeating(frame, pump, self._forecaster) if pump else None
        self._real = list(
            zip(site.load_kw.tolist(), site.pv_kw.tolist(), site.grid_limit_kw.tolist(), strict=True)
        )

    def window(self, start: int, end: int) -> Window:
        self._expected = site = self._forecaster.site(start, end)
        stores = {each.name: each.store(site, start, end) for each in self._stores}
        heating: Heat | Floats = np.zeros(end - start)
        if self._heating and (pump := self._household.heat_pump):
            stores_kw = self._stores_kw[start:end] * (pump.flexibility != "Inflex")
            supply = meter.heat_pump_inputs(site, self._household, stores_kw)
            supply["price_eur_per_kwh"] = penalty_unit(site, self._household)
            heating = self._heating.heating(supply, start, end)
        return window_of(site, self._household, stores, heating, self._month[start:end], self._peak_kw)

    def execute(self, window: Window, plan: Plan, start: int, stop: int) -> None:
        aimed_kw = np.full(len(plan["bought"]), self._connection_kw)
        if priced := bool(window.meter.peak_eur_per_kw):
            peaks_kw = window.meter.peak_so_far_kw.copy()
            np.maximum.at(peaks_kw, window.meter.month, plan["bought"])
            aimed_kw = np.minimum(peaks_kw[window.meter.month], self._connection_kw)
        cars = [CarFollower(car, window.stores[car.name], plan, start, aimed_kw) for car in self._cars]
        battery = None
        if self._battery:
            battery = BatteryFollower(self._battery, window.stores["battery"], plan, start, self._expected)
        if self._heating:
            self._heating.adopt(plan, stop)
        for t, month, most_kw in zip(
            range(start, stop), self._month[start:].tolist(), aimed_kw.tolist(), strict=False
        ):
            bought_kw = self._step(
                t, battery, cars, max(most_kw, self._peak_kw[month]) if priced else most_kw
            )
            self._peak_kw[month] = max(self._peak_kw[month], min(bought_kw, self._connection_kw))
        if self._heating:
            self._heating.close(stop)

    def _step(
        self, t: int, battery: BatteryFollower | None, cars: list[CarFollower], aimed_kw: float
    ) -> float:
        """Returns what is bought."""
        load_kw, pv_kw, limit_kw = self._real[t]
        own_kw = min(pv_kw, self._inverter_kw) - load_kw
        hard_kw, soft_kw = (
            min(kw + own_kw, limit_kw + max(own_kw, 0.0)) for kw in (self._connection_kw, aimed_kw)
        )
        backing_kw = min(battery.most_out_kw(t), max(self._inverter_kw - pv_kw, 0.0)) if battery else 0.0
        planned_kw = min(battery.planned_out_kw(t), backing_kw) if battery else 0.0
        heat_kw, *cars_kw = self._granted_kw(t, cars, own_kw, hard_kw + backing_kw, soft_kw + planned_kw)
        if self._heating:
            self._heating.apply(t, heat_kw)
        demand_kw, given_kw = heat_kw + sum(cars_kw), 0.0
        for car, power_kw in zip(cars, cars_kw, strict=True):
            outlet_kw = 0.0 if given_kw else self._outlet_kw
            out_kw = 0.0 if power_kw else car.discharge_kw(t, demand_kw - given_kw - own_kw, outlet_kw)
            car.apply(t, power_kw - out_kw)
            given_kw += out_kw
        net_kw = demand_kw - given_kw
        battery_kw = self._battery_kw(t, battery, net_kw, soft_kw, given_kw > 0) if battery else 0.0
        return load_kw + net_kw + battery_kw - min(pv_kw, self._inverter_kw + battery_kw)

    def _granted_kw(
        self, t: int, cars: list[CarFollower], own_kw: float, for_needs_kw: float, for_wishes_kw: float
    ) -> list[float]:
        """The power of the heat pump and of each car. They are served in that order, and all needs first."""
        requests = [self._heating.request(t) if self._heating else (0.0, 0.0)]
        for car in cars:
            requests.append(car.request(t, own_kw - sum(wish for _, wish in requests)))
        granted = [0.0] * len(requests)
        for kind, room_kw in enumerate((for_needs_kw, for_wishes_kw)):
            for number, request in enumerate(requests):
                power_kw = min(request[kind], granted[number] + max(room_kw - sum(granted), 0.0))
                granted[number] = cars[number - 1].usable_kw(power_kw) if number else power_kw
        return granted

    def _battery_kw(
        self, t: int, battery: BatteryFollower, net_kw: float, room_kw: float, helped: bool
    ) -> float:
        """The battery goes last. Beside a car that discharges, it sells nothing."""
        (load_kw, pv_kw, _), settings = self._real[t], self._household.battery
        assert settings is not None
        clipped_kw = pv_kw - self._inverter_kw
        surplus_kw = max(pv_kw - load_kw - net_kw, clipped_kw)
        outlet_kw = self._outlet_kw if settings.battery_export and not helped else 0.0
        least_kw = min(max(surplus_kw - outlet_kw, clipped_kw), 0.0)
        most_kw = min(room_kw - net_kw, pv_kw + self._inverter_kw)
        most_kw += max(clipped_kw, 0.0)
        if not settings.grid_charging:
            most_kw = min(most_kw, max(pv_kw - load_kw, 0.0))
        if helped and not self._household.ev_export:
            most_kw = min(most_kw, 0.0)
        spilt_kw = max(surplus_kw - self._outlet_kw, clipped_kw)
        battery.apply(
            t, power_kw := battery.power_kw(t, surplus_kw, spilt_kw, least_kw, max(most_kw, least_kw))
        )
        return power_kw

    def columns(self) -> Columns:
        heating = self._heating.columns() if self._heating else {}
        return {name: values for each in self._stores for name, values in each.columns().items()} | heating
