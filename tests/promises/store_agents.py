"""Store small trading agents in today's format: `python -m tests.promises.store_agents NAME`.

Run it once for each new format version. A stored agent is never edited, as it stands for users' own.
"""

import sys
from pathlib import Path

from markets.trading import Agent, Market, Tuning, backtest, train_agent
from pipeline.runtime import files
from tests.trading.cases import trained, wavy

AGENTS = Path(__file__).with_name("agents")
_CASES = {
    "dqn": ("arbitrage", "discrete"),
    "qr-dqn": ("park", "relative"),
    "td3": ("peak_shaving", "discrete"),
}
_EXACT = {"price_error": (0, 0), "power_error": (0, 0)}  # so that no answer rests on NumPy's random numbers


def store(folder):
    """Each agent, with synthetic days that it has not seen and what it did on them."""
    for name, (mode, actions) in _CASES.items():
        learning = {"steps": 4000, "learning_rate": 0.01, "hidden_sizes": (12, 12), "actions": actions}
        market = trained(wavy(8, mode), 7, forecast=_EXACT)
        train_agent(market, name, Tuning(learning=learning)).save(folder / f"{name}.json")
        agent, frame = (
            Agent.load(folder / f"{name}.json"),
            wavy(3, mode, seed=1, first_day="2031-03-03").round(2),
        )
        schedule = backtest(Market.of(frame, agent.setup), agent)
        files.write_csv(frame.join(schedule[["battery_kw", "gain_eur"]]), folder / f"{name}.csv")


if __name__ == "__main__":
    if (AGENTS / sys.argv[1]).exists():
        sys.exit(f"{sys.argv[1]} is stored already. Choose a new name.")
    store(AGENTS / sys.argv[1])
