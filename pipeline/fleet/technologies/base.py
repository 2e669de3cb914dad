"""What the stages and commands need to know of any technology."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from micromodels.timeseries import Floats, step_hours
from pipeline.fleet.households.population import Household
from pipeline.fleet.tariff import Conditions
from pipeline.params.config import Params


@dataclass(frozen=True)
class Dispatch:
    """One household over one case, optimised and inflexible."""

    equipment: str
    inputs: pd.DataFrame
    optimised: pd.DataFrame
    inflexible: pd.DataFrame
    contribution: Mapping[str, Floats | pd.Series | float]
    """Its part of the fleet: ``optimised_kw``, ``inflexible_kw``, and the surrogate's inputs and states."""
    limits: Mapping[str, float]
    """Constant limits to show beside the schedule."""


@dataclass(frozen=True)
class Technology:
    name: str
    title: str
    plural: str
    one_device: str
    """As in "a saving with a heat pump"."""
    dispatch: Callable[[Household, Conditions], Dispatch]
    grid_column: str
    parts: tuple[str, ...]
    """Further powers of a schedule, whose energy is among a household's totals."""
    meter: Mapping[str, bool]
    """The keywords of ``retail_prices``: whether it can have its own meter, and whether it is a heat pump."""
    shortfalls: Mapping[str, str]
    """The columns of needs that went unmet, with their titles."""
    levels: tuple[str, ...]
    """The contributions that hold at the end of a step, not over it."""
    weather: tuple[str, ...]
    """The case's columns that the fleet's surrogate reads."""
    panels: Mapping[str, tuple[str, ...]]
    """The plot of one household: columns by axis title."""
    balance_constants: Callable[[Params, Sequence[pd.DataFrame]], dict[str, float]]
    """The figures of the training fleets' energy balance, which a surrogate is told and need not learn."""
    quick_households_per_type: int
    reported_households: int
    """How many the report can run again within seconds."""

    def conditions(self, case: str, series: pd.DataFrame, params: Params) -> Conditions:
        step = pd.Timedelta(minutes=getattr(params, self.name).step_minutes)
        return Conditions.of(case, series, params, step, **self.meter)

    def totals(self, schedule: pd.DataFrame) -> dict[str, float]:
        """A schedule's energy, peak, bill and shortfalls."""
        grid_kw, hours = schedule[self.grid_column].to_numpy(), step_hours(schedule.index)
        return {
            "import_kwh": np.maximum(grid_kw, 0).sum() * hours,
            "export_kwh": np.maximum(-grid_kw, 0).sum() * hours,
            "peak_kw": grid_kw.max(),
            **{name: schedule[name].to_numpy().sum() for name in ("cost_eur", *self.shortfalls)},
            **{
                f"{name}h": schedule[name].to_numpy().sum() * hours for name in self.parts if name in schedule
            },
        }
