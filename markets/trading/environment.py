"""A market as a Gymnasium environment. It needs the extra ``rl``."""

from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from markets.trading.market import Market
from markets.trading.observations import LIMIT, SHARES, Actions, Observer, is_invalid, order_kw
from markets.trading.operation import Operation

__all__ = ["TradingEnv"]

Observation = NDArray[np.float32]


class TradingEnv(gym.Env[Observation, Any]):
    """A market as a Gymnasium environment, for training agents of your own.

    An observation holds the level, the health, the time of day, and the outlook on the price and on any load
    or generation: this step, the forecast, and the last week's daily profile. All lie between -5 and 5.

    Args:
        market: From ``Market.of``. Episodes run on its traded steps.
        actions: 21 ``discrete`` shares of the battery's power from -1 to 1, a ``continuous`` one, or 11
            ``relative`` shares of what could be stored or taken out now. Positive is charging.
        episode_days: An episode this long starts at a random step, level and health. If unset, it is the
            market's whole period, from the battery's initial state.
        invalid_penalty_eur: Taken off the reward for an action that cannot be carried out at all.
        memory_days: Prices are observed relative to those of so many days before.
    """

    def __init__(
        self,
        market: Market,
        actions: Actions = "discrete",
        episode_days: float | None = None,
        invalid_penalty_eur: float = 0.0,
        memory_days: int = 1,
    ) -> None:
        self.market, self._actions = market, actions
        self._episode_days, self._invalid_penalty_eur = episode_days, invalid_penalty_eur
        self._sigmas = market.terms.setup.forecast.sigmas(market.terms.hours)
        self.observer = Observer(market.terms, memory_days)
        self.observation_space = gym.spaces.Box(-LIMIT, LIMIT, self.reset()[0].shape)
        self.action_space = (
            gym.spaces.Box(-1, 1, (1,))
            if actions == "continuous"
            else gym.spaces.Discrete(len(SHARES[actions]))
        )

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=seed)
        market, battery, rng = self.market, self.market.terms.battery, self.np_random
        first, stored_kwh, health, steps = market.start, battery.initial_kwh, 1.0, len(market.steps)
        if self._episode_days is not None:
            first = int(rng.integers(market.start, market.steps.stop))
            stored_kwh, health = rng.uniform(battery.min_kwh, battery.max_kwh), rng.random()
            steps = round(self._episode_days * market.terms.steps_per_day)
        self._operation = Operation(market, first, stored_kwh, health)
        self._end = min(first + steps, market.steps.stop)
        return self._observe(), {}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Trade one step. An episode is only ever truncated, as a battery outlives the data.

        Args:
            action: A member of ``action_space``. What the battery cannot do is cut off.

        Returns:
            The next observation; the reward in EUR, less any ``invalid_penalty_eur``; False; whether the
                episode has ended; and the step's accounts, which are the columns of ``backtest`` from
                ``battery_kw`` on, and ``invalid_eur``.
        """
        chosen = self.market.terms, self.situation, self._actions, action
        booking = self._operation.advance(order_kw(*chosen))
        penalty = self._invalid_penalty_eur if self._invalid_penalty_eur and is_invalid(*chosen) else 0.0
        info = booking._asdict() | {"invalid_eur": penalty}
        reward, truncated = float(booking.reward_eur - penalty), self._operation.step >= self._end
        return self._observe(), reward, False, truncated, info

    def _observe(self) -> Observation:
        self.situation = self._operation.situation(self._sigmas, self.np_random)
        return self.observer(self.situation)
