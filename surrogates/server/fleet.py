"""What a model id stands for: all that a market model does not send."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from surrogates.inputs import CLOCK, INPUTS
from surrogates.prediction import Surrogate
from surrogates.server.clock import HOURS_PER_DAY, HOURS_PER_YEAR

Floats = NDArray[np.float64]
Scheduler = Callable[[NDArray[np.int64], Floats, int, Any], tuple[Floats, Any]]
"""From rows of the fleet's series, their retail prices, a number of hours and a state, to the heat pumps'
MWh in those first hours and the state after them. The first state is None, and none is ever changed."""


class PriceRule(Protocol):
    """A tariff, for hourly prices in EUR/MWh from an hour of the year on."""

    @property
    def follows_market(self) -> bool: ...

    def retail(self, wholesale: Floats, hour_of_year: int) -> Floats: ...

    def feed_in(self, retail: Floats, hour_of_year: int) -> Floats: ...


@dataclass(frozen=True)
class Fleet:
    surrogate: Surrogate
    series: pd.DataFrame
    """The surrogate's hourly inputs in the fleet's case, and for PV also ``pv_peak_mw``."""
    tariff: PriceRule
    charge_efficiency: float = 1
    discharge_efficiency: float = 1
    """Both are those of home batteries."""
    exact: Scheduler | None = None
    """Answers AMIRIS's heat pumps in place of the surrogate."""
    warnings: tuple[str, ...] = ()
    """What holds for all of the surrogate's answers, such as params that it was not trained for."""
    prices_as_sent: bool = False
    """Whether the heat pumps' prices are taken to hold each hour's own time of use, which AMIRIS's do not."""

    @property
    def technology(self) -> str:
        return self.surrogate.description.technology

    @cached_property
    def sizes(self) -> dict[str, float]:
        """The inputs that stay the same from hour to hour."""
        names = [entry.name for entry in INPUTS[self.technology] if entry.ahead_hours == 1]
        return {name: float(self.series[name].iloc[0]) for name in names if name != CLOCK}

    @cached_property
    def columns(self) -> dict[str, Floats]:
        return {str(name): column.to_numpy(float) for name, column in self.series.items()}

    @cached_property
    def ahead_hours(self) -> dict[str, int]:
        """How many hours of each input the surrogate reads, the current one included."""
        read = {entry.name: entry.ahead_hours for entry in self.surrogate.description.inputs}
        return {entry.name: read.get(entry.name, 1) for entry in INPUTS[self.technology]}

    def rows(self, first_hour: int, hours: int) -> NDArray[np.int64]:
        """The series' rows for hours of a simulation. Its whole days, at most 365, repeat for ever."""
        days = min(len(self.series), HOURS_PER_YEAR) // HOURS_PER_DAY
        return np.arange(first_hour, first_hour + hours) % (days * HOURS_PER_DAY or len(self.series))
