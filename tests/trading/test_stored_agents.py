"""Agents are stored, opened again and run on other prices."""

import json
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from markets.trading import Agent, Market, Setup, Tuning, backtest, optimum, score, train_agent
from markets.trading.observations import Observer, order_kw
from markets.trading.stored import actions_of
from micromodels.errors import InputError, InputWarning
from pipeline.runtime.files import write_csv
from tests.promises.store_agents import AGENTS
from tests.studies import hausflex
from tests.trading.cases import SMALL, trained, wavy

ALONE, SHAVING = AGENTS / "v1/dqn.json", AGENTS / "v1/td3.json"
LATER = {"seed": 5, "first_day": "2031-06-02"}
BRIEF = Tuning(learning={"steps": 400, "hidden_sizes": (16, 8)})


@pytest.fixture
def rl():
    pytest.importorskip("sb3_contrib", reason="needs the extra rl")


@pytest.fixture
def trade(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    later = wavy(3, "peak_shaving", **LATER)
    write_csv(later[["price_eur_per_mwh"]], Path("new.csv"))
    write_csv(later[["load_kw"]], Path("load.csv"))
    write_csv(wavy(4), Path("old.csv"))
    write_csv(wavy(2, minutes=15, **LATER), Path("quarters.csv"))

    def run(line, *more, code=0):
        ended, printed = hausflex(capsys, "trade", *line.split(), *more)
        assert ended == code, printed
        return " ".join(printed.split())

    return run


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "mode"), [("dqn", "arbitrage"), ("qr-dqn", "park"), ("td3", "peak_shaving")]
)
def test_the_opened_agent_acts_as_stable_baselines_does(rl, name, mode, tmp_path, monkeypatch):
    from markets.trading import agents

    models, learnt = [], agents._learnt
    monkeypatch.setattr(agents, "_learnt", lambda *given: models.append(learnt(*given)) or models[0])
    agent = train_agent(trained(wavy(4, mode), 3), name, BRIEF)
    agent.save(tmp_path / "new" / "agent.json")
    opened = Agent.load(tmp_path / "new" / "agent.json")
    assert opened.model_dump() == agent.model_dump()

    market = Market.of(wavy(4, mode, **LATER), opened.setup)
    observer, actions = Observer(market.terms, 1), actions_of(name, BRIEF.learning)

    def original(now):
        return order_kw(market.terms, now, actions, models[0].predict(observer(now), deterministic=True)[0])

    with warnings.catch_warnings(action="error"):
        schedule = backtest(market, opened)
    assert schedule["battery_kw"].nunique() > 3
    pd.testing.assert_frame_equal(schedule, backtest(market, original), atol=1e-3)


def test_fitted_caps_are_kept_in_the_setup():
    frame = wavy(6, "peak_shaving").round(2)
    market = trained(frame, 3)
    again = Market.of(frame, market.terms.fitted_setup(), start=frame.index[market.start])
    caps = [backtest(each, "peak-rule")["cap_kw"] for each in (market, again)]
    assert caps[0].nunique() == 2 and caps[0].equals(caps[1])
    with pytest.raises(ValueError, match="needs all of"):
        Setup(peak_shaving={"dear_cap_kw": 3})


def test_a_stored_agent_earns_on_new_prices_without_torch():
    script = f"""if True:
        import sys
        sys.modules.update(dict.fromkeys(["torch", "gymnasium", "stable_baselines3", "sb3_contrib"]))
        from markets.trading import Agent, Market, backtest
        from tests.trading.cases import wavy
        agent = Agent.load({str(ALONE)!r})
        print(backtest(Market.of(1.5 * wavy(5, **{LATER}), agent.setup), agent)["gain_eur"].sum())"""
    gain_eur = float(subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parents[2]))
    best = optimum(Market.of(1.5 * wavy(5, **LATER), Agent.load(ALONE).setup))
    assert 0.6 < gain_eur / score(best, best)["gain_eur"] < 1


@pytest.mark.parametrize(
    ("frame", "setup", "message"),
    [
        (wavy(2, minutes=15), {}, "steps of 60 minutes, but the prices have 15"),
        (wavy(2, "park"), {}, "learnt to trade alone, but this battery is in a park"),
        (wavy(2), {"forecast": {"hours": 6}}, "forecast of 3 hours, but forecast.hours is 6"),
    ],
)
def test_a_market_that_it_cannot_read_is_refused(frame, setup, message):
    with pytest.raises(InputError, match=message):
        backtest(Market.of(frame, Setup(**setup)), Agent.load(ALONE))


