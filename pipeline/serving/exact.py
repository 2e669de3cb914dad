"""The heat pumps' micro-model as a fleet that a market model calls period by period."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from micromodels import heat_pump
from micromodels.errors import InputError, SolverError
from micromodels.timeseries import HOUR, Floats
from micromodels.units import KILO_PER_MEGA
from pipeline import layout
from pipeline.fleet.dispatching import household_counts
from pipeline.fleet.households.population import Population
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.fleet.technologies.heat_pump import equip
from pipeline.params.config import Params
from pipeline.runtime import files
from surrogates import SurrogateError


class _House(NamedTuple):
    pump: heat_pump.HeatPump
    inputs: pd.DataFrame
    stands_for: float
    """The adopters that it represents."""


class _Progress(NamedTuple):
    time: pd.Timestamp
    states: Sequence[heat_pump.State | None]


class ExactHeatPumps:
    """A ``Scheduler`` that optimises the very households that the surrogate learnt from."""

    def __init__(self, params: Params, case: str, year: int) -> None:
        conditions = TECHNOLOGIES["heat_pump"].conditions(case, files.read_result(layout.case(case)), params)
        population, adopters = (
            Population.of(params),
            files.read_result(layout.ADOPTERS)["heat_pump"].loc[year],
        )
        self._houses = [
            _House(*equip(population.household(type_name, number), conditions), adopters[type_name] / count)
            for type_name, count in household_counts("heat_pump", population, params).items()
            for number in range(1, count + 1)
        ]
        self._step = pd.Timedelta(minutes=params.heat_pump.step_minutes)
        self._planning = dict(params.heat_pump.planning)
        self._lead = conditions.run_up.lead
        lead_hours = self._lead * self._step // HOUR
        states = [self._resume(house.inputs, house, None, lead_hours)[1] for house in self._houses]
        self._first = _Progress(conditions.index[0], states)

    def __call__(
        self, rows: NDArray[np.int64], prices: Floats, hours: int, before: _Progress | None
    ) -> tuple[Floats, _Progress]:
        time, states = before or self._first
        per_hour = HOUR // self._step
        steps = self._lead + (rows[:, None] * per_hour + np.arange(per_hour)).ravel()
        index = pd.date_range(time, periods=len(steps), freq=self._step)
        price = np.repeat(prices, per_hour) / KILO_PER_MEGA
        total_kw, after = np.zeros(hours * per_hour), []
        for house, state in zip(self._houses, states, strict=True):
            frame = house.inputs.take(steps.clip(max=len(house.inputs) - 1)).set_axis(index)
            schedule, state = self._resume(frame.assign(price_eur_per_kwh=price), house, state, hours)
            total_kw += house.stands_for * schedule["grid_kw"].to_numpy()
            after.append(state)
        return total_kw.reshape(hours, -1).mean(1) / KILO_PER_MEGA, _Progress(time + hours * HOUR, after)

    def _resume(
        self, frame: pd.DataFrame, house: _House, state: heat_pump.State | None, hours: int
    ) -> tuple[pd.DataFrame, heat_pump.State]:
        try:
            return heat_pump.resume(frame, house.pump, state, hours=hours, **self._planning)
        except (InputError, SolverError) as error:
            raise SurrogateError(f"The exact heat-pump model failed: {error}") from error
