"""One plan for each day, made before it on the expected prices of weighted scenarios."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat, PositiveInt

from markets.trading.battery import TradingBattery
from markets.trading.market import PRICE_COLUMN, Market, Setup, Terms
from markets.trading.operation import Situation, replay
from markets.trading.planning import best_plan
from micromodels.errors import InputError
from micromodels.parameters import Parameters
from micromodels.timeseries import Floats, columns

_WEIGHTS = {1: 0.3, 2: 0.08, 3: 0.06, 4: 0.05, 5: 0.05, 6: 0.08, 7: 0.18, 14: 0.1, 21: 0.1}  # chosen on 2023


class DayAhead(Parameters):
    """Each earlier day is a scenario. ``scenario_weights`` holds their weights, by how many days ago."""

    scenario_weights: dict[PositiveInt, PositiveFloat] = Field(default=_WEIGHTS, min_length=1)


def plan_day(
    scenarios: pd.DataFrame, battery: TradingBattery, weights: Sequence[float] | None = None
) -> pd.DataFrame:
    """The schedule with the most expected reward that returns to the starting level.

    Args:
        scenarios: A column of prices in EUR/MWh for each scenario, on an evenly spaced UTC index.
        battery: It starts and ends at its ``initial_kwh``.
        weights: The scenarios' probabilities, or any multiple of them; equal if unset.

    Returns:
        The columns of ``backtest`` for each step, booked at the expected price.

    Raises:
        InputError: If a price is not finite, the steps are uneven, or the weights are negative, all zero or
            not one for each scenario.
    """
    prices = np.array(columns(scenarios, scenarios.columns))
    chances = np.ones(len(prices)) if weights is None else np.asarray(weights, dtype=float)
    if chances.shape != (len(prices),) or not (chances >= 0).all() or not 0 < chances.sum() < np.inf:
        raise InputError(f"Give {len(prices)} weights, one for each scenario: none negative, and not all 0.")
    expected = pd.DataFrame({PRICE_COLUMN: np.average(prices, axis=0, weights=chances)}, scenarios.index)
    market = Market.of(expected, Setup(battery=battery))
    return replay(market, best_plan(market.terms, market.series, 0, battery.initial_kwh, returns=True))


class DailyPlans:
    """The strategy of following one plan a day. Without ``weights``, it is made on the forecast."""

    def __init__(self, terms: Terms, weights: Mapping[int, float] | None) -> None:
        self._terms, self._weights = terms, weights
        self._orders: Iterator[float] = iter(())

    def __call__(self, now: Situation) -> float:
        if (order := next(self._orders, None)) is None:
            self._orders = iter(self._plan(now))
            order = next(self._orders)
        return order

    def _plan(self, now: Situation) -> Floats:
        days = self._terms.days
        steps = int(np.searchsorted(days, days[now.step], side="right")) - now.step
        expected = (
            now.ahead[:, :steps] if self._weights is None else self._expected(now, steps, self._weights)
        )
        if expected is None:
            return np.zeros(steps)
        return best_plan(self._terms, expected, now.step, now.stored_kwh, returns=True)

    def _expected(self, now: Situation, steps: int, weights: Mapping[int, float]) -> Floats | None:
        """The weighted mean of the scenarios that the past already holds."""
        day = self._terms.steps_per_day
        known = {lag: weight for lag, weight in weights.items() if lag * day <= now.step}
        if not known:
            return None
        within_day = np.arange(steps) % day  # a day of 25 hours ends as it began
        scenarios = [now.past[:, now.step - lag * day + within_day] for lag in known]
        return np.average(scenarios, axis=0, weights=list(known.values()))