def test_another_battery_and_the_training_days_are_named():
    agent = Agent.load(ALONE)
    larger = Setup(battery=SMALL | {"capacity_kwh": 80, "initial_kwh": 0}, forecast=agent.setup.forecast)
    with pytest.warns(InputWarning, match=r"worse: battery.capacity_kwh is 80.0 \(trained: 50.0\)\.$"):
        backtest(Market.of(wavy(2, **LATER), larger), agent)
    with pytest.warns(InputWarning, match="traded too"):
        backtest(Market.of(wavy(2), agent.setup), agent)


def _with_first_layer(content, change):
    first, *others = content["layers"]
    return content | {"layers": [first | {"weights": change(first["weights"])}, *others]}


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda _: {"format_version": 2, "network": []}, "format version 2, but this hausflex reads up to 1"),
        (lambda _: {"format_version": 1}, "no stored agent"),
        (lambda _: [1], "no stored agent"),
        (lambda good: good | {"algorithm": "ppo"}, "damaged, at algorithm"),
        (lambda good: good | {"layers": good["layers"][:-1]}, "the last give 21"),
        (lambda good: _with_first_layer(good, lambda rows: rows[1:]), "one row of weights for each bias"),
        (lambda good: _with_first_layer(good, lambda rows: (np.nan * np.array(rows)).tolist()), "finite"),
        (lambda good: _with_first_layer(good, lambda rows: [row[1:] for row in rows]), "takes 15 inputs"),
    ],
)
def test_a_newer_or_damaged_file_is_explained(spoil, message, tmp_path):
    (tmp_path / "agent.json").write_text(json.dumps(spoil(json.loads(ALONE.read_bytes()))))
    with pytest.raises(InputError, match=message):
        agent = Agent.load(tmp_path / "agent.json")
        backtest(Market.of(wavy(2, **LATER), agent.setup), agent)


def test_only_an_agent_can_be_trained():
    with pytest.raises(InputError, match="no agent 'mpc'"):
        train_agent(Market.of(wavy(2)), "mpc")


def gains(folder):
    return pd.read_csv(f"{folder}/scores.csv", index_col=["strategy", "seed"])["gain_eur"]


@pytest.mark.slow
def test_the_command_stores_each_seeds_agent_and_repeats_its_backtest(rl, trade):
    trade("old.csv -s dqn --set learning.steps=400 --set capacity_kwh=70 --set seeds=2 -o first")
    (first, _), (second, _) = gains("first")["dqn"].items()
    assert Agent.load(f"first/dqn-seed-{second}.json").layers != Agent.load("first/dqn.json").layers
    printed = trade("old.csv --from 2030-01-09 --agent first/dqn.json -s percentile -o again")
    assert "70 kWh" in printed and "learnt from 2030-01-07 to 2030-01-08" in printed
    assert "Warning" not in printed
    assert gains("again")["stored dqn", first] == gains("first")["dqn", first] != 0
    assert "the input itself" in trade("old.csv --agent first/dqn.json -s dqn -o first", code=2)


def test_the_command_shaves_peaks_under_the_stored_caps(trade):
    def caps(*settings):
        trade("new.csv --load load.csv -s peak-rule -o out --agent", SHAVING, *settings)
        rows = pd.read_csv("out/schedules.csv").query("strategy == 'stored td3'")
        assert len(rows) == 72
        return sorted(rows["cap_kw"].unique())

    stored = Agent.load(SHAVING).setup.peak_shaving
    assert caps() == pytest.approx([stored.dear_cap_kw, stored.cap_kw])
    assert caps("--set", "peak_shaving.cap_kw=7") == [7]


def test_the_command_names_the_remedy_for_a_mismatch(trade):
    assert "--set step_minutes=60" in trade("quarters.csv --agent", ALONE, code=2)
    assert "stored dqn" in trade("quarters.csv -s percentile --set step_minutes=60 --agent", ALONE)
    assert "--load" in trade("new.csv --agent", SHAVING, code=2)
    assert "no stored agent" in trade("new.csv --agent old.csv", code=2)
    assert "absent.json" in trade("new.csv --agent absent.json", code=2)
    assert "wind with storage" in trade("--like intraday --agent", ALONE, code=2)
