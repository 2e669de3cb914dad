"""The Gymnasium environment, and that agents learn in it."""

import numpy as np
import pytest

pytest.importorskip("sb3_contrib", reason="needs the extra rl")

from gymnasium.utils.env_checker import check_env

from markets.trading import Market, Setup, Tuning, backtest, optimum, score
from markets.trading.environment import TradingEnv
from markets.trading.operation import replay
from tests.trading.cases import MODES, frame_of, trained, wavy

pytestmark = pytest.mark.slow
RENTED = {
    "capacity_kwh": 3000,
    "power_kw": 450,
    "power_side": "cells",
    "min_level": 0.1,
    "max_level": 0.9,
    "charge_efficiency": 0.9,
    "discharge_efficiency": 0.9,
    "fee_eur_per_mwh": 10,
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("episode_days", [None, 1])
@pytest.mark.parametrize("actions", ["discrete", "continuous", "relative"])
@pytest.mark.parametrize("mode", MODES)
def test_the_environment_passes_its_checker(mode, actions, episode_days):
    check_env(TradingEnv(trained(wavy(3, mode), 1), actions, episode_days), skip_render_check=True)


@pytest.mark.parametrize("mode", MODES)
def test_an_episode_earns_what_the_backtest_books(mode):
    market = trained(wavy(3, mode), 1)
    env, actions = TradingEnv(market), np.random.default_rng(0).integers(21, size=48)
    env.reset(seed=0)
    _, rewards, _, ended, _ = zip(*map(env.step, actions), strict=True)
    assert rewards == pytest.approx(replay(market, actions - 10.0).reward_eur.tolist())
    assert ended == (False,) * 47 + (True,)


def test_relative_actions_follow_the_equations_of_zhou_et_al():
    frame = frame_of([40] * 5, generation_kw=[800, 800, 0, 800, 800])
    env = TradingEnv(Market.of(frame, Setup(battery=RENTED)), "relative", invalid_penalty_eur=30)
    env.reset(seed=0)
    expected = [  # action, kWh in the cells after it, reward
        (0, 300, -30),  # nothing to discharge
        (6, 444, -0.160 * (40 + 10)),  # a fifth of the 720 kWh that the generation could store
        (10, 444, -30),  # nothing to charge with
        (10, 894, -0.5 * (40 + 10)),  # held to the rate
        (3, 656.4, 0.2376 * 0.9 * (40 - 10)),  # two fifths of the content
    ]
    for (action, stored_kwh, reward), sold_kw in zip(expected, frame.generation_kw, strict=True):
        _, earned, _, _, info = env.step(action)
        assert (info["stored_kwh"], earned - sold_kw * 0.04) == pytest.approx((stored_kwh, reward))


@pytest.mark.parametrize("agent", ["dqn", "qr-dqn", "td3"])
def test_an_agent_learns(agent):
    market = trained(wavy(10), 7)
    schedule = backtest(market, agent, Tuning(learning={"steps": 3000, "learning_rate": 0.01}))
    assert score(schedule, optimum(market))["share_of_optimum"] > 0.7
