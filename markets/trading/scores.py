"""What a schedule is worth, beside the optimum."""

import numpy as np
import pandas as pd

from micromodels.timeseries import Floats, clock_time, step_hours

CONFIDENCE = 0.9
_SUMS = ["gain_eur", "reward_eur", "revenue_eur", "fee_eur", "wear_eur", "penalty_eur", "cycles"]
_NO_GAIN_EUR = 1e-6


def score(schedule: pd.DataFrame, optimum: pd.DataFrame) -> dict[str, float]:
    """What a schedule is worth, beside the optimum.

    Args:
        schedule: From ``backtest``.
        optimum: From ``optimum``, for the same market.

    Returns:
        ``share_of_optimum``, the gain as a share of the optimum's, which is NaN if not even that gains; the
            totals of ``gain_eur``, ``reward_eur``, ``revenue_eur``, ``fee_eur``, ``wear_eur``,
            ``penalty_eur`` and ``cycles``; and the last ``health``. Behind a load, also ``peak_kw``,
            ``variance_kw2`` and ``above_cap_kwh`` of all import, charging included. In a park, also
            ``mean_cvar_eur``, the mean of ``monthly_cvar``.

    Raises:
        KeyError: If a schedule lacks a column of ``backtest``.
    """
    totals, best = schedule[_SUMS].sum().to_dict(), optimum["gain_eur"].sum()
    share = totals["gain_eur"] / best if best > _NO_GAIN_EUR else np.nan
    scores = {"share_of_optimum": share, **totals, "health": schedule["health"].iloc[-1]}
    if "cap_kw" in schedule:
        scores |= _peak_measures(schedule)
    if "generation_kw" in schedule:
        scores["mean_cvar_eur"] = monthly_cvar(schedule).mean()
    return scores


def _peak_measures(schedule: pd.DataFrame) -> dict[str, float]:
    """Of all import at the meter, charging included."""
    grid_kw = schedule["grid_kw"]
    return {
        "peak_kw": grid_kw.max(),
        "variance_kw2": grid_kw.var(ddof=0),
        "above_cap_kwh": (grid_kw - schedule["cap_kw"]).clip(lower=0).sum() * step_hours(schedule.index),
    }


def monthly_cvar(schedule: pd.DataFrame) -> pd.Series:
    """The 90 % CVaR of each month: how far its worst tenth of days fall below its mean (Zhou et al. 2022).

    Args:
        schedule: From ``backtest`` or ``optimum``. Its ``reward_eur`` is summed by days of the German clock.

    Returns:
        ``cvar_eur``, in EUR a day, by ``month`` such as ``2030-05``.

    Raises:
        KeyError: If the schedule lacks ``reward_eur``.
    """
    daily = schedule["reward_eur"].groupby(clock_time(schedule.index).tz_localize(None).normalize()).sum()
    months = daily.groupby(daily.index.strftime("%Y-%m").rename("month"))
    return months.agg(lambda days: cvar(np.maximum(days.mean() - days.to_numpy(), 0.0))).rename("cvar_eur")


def cvar(losses: Floats) -> float:
    """CVaR = VaR + mean(max(loss - VaR, 0)) / (1 - confidence), the mean of the worst tenth."""
    var = np.quantile(losses, CONFIDENCE, method="inverted_cdf")
    return float(var + np.maximum(losses - var, 0.0).mean() / (1 - CONFIDENCE))
