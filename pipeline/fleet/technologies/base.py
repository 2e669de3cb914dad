"""What the stages and commands need to know of any technology."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from micromodels.lanes import LANES, abreast
from micromodels.timeseries import Floats, step_hours
from pipeline.fleet import sums
from pipeline.fleet.households.population import Household
from pipeline.fleet.tariff import Conditions
from pipeline.params.config import Params
from pipeline.readers.messages import warn


@dataclass(frozen=True)
class Batch:
    """Up to ``LANES`` households over one case, optimised and inflexible.

    Arrays are steps by lanes. What never changes has one step only, and an input that all share has no lanes.
    """

    equipment: Sequence[str]
    inputs: Mapping[str, Floats]
    optimised: Mapping[str, Floats]
    inflexible: Mapping[str, Floats]
    contribution: Mapping[str, Floats]
    """Their part of the fleet: ``optimised_kw``, ``inflexible_kw``, and the surrogate's inputs and states."""
    limits: Mapping[str, Floats]
    """Constant limits to show beside the schedule."""
    fallbacks: Sequence[int] = (0,) * LANES
    """The windows that each household's fast path left to HiGHS."""
    workings: Any = None
    """What the model set up on the way, with the run-up, for a caller who needs more than schedules."""


def constant(values: Sequence[float]) -> Floats:
    """One value for each household, as a batch holds it."""
    return abreast(values)[None]


def level_limits(stores: Sequence[Any]) -> dict[str, Floats]:
    return {
        f"stored_{name}": constant([getattr(each, name) for each in stores])
        for name in ("min_kwh", "max_kwh")
    }


@dataclass(frozen=True)
class Dispatch:
    """One household of a batch, in frames."""

    equipment: str
    inputs: pd.DataFrame
    optimised: pd.DataFrame
    inflexible: pd.DataFrame
    contribution: Mapping[str, Floats | float]
    limits: Mapping[str, Floats | float]

    @classmethod
    def of(cls, batch: Batch, lane: int, index: pd.Index) -> Self:
        def own(arrays: Mapping[str, Floats]) -> dict[str, Any]:
            return {name: _in_lane(values, lane) for name, values in arrays.items()}

        inputs, optimised, inflexible = (
            pd.DataFrame(own(part), index) for part in (batch.inputs, batch.optimised, batch.inflexible)
        )
        return cls(
            batch.equipment[lane], inputs, optimised, inflexible, own(batch.contribution), own(batch.limits)
        )


def _in_lane(values: Floats, lane: int) -> Floats | float:
    if values.ndim == 1:
        return values
    return float(values[0, lane]) if len(values) == 1 else values[:, lane].copy()


@dataclass(frozen=True)
class Technology:
    name: str
    title: str
    plural: str
    one_device: str
    """As in "a saving with a heat pump"."""
    run: Callable[[Sequence[Household], Conditions], Batch]
    """Dispatches up to ``LANES`` households at once."""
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
    expected: Callable[[pd.DataFrame, Sequence[Household], Floats, Conditions], pd.DataFrame]
    """From an inflexible sample's fleet, and all households with the owners that each stands for, the fleet
    that is to be expected."""
    sampled_per_type: int
    """The size of that sample."""
    quick_households_per_type: int
    reported_households: int
    """How many the report can run again within seconds."""

    def conditions(self, case: str, series: pd.DataFrame, params: Params) -> Conditions:
        params = params.in_case(case)
        if params.tariff.power_eur_per_kw_month:
            warn("The fleets ignore tariff.power_eur_per_kw_month. It acts in `homes` and `optimise`.")
        step = pd.Timedelta(minutes=getattr(params, self.name).step_minutes)
        return Conditions.of(case, series, params, step, **self.meter)

    def dispatch(self, household: Household, conditions: Conditions) -> Dispatch:
        return Dispatch.of(self.run([household], conditions), 0, conditions.index)

    def totals(self, schedule: pd.DataFrame) -> dict[str, float]:
        """A schedule's energy, peak, bill and shortfalls."""
        arrays = {str(name): np.array(column, dtype=np.float64) for name, column in schedule.items()}
        return {
            name: float(total) for name, total in self.totals_of(arrays, step_hours(schedule.index)).items()
        }

    def totals_of(self, schedules: Mapping[str, Floats], hours: float) -> dict[str, Floats]:
        """``totals`` of one household's arrays or of a batch's."""
        drawn, fed, peak = sums.over_time(schedules[self.grid_column])
        parts = {f"{name}h": hours * sums.total(schedules[name]) for name in self.parts if name in schedules}
        amounts = {name: sums.total(schedules[name]) for name in ("cost_eur", *self.shortfalls)}
        return {"import_kwh": hours * drawn, "export_kwh": hours * fed, "peak_kw": peak} | amounts | parts
