"""``hausflex trade``: strategies for a battery, backtested on a price file and scored against the optimum."""

import re
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from micromodels.errors import InputError
from pipeline import layout
from pipeline.commands.arguments import (
    Hints,
    day_option,
    folder_option,
    given,
    keep_input,
    pairs_option,
    parse_pairs,
    read_options,
)
from pipeline.params.merging import merged

if TYPE_CHECKING:
    from markets.trading import Agent
    from micromodels.parameters import Parameters
    from pipeline.studies.trading.cases import Backtest

_STRATEGY_HELP = (
    "mpc, mpc-short, day-ahead, day-ahead-known, percentile, peak-rule, or the agents dqn, qr-dqn and td3. "
    "With --like intraday or hydrogen: adp, recursion, certainty-equivalent or expected-value. Repeatable."
)
_USUAL_STRATEGIES = ["mpc", "day-ahead-known", "day-ahead", "percentile"]


def trade(
    prices: Annotated[Path | None, typer.Argument(help="Prices as downloaded; generated if omitted.")] = None,
    strategies: Annotated[list[str] | None, typer.Option("--strategy", "-s", help=_STRATEGY_HELP)] = None,
    first_day: Annotated[datetime | None, day_option("--from", "Earlier days serve as history.")] = None,
    last_day: Annotated[datetime | None, day_option("--to", "The last day, which is included.")] = None,
    train: Annotated[Path | None, typer.Option(help="Earlier prices, for agents and the rule.")] = None,
    load: Annotated[Path | None, typer.Option(help="A load whose peaks the battery shaves.")] = None,
    like: Annotated[
        str | None, typer.Option(help="Start from a backtest of the trading study, such as arbitrage.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        pairs_option("--set", "Such as battery.capacity_kwh=50, forecast.hours=6 or seeds=5."),
    ] = None,
    hints: Hints = None,
    output: Annotated[Path, folder_option()] = layout.RESULTS / "trade",
    agent: Annotated[
        Path | None, typer.Option(help="A stored agent to run, such as the dqn.json of an earlier backtest.")
    ] = None,
) -> None:
    """Backtest a battery's strategies, each with its share of the perfect-foresight optimum."""
    from markets.trading import Agent
    from pipeline.params.config import params_anywhere
    from pipeline.params.validation import validate
    from pipeline.studies.trading import backtest
    from pipeline.studies.trading.wind_storage import stage
    from pipeline.studies.trading.wind_storage.cases import WindCase

    shared = given(load=load, price_options=read_options(hints).model_dump(exclude_unset=True))
    days = given(first_day=first_day and first_day.date(), last_day=last_day and last_day.date())
    if isinstance(basis := _study_case(like), WindCase):
        if train or load:
            raise InputError(f"--like {like} takes neither --train nor --load. Days before --from train it.")
        if agent:
            raise InputError(f"--like {like} is wind with storage, which runs no stored agent. Drop one.")
        chosen = shared | days | given(prices=prices, policies=_words(strategies or []))
        content = merged(basis.model_dump(exclude={"variants"}), chosen)
        case = validate(WindCase, merged(content, parse_pairs(settings, "--set")), "--set or -s")
        _keep_inputs(case.files, [output / name for name in stage.FILES])
        stage.carry_out(case, params_anywhere(), output)
        return
    options = given(
        test=shared | days | given(prices=prices),
        train=train and shared | {"prices": train},
        site=load and "load",
        strategies=_names(strategies or []),
    )
    dropped = {"strategies", "seeds"} | ({"train", "test", "step_minutes"} if prices else set())
    kept = basis.model_dump(exclude_unset=True, exclude=dropped) if basis else {}
    stored, changes = Agent.load(agent) if agent else None, merged(options, _changes(settings))
    kept |= _trained_with(stored, changes, generated=not prices) if stored else {}
    wanted, params = _backtest(kept | ({"load_factor": 1} if load else {}), changes), params_anywhere()
    written = [output / name for name in (*backtest.FILES, *backtest.agent_files(wanted, params).values())]
    _keep_inputs([*wanted.files, *([agent] if agent else [])], written)
    backtest.carry_out(wanted, params, output, stored)


def _trained_with(agent: "Agent", changes: dict[str, Any], *, generated: bool) -> dict[str, Any]:
    """The agent's battery, forecast and caps. A cap of the user's replaces both of those."""
    settings = agent.setup.model_dump()
    if isinstance(shaving := changes.get("peak_shaving"), dict) and "cap_kw" in shaving:
        settings["peak_shaving"] |= {"dear_cap_kw": None, "dear_eur_per_mwh": None}
    return settings | ({"step_minutes": round(agent.step_minutes)} if generated else {})


def _study_case(like: str | None) -> "Parameters | None":
    """The trading study's backtest or wind-storage case of that name."""
    from pipeline.params.validation import choose
    from pipeline.studies.trading.params import TradingStudy

    if like is None:
        return None
    study = TradingStudy.load()
    return choose("backtest", like.replace("-", "_"), study.backtests | study.wind_storage)


def _keep_inputs(sources: list[Path], outputs: list[Path]) -> None:
    for source in sources:
        for output in outputs:
            keep_input(output, source)


def _words(options: list[str]) -> list[str]:
    """``-s mpc,DQN`` names two."""
    return re.findall(r"[^,\s]+", ",".join(options).lower().replace("_", "-"))


def _names(options: list[str]) -> list[str]:
    from markets.trading import STRATEGIES
    from pipeline.params.validation import choose

    return [choose("strategy", name, {known: known for known in STRATEGIES}) for name in _words(options)]


def _changes(settings: list[str] | None) -> dict[str, Any]:
    """A battery's key needs no section, and a forecast's error is a pair such as ``0.01,0.06``."""
    from markets.trading import TradingBattery

    changes = parse_pairs(settings, "--set")
    if isinstance(forecast := changes.get("forecast"), dict):
        for name in forecast.keys() & {"price_error", "power_error"}:
            ends = str(forecast[name]).strip("[]()").split(",")
            forecast[name] = ends * 2 if len(ends) == 1 else ends
    if changes.get("site", "") is None:
        changes["site"] = "none"
    bare = {name: changes.pop(name) for name in TradingBattery.model_fields if name in changes}
    return merged(given(battery=bare), changes)


def _backtest(basis: dict[str, Any], changes: dict[str, Any]) -> "Backtest":
    from pipeline.params.validation import validate
    from pipeline.studies.trading.cases import Backtest

    content = merged(basis, changes)
    if "strategies" not in content:
        content["strategies"] = _USUAL_STRATEGIES + ["peak-rule"] * (content.get("site") == "load")
    elif isinstance(content["strategies"], str):
        raise InputError("Choose strategies with -s, such as -s mpc -s percentile.")
    return validate(Backtest, content, "--set")
