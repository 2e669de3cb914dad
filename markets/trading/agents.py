"""DQN, QR-DQN and TD3, trained by Stable-Baselines3. They need the extra ``rl``."""

from functools import partial
from typing import Any

import gymnasium as gym
import numpy as np
from sb3_contrib import QRDQN
from stable_baselines3 import DQN, TD3
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.noise import NormalActionNoise
from stable_baselines3.common.off_policy_algorithm import OffPolicyAlgorithm
from stable_baselines3.common.vec_env import DummyVecEnv
from threadpoolctl import threadpool_limits

from markets.trading.environment import Observation, TradingEnv
from markets.trading.learning import Learning
from markets.trading.market import Market
from markets.trading.stored import Agent, AgentName, Layer, actions_of
from micromodels.errors import InputError

_ENVIRONMENTS = 16
_UPDATES_PER_ROUND = 2
_EPISODE_DAYS = 2
_BATCH = 128
_QUANTILES = 8
_TARGET_UPDATES = 60
_LINEAR_UNTIL = 4.0


def train(algorithm: AgentName, training: Market, learning: Learning, seed: int) -> Agent:
    terms = training.terms
    return Agent(
        algorithm=algorithm,
        mode=terms.mode,
        step_minutes=round(terms.hours * 60, 6),
        setup=terms.fitted_setup(),
        learning=learning,
        trained_from=terms.index[training.start].to_pydatetime(),
        trained_until=terms.index[-1].to_pydatetime(),
        layers=_layers(_learnt(algorithm, training, learning, seed)),
    )


def _learnt(algorithm: str, training: Market, learning: Learning, seed: int) -> OffPolicyAlgorithm:
    actions = actions_of(algorithm, learning)
    make = partial(
        TradingEnv, training, actions, _EPISODE_DAYS, learning.invalid_penalty_eur, learning.memory_days
    )
    premium = _reserve_eur_per_kwh(training)
    environments = DummyVecEnv([lambda: _LearningSignal(make(), premium)] * _ENVIRONMENTS)
    with threadpool_limits(1):  # networks this small only lose by threads
        model = _model(algorithm, environments, learning, training.terms.hours, seed)
        model.set_logger(Logger(None, []))
        model.learn(learning.steps)
    return model


def _layers(model: Any) -> list[Layer]:
    """The network that acts. QR-DQN acts on the mean of its quantiles, which its last layer takes over."""
    network: Any
    if isinstance(model, TD3):
        network = model.actor.mu
    else:
        network = model.quantile_net.quantile_net if isinstance(model, QRDQN) else model.q_net.q_net
    layers = [
        [values.detach().numpy() for values in (layer.weight, layer.bias)]
        for layer in network
        if hasattr(layer, "weight")
    ]
    if isinstance(model, QRDQN):
        layers[-1] = [values.reshape(_QUANTILES, -1, *values.shape[1:]).mean(axis=0) for values in layers[-1]]
    if not all(np.isfinite(values).all() for layer in layers for values in layer):
        raise InputError("The agent's training diverged. Lower learning.learning_rate.")
    return [Layer(weights=_shortest(weights), biases=_shortest(biases)) for weights, biases in layers]


def _shortest(values: np.ndarray) -> Any:
    """With the fewest digits that give the same single-precision numbers."""
    return values.astype(str).astype(float).tolist()


class _LearningSignal(gym.Wrapper[Observation, Any, Observation, Any]):
    """signal = (gain - invalid + change of the stock's worth) / (spread power hours), with its tails damped

    The stock is the energy above half full, at the usual price. Counting it rewards a good purchase when it
    is made, and not hours later. It also keeps the discount from eating the energy's whole worth, which
    would teach selling at once.
    """

    env: TradingEnv

    def __init__(self, env: TradingEnv, premium_eur_per_kwh: float) -> None:
        super().__init__(env)
        self._premium = premium_eur_per_kwh

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        terms, (before_eur, spread) = self.env.market.terms, self._stock_and_spread()
        observation, _, terminated, truncated, info = self.env.step(action)
        eur = info["gain_eur"] - info["invalid_eur"] + self._stock_and_spread()[0] - before_eur
        signal = eur / (spread * terms.battery.power_kw * terms.hours)
        return observation, _LINEAR_UNTIL * np.arcsinh(signal / _LINEAR_UNTIL), terminated, truncated, {}

    def _stock_and_spread(self) -> tuple[float, float]:
        terms, now = self.env.market.terms, self.env.situation
        usual, spread = self.env.observer.price_scale(now)
        stock_kwh = now.stored_kwh - (terms.battery.min_kwh + terms.battery.max_kwh) / 2
        return (usual + self._premium) * stock_kwh, spread + self._premium / 2


def _reserve_eur_per_kwh(market: Market) -> float:
    """What stored energy is worth beyond its price: half the load's mean penalty per kWh above the cap."""
    terms = market.terms
    if not np.any(penalty_eur := terms.penalty_eur(market.series, 0.0)):
        return 0.0
    return penalty_eur.sum() / (terms.excess_kw(market.series, 0.0).sum() * terms.hours) / 2


def _model(
    algorithm: str, environments: DummyVecEnv, learning: Learning, hours: float, seed: int
) -> OffPolicyAlgorithm:
    network: dict[str, Any] = {"net_arch": list(learning.hidden_sizes), "optimizer_kwargs": {"fused": True}}
    shared: dict[str, Any] = {
        "learning_rate": lambda remaining: learning.learning_rate * max(remaining, 0.02),
        "buffer_size": learning.steps + _ENVIRONMENTS,
        "learning_starts": learning.steps // 20,
        "batch_size": _BATCH,
        "gamma": float(np.exp(-hours / learning.discount_hours)),
        "train_freq": 1,
        "gradient_steps": _UPDATES_PER_ROUND,
        "policy_kwargs": network,
        "seed": seed,
        "device": "cpu",
    }
    if algorithm == "td3":
        noise = NormalActionNoise(np.zeros(1), np.full(1, 0.3))
        network["optimizer_kwargs"]["weight_decay"] = 1e-3  # else the actor's tanh saturates for good
        return TD3(
            "MlpPolicy", environments, action_noise=noise, tau=0.05, target_policy_noise=0.03, **shared
        )
    shared |= {
        "target_update_interval": max(learning.steps // _TARGET_UPDATES, _ENVIRONMENTS),
        "exploration_fraction": 0.5,
        "exploration_final_eps": 0.2,
    }
    if algorithm == "dqn":
        return DQN("MlpPolicy", environments, **shared)
    network["n_quantiles"] = _QUANTILES
    return QRDQN("MlpPolicy", environments, **shared)
