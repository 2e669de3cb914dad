"""A trained agent as plain numbers, which can be stored and trades without the libraries that trained it."""

import json
import os
import warnings
from itertools import pairwise
from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import AwareDatetime, Field, PositiveFloat, ValidationError, model_validator

from markets.trading.learning import Learning
from markets.trading.market import Market, Mode, Setup, Terms
from markets.trading.observations import SHARES, Actions, Observer, order_kw
from markets.trading.operation import Situation, Strategy
from micromodels.errors import InputError, InputWarning
from micromodels.parameters import Parameters

FORMAT_VERSION = 1
"""Raise it whenever ``Observer`` or ``order_kw`` change their meaning, and keep the old one for old files."""
AgentName = Literal["dqn", "qr-dqn", "td3"]

_PLACES = {"arbitrage": "alone", "peak_shaving": "behind a load", "park": "in a park"}
_REMEDIES = {
    "arbitrage": "Give prices only",
    "peak_shaving": "Give load_kw (--load)",
    "park": "Give generation_kw (--set site=solar or wind)",
}
_MAY_DIFFER = {"initial_kwh", "cap_quantile", "dear_cap_quantile", "dear_quantile"}


class Layer(Parameters):
    """output = weights @ input + biases"""

    weights: list[list[float]] = Field(min_length=1)
    biases: list[float]

    @model_validator(mode="after")
    def _is_rectangular(self) -> Self:
        if len(self.weights) != len(self.biases) or len(set(map(len, self.weights))) != 1:
            raise ValueError("a layer needs one row of weights for each bias, all of one length")
        return self


class Agent(Parameters):
    """A trained agent, from ``train_agent`` or ``Agent.load``. ``backtest`` runs it on any prices.

    Its file is JSON with these fields. Opening one runs no code, and trading with it needs no extra.

    Attributes:
        format_version: Of the file. Later releases open every earlier version.
        algorithm: ``dqn``, ``qr-dqn`` or ``td3``.
        mode: Where it learnt: ``arbitrage``, ``peak_shaving`` or ``park``.
        step_minutes: The step that it trades in.
        setup: Its battery, forecast and cap. Pass it to ``Market.of`` to trade as it learnt to.
        learning: The settings of its training.
        trained_from: The first step that it learnt on.
        trained_until: The last one.
        layers: The network, each layer with ``weights`` and ``biases``, and with ReLU between them. The last
            gives each action's value, or for TD3 the share of the battery's power before a tanh.
    """

    format_version: int = Field(default=FORMAT_VERSION, ge=1)
    algorithm: AgentName
    mode: Mode
    step_minutes: PositiveFloat
    setup: Setup
    learning: Learning
    trained_from: AwareDatetime
    trained_until: AwareDatetime
    layers: list[Layer] = Field(min_length=1, repr=False)

    @model_validator(mode="after")
    def _layers_fit(self) -> Self:
        actions = actions_of(self.algorithm, self.learning)
        outputs = 1 if actions == "continuous" else len(SHARES[actions])
        chained = all(
            len(one.biases) == len(following.weights[0]) for one, following in pairwise(self.layers)
        )
        if not chained or len(self.layers[-1].biases) != outputs:
            raise ValueError(f"each layer must take what the one before gives, and the last give {outputs}")
        return self

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the agent, so that the file is either whole or as it was.

        Args:
            path: The file, such as ``dqn.json``. Its folder is created.

        Raises:
            OSError: If the file cannot be written.
        """
        target = Path(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{target.stem}.{os.getpid()}.draft{target.suffix}")
        try:
            draft.write_text(self.model_dump_json() + "\n", encoding="utf-8")
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Open a stored agent.

        Args:
            path: A file that ``save`` or ``hausflex trade`` wrote.

        Returns:
            The agent.

        Raises:
            InputError: If the file is missing, damaged, no agent, or of a newer format.
        """
        try:
            content = json.loads(Path(path).read_bytes())
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}. Name an agent's file.") from None
        except (ValueError, RecursionError):
            content = None
        version = content.get("format_version") if isinstance(content, dict) else None
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {version}, but this hausflex reads up to {FORMAT_VERSION}. "
                "Upgrade it."
            )
        if version is None or "layers" not in content:
            raise InputError(
                f"{path} is damaged or no stored agent. `hausflex trade -s dqn` writes one, as dqn.json."
            )
        try:
            return cls.model_validate(content)
        except ValidationError as error:
            problem = error.errors()[0]
            place = ".".join(map(str, problem["loc"])) or "layers"
            reason = problem["msg"].removeprefix("Value error, ")
            raise InputError(f"{path} is damaged, at {place}: {reason}. Store the agent again.") from None


def actions_of(algorithm: str, learning: Learning) -> Actions:
    return "continuous" if algorithm == "td3" else learning.actions


def check_agent(agent: Agent, market: Market) -> None:
    """Refuse a market in which the agent's inputs mean something else. Warn of one that it has not learnt."""
    terms, setup = market.terms, market.terms.setup
    if terms.mode != agent.mode:
        raise InputError(
            f"The agent learnt to trade {_PLACES[agent.mode]}, but this battery is {_PLACES[terms.mode]}. "
            f"{_REMEDIES[agent.mode]}, or train another."
        )
    if not np.isclose(terms.hours * 60, agent.step_minutes):
        raise InputError(
            f"The agent trades in steps of {agent.step_minutes:g} minutes, but the prices have "
            f"{terms.hours * 60:g}. Resample them (--set step_minutes={agent.step_minutes:g}), "
            "or train another."
        )
    if setup.forecast.sigmas(terms.hours).shape != agent.setup.forecast.sigmas(terms.hours).shape:
        raise InputError(
            f"The agent reads a forecast of {agent.setup.forecast.hours:g} hours, but forecast.hours is "
            f"{setup.forecast.hours:g}. Set it to the agent's, or train another."
        )
    if changes := _changes(agent.setup, terms.fitted_setup()):
        _warn(f"The agent learnt with other settings, and may trade worse: {', '.join(changes)}.")
    if terms.index[market.start] <= agent.trained_until and agent.trained_from <= terms.index[-1]:
        _warn(
            f"The agent learnt from {agent.trained_from:%Y-%m-%d %H:%M} to "
            f"{agent.trained_until:%Y-%m-%d %H:%M} UTC. Some of that time is traded too, which flatters its "
            "score if the prices are the same."
        )


def _changes(trained: Setup, given: Setup) -> list[str]:
    then, now = trained.model_dump(), given.model_dump()
    return [
        f"{section}.{key} is {now[section][key]} (trained: {value})"
        for section, values in then.items()
        for key, value in values.items()
        if now[section][key] != value and key not in _MAY_DIFFER
    ]


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=4)


def strategy_of(agent: Agent, terms: Terms) -> Strategy:
    observer, actions = (
        Observer(terms, agent.learning.memory_days),
        actions_of(agent.algorithm, agent.learning),
    )
    *hidden, last = (
        (np.array(layer.weights, np.float32), np.array(layer.biases, np.float32)) for layer in agent.layers
    )
    inputs = len(agent.layers[0].weights[0])

    def act(now: Situation) -> float:
        values = observer(now)
        if len(values) != inputs:
            raise InputError(
                f"The agent is damaged: it takes {inputs} inputs, but its setup gives {len(values)}."
            )
        for weights, biases in hidden:
            values = np.maximum(weights @ values + biases, 0)
        values = last[0] @ values + last[1]
        return order_kw(terms, now, actions, np.tanh(values) if actions == "continuous" else values.argmax())

    return act
