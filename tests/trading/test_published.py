"""Figures of the publications and of an independent calculation, on the real prices."""

import pandas as pd
import pytest

from markets.trading import Market, backtest, optimum, plan_day, score
from pipeline.readers import read_prices
from pipeline.studies.trading.params import TradingStudy
from tests.trading.cases import midnight


def test_the_day_ahead_plan(shared):
    prices = read_prices(shared / "data/prices/smard_de_hourly_2023_2024.csv").to_frame()
    battery = TradingStudy.load().backtests["day_ahead"].battery
    for day, gain_eur in [("2024-12-12", 26_221.05), ("2024-01-15", 0)]:
        plan = plan_day(prices[midnight(day) :].iloc[:24], battery)
        assert plan.gain_eur.sum() == pytest.approx(gain_eur, abs=0.005)


def test_the_week_of_feng(shared):
    training, october, november = (
        read_prices(shared / f"data/feng/dayahead_{month}.csv").to_frame()
        for month in ("2024_11", "2025_10", "2025_11")
    )
    frame, setup = pd.concat([october, november.iloc[: 7 * 96]]), TradingStudy.load().backtests["arbitrage"]
    market = Market.of(frame, setup, start=midnight("2025-11-01"), training=training)
    best = optimum(market)
    rule = score(backtest(market, "percentile"), best)
    assert best.reward_eur.sum() == pytest.approx(26.169, abs=5e-4)
    assert [rule["reward_eur"], rule["wear_eur"], rule["health"]] == pytest.approx(
        [10.409, 0.198, 0.98], abs=5e-4
    )
    assert score(backtest(market, "mpc"), best)["share_of_optimum"] > 0.85
