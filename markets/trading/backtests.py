"""The strategies by name, and the optimum that they are scored against."""

from functools import partial
from typing import Literal, get_args

import numpy as np
import pandas as pd

from markets.trading import predictive, rules
from markets.trading.day_ahead import DailyPlans, DayAhead
from markets.trading.learning import Learning
from markets.trading.market import Market
from markets.trading.operation import Strategy, replay, simulate
from markets.trading.planning import best_plan
from markets.trading.stored import Agent, AgentName, check_agent, strategy_of
from micromodels.errors import InputError
from micromodels.parameters import Parameters
from micromodels.seeding import random_stream
from micromodels.timeseries import Floats

StrategyName = Literal[
    "mpc", "mpc-short", "day-ahead", "day-ahead-known", "percentile", "peak-rule", "dqn", "qr-dqn", "td3"
]
STRATEGIES: tuple[StrategyName, ...] = get_args(StrategyName)
"""The names that ``backtest`` takes."""
AGENTS: tuple[StrategyName, ...] = get_args(AgentName)


class Tuning(Parameters):
    """The settings of the strategies that have any. Each section may be given as a dict.

    Attributes:
        day_ahead: ``scenario_weights`` holds the weight of each earlier day's prices in the plan of
            ``day-ahead``, by how many days ago. The default has the last 7, and those 14 and 21 days ago.
        learning: How an agent is trained: for ``steps`` (32,000) of the environment, at a ``learning_rate``
            (0.003), with layers of ``hidden_sizes`` (64, 64). A reward counts 1/e after ``discount_hours``
            (2), and a price is judged against the last ``memory_days`` (1). The ``actions`` of DQN and QR-DQN
            are 21 ``discrete`` powers or 11 ``relative`` shares; TD3 acts continuously. An action that cannot
            be carried out costs ``invalid_penalty_eur`` (0) in training.
    """

    day_ahead: DayAhead = DayAhead()
    learning: Learning = Learning()


def optimum(market: Market) -> pd.DataFrame:
    """The schedule with the most reward under perfect foresight. It may end at any level.

    It comes from the storage kernel, which takes a peak penalty as 60 chords. Where the daily limit of cycles
    binds or wear depends on depth, HiGHS solves it in overlapping windows of ten days or more.

    Args:
        market: From ``Market.of``.

    Returns:
        The columns of ``backtest``, for each traded step.

    Raises:
        SolverError: If HiGHS gives no certified optimum.
    """
    terms = market.terms
    return replay(
        market, best_plan(terms, market.series[:, market.start :], market.start, terms.battery.initial_kwh)
    )


def without_battery(market: Market) -> pd.DataFrame:
    """The schedule that gains are counted from."""
    idle = replay(market, np.zeros(len(market.steps)))
    return idle.assign(reward_eur=idle["reward_eur"] - idle["gain_eur"], wear_eur=0.0, gain_eur=0.0)


def backtest(
    market: Market, strategy: StrategyName | Strategy | Agent, tuning: Tuning | None = None, seed: int = 0
) -> pd.DataFrame:
    """Follow a strategy through a market, step by step.

        reward = revenue - fee - wear - penalty,      gain = reward - reward without a battery

    Args:
        market: From ``Market.of``.
        strategy: One of ``STRATEGIES``, a trained ``Agent``, or your own function from a ``Situation`` to the
            battery's power in kW, positive when charging. What the battery cannot do is cut off.
        tuning: The settings of a named strategy; the defaults if unset.
        seed: Draws the forecast errors and an agent's training. With one seed, all get the same errors.

    Returns:
        For each traded step: ``price_eur_per_mwh``; ``load_kw`` and ``cap_kw``, or ``generation_kw``, if the
            market has them; ``battery_kw`` (positive when charging) and ``grid_kw`` (positive when drawn);
            ``stored_kwh`` and ``health`` (1 is new) at its end; its full ``cycles``; and ``revenue_eur``,
            ``fee_eur``, ``wear_eur``, ``penalty_eur``, ``reward_eur`` and ``gain_eur``.

    Raises:
        InputError: If the name is unknown, ``peak-rule`` has no load, or a named agent has no training
            period; or if an ``Agent`` learnt with another step, kind of site or length of forecast.
        ImportError: If a named agent is to be trained without the extra ``rl``.

    Warns:
        InputWarning: If an ``Agent`` learnt with other settings, or on days that are traded.
    """
    if isinstance(strategy, Agent):
        check_agent(strategy, market)
        act = strategy_of(strategy, market.terms)
    else:
        act = strategy if callable(strategy) else _built(strategy, market, tuning or Tuning(), seed)
    return simulate(market, act, _sigmas(market, strategy), random_stream(seed, "forecast"))


def train_agent(market: Market, name: AgentName, tuning: Tuning | None = None, seed: int = 0) -> Agent:
    """Train an agent that can be stored, and run by ``backtest`` on other prices.

    Args:
        market: The agent learns on its training period, or on its traded steps if it has none.
        name: ``dqn``, ``qr-dqn`` or ``td3``.
        tuning: Its ``learning`` sets the training; the defaults if unset.
        seed: Draws the training. ``backtest`` trains the same agent for this name and seed.

    Returns:
        The agent.

    Raises:
        InputError: If the name is no agent's, or the training diverges.
        ImportError: Without the extra ``rl``.
    """
    if name not in AGENTS:
        raise InputError(f"There is no agent {name!r}. Choose from {', '.join(AGENTS)}.")
    from markets.trading import agents

    learning, drawn = (tuning or Tuning()).learning, int(random_stream(seed, name).integers(2**31))
    return agents.train(name, market.training or market, learning, drawn)


def depends_on_seed(market: Market, name: StrategyName) -> bool:
    sigmas = _sigmas(market, name)
    read = {"day-ahead": sigmas[:, :0], "percentile": sigmas[:, :1], "peak-rule": sigmas[:, :1]}
    return name in AGENTS or bool(read.get(name, sigmas).any())


def check_strategy(market: Market, name: StrategyName) -> None:
    if name not in STRATEGIES:
        raise InputError(f"There is no strategy {name!r}. Choose from {', '.join(STRATEGIES)}.")
    if name == "peak-rule" and market.terms.mode != "peak_shaving":
        raise InputError("The strategy peak-rule shaves a load's peaks. Give a load, or choose another.")
    if name in AGENTS and market.training is None:
        raise InputError(f"The agent {name} has to learn first. Give a training period.")


def _sigmas(market: Market, strategy: StrategyName | Strategy | Agent) -> Floats:
    """``day-ahead-known`` is told each day without error; the others get the market's forecast."""
    if strategy == "day-ahead-known":
        return np.zeros((2, np.bincount(market.terms.days).max()))
    return market.terms.setup.forecast.sigmas(market.terms.hours)


def _built(name: StrategyName, market: Market, tuning: Tuning, seed: int) -> Strategy:
    check_strategy(market, name)
    terms, training = market.terms, market.training
    match name:
        case "mpc":
            return partial(predictive.on_profile, terms)
        case "mpc-short":
            return partial(predictive.on_forecast, terms)
        case "day-ahead":
            return DailyPlans(terms, tuning.day_ahead.scenario_weights)
        case "day-ahead-known":
            return DailyPlans(terms, None)
        case "percentile":
            return rules.PercentileRule(terms, training.series if training else None)
        case "peak-rule":
            return partial(rules.peak_rule, terms)
    return strategy_of(train_agent(market, name, tuning, seed), terms)
