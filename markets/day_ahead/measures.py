"""The figures by which cleared markets, and their prices, are compared."""

import numpy as np
import pandas as pd

from markets.day_ahead.clearing import Clearing
from markets.day_ahead.system import PowerSystem
from micromodels.timeseries import clock_time, step_hours

TOP_SHARE = 0.01


def top_hours_mw(power_mw: pd.Series) -> float:
    """The mean of the highest 1 % of the steps. The highest one alone changes with a surrogate's seed."""
    return float(power_mw.nlargest(max(1, round(TOP_SHARE * len(power_mw)))).mean())


def totals(clearing: Clearing) -> dict[str, float]:
    steps, hours = clearing.steps, step_hours(clearing.steps.index)
    return {
        "system_cost_eur": clearing.system_cost_eur,
        "supply_cost_eur": clearing.system_cost_eur + clearing.sales_eur,
        "demand_mwh": steps["demand_mw"].sum() * hours,
        "unserved_mwh": steps["unserved_mw"].sum() * hours,
        "peak_demand_mw": steps["demand_mw"].max(),
        "peak_residual_mw": clearing.residual_load_mw.max(),
        "mean_price_eur_per_mwh": clearing.price_eur_per_mwh.mean(),
        "price_deviation_eur_per_mwh": clearing.price_eur_per_mwh.std(),
    }


def by_technology(clearing: Clearing) -> pd.DataFrame:
    return technology_table(clearing.system, clearing.capacity_duals_eur_per_mw).assign(
        output_mwh=clearing.output_mw.sum().to_numpy() * step_hours(clearing.steps.index)
    )


def technology_table(system: PowerSystem, duals_eur_per_mw: pd.Series) -> pd.DataFrame:
    capacities = [unit.capacity_mw for units in (system.plants, system.stores) for unit in units.values()]
    table = pd.DataFrame({"capacity_mw": capacities, "capacity_dual_eur_per_mw": duals_eur_per_mw})
    return table.rename_axis("technology").reset_index()


def price_statistics(prices: pd.Series) -> dict[str, float]:
    by_day = prices.groupby(clock_time(prices.index).date)
    return {
        "mean": prices.mean(),
        "deviation": prices.std(),
        "daily_spread": (by_day.max() - by_day.min()).mean(),
        "low": prices.quantile(0.01),
        "high": prices.quantile(0.99),
        "negative_hours": (prices < 0).sum(),
    }


def price_errors(prices: pd.Series, truth: pd.Series) -> dict[str, float]:
    varies = prices.nunique() > 1 and truth.nunique() > 1
    return {
        "error": (prices - truth).abs().mean(),
        "bias": (prices - truth).mean(),
        "correlation": prices.corr(truth) if varies else np.nan,
        "rank_correlation": prices.rank().corr(truth.rank()) if varies else np.nan,
    }
