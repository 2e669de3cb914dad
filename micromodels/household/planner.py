"""The rolling horizon: plan a window, carry out its first part, and go on from there."""

import time
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np
import pandas as pd

from micromodels import heat_pump
from micromodels.heat_pump.operation import Operation
from micromodels.household import meter, search
from micromodels.household.meter import Columns
from micromodels.household.settings import Household
from micromodels.household.stores import Car, HomeBattery, battery_and_cars
from micromodels.household.window import Heat, Plan, Window, penalty_unit, window_of
from micromodels.parameters import Solver
from micromodels.pv_battery.meter import Site
from micromodels.timeseries import Floats

Progress = Callable[[int, int], None]
"""Called after each window, with the number of windows done and their total."""

Span = tuple[int, int, int]
"""A window's start, the end of its execution, and its own end."""

_MOST_SHARES = 4  # how many even shares of the time that is left one window may use


class Home(Protocol):
    searches: bool
    """Whether its windows are worth a search with binaries."""

    def window(self, start: int, end: int) -> Window: ...

    def execute(self, window: Window, plan: Plan, start: int, stop: int) -> None: ...

    def columns(self) -> Columns: ...


def roll(
    home: Home,
    spans: Sequence[Span],
    hours: float,
    solver: Solver,
    time_limit_s: float | None = None,
    progress: Progress | None = None,
) -> float:
    """Operate the home. Returns the sum of what the searches left unproven, in EUR."""
    deadline = time.monotonic() + (np.inf if time_limit_s is None else time_limit_s)
    fast, gap_eur = search.Search(hours), 0.0
    options = (search.QUICK if len(spans) > 1 else search.THOROUGH) if home.searches else None
    for done, (start, stop, end) in enumerate(spans):
        window, solved = home.window(start, end), None
        seconds = max(deadline - time.monotonic(), 0.0) * min(_MOST_SHARES / (len(spans) - done), 1.0)
        if solver == "cvxpy":
            from micromodels.household import statement  # importing CVXPY takes a second

            solved, seconds = statement.solve(window, seconds), 0.0
        solved = solved or fast.solve(window, start, stop - start, options, seconds)
        home.execute(window, solved.plan, start, stop)
        gap_eur += solved.gap_eur
        if progress:
            progress(done + 1, len(spans))
    return gap_eur


def heat_of(operation: Operation, start: int, end: int) -> Heat:
    terms = operation.window(start, end)
    return Heat(operation.plant, terms, terms.space_max_kw + terms.water_max_kw)


class Foreseen:
    """A home that knows all of each window, so that its plans come true."""

    searches = True

    def __init__(self, frame: pd.DataFrame, site: Site, household: Household) -> None:
        self._site, self._household, self._month = site, household, meter.months(frame.index)
        self._peak_kw, self.bought_kw = np.zeros(self._month[-1] + 1), np.zeros(len(frame))
        self.battery, cars, stores_kw = battery_and_cars(
            frame, site, household, meter.headroom_kw(site, household)
        )
        self._stores: list[HomeBattery | Car] = [*filter(None, [self.battery]), *cars]
        self._operation: Operation | None = None
        self._thermostat: Columns = {}
        if (pump := household.heat_pump) and pump.flexibility == "Inflex":
            inputs = frame.assign(**meter.heat_pump_inputs(site, household))
            self._thermostat = meter.heat_pump_columns(heat_pump.inflexible(inputs, pump))
        elif pump:
            supply = meter.heat_pump_inputs(site, household, stores_kw)
            supply["price_eur_per_kwh"] = penalty_unit(site, household)  # it only scales the penalties here
            self._operation = Operation(frame.assign(**supply), pump)

    def window(self, start: int, end: int) -> Window:
        site = meter.part_of(self._site, start, end)
        stores = {each.name: each.store(site, start, end) for each in self._stores}
        heating: Heat | Floats = np.zeros(end - start)
        if self._operation:
            heating = heat_of(self._operation, start, end)
        elif self._thermostat:
            heating = self._thermostat["heat_pump_kw"][start:end]
        return window_of(site, self._household, stores, heating, self._month[start:end], self._peak_kw)

    def execute(self, window: Window, plan: Plan, start: int, stop: int) -> None:
        for each in self._stores:
            each.follow(window.stores[each.name], plan, start, stop)
        if self._operation and window.heat:
            self._operation.execute(
                window.heat.terms, np.column_stack([plan["space"], plan["water"]]), start, stop
            )
        np.maximum.at(self._peak_kw, self._month[start:stop], plan["bought"][: stop - start])
        self.bought_kw[start:stop] = plan["bought"][: stop - start]

    def columns(self) -> Columns:
        heating = meter.heat_pump_columns(self._operation.result()) if self._operation else self._thermostat
        return {name: values for each in self._stores for name, values in each.columns().items()} | heating
