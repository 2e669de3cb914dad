"""The trading agents that users stored with a release trade as they did. store_agents.py made the files."""

import numpy as np
import pandas as pd
import pytest

from markets.trading import Agent, Market, backtest
from markets.trading.stored import FORMAT_VERSION
from tests.promises.store_agents import AGENTS

FILES = sorted(AGENTS.glob("*/*.json"))


def test_every_format_version_is_stored():
    assert {Agent.load(path).format_version for path in FILES} == set(range(1, FORMAT_VERSION + 1))


@pytest.mark.filterwarnings("error::micromodels.errors.InputWarning")
@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_an_agent_trades_as_it_did(path):
    agent, then = Agent.load(path), pd.read_csv(path.with_suffix(".csv"), index_col="time", parse_dates=True)
    now = backtest(Market.of(then, agent.setup), agent)
    assert then["battery_kw"].min() < 0 < then["battery_kw"].max()
    for column in ("battery_kw", "gain_eur"):
        np.testing.assert_allclose(now[column], then[column], atol=1e-3, err_msg=column)
