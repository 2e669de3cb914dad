"""The net present value of PV with a battery, and the best size."""

import numpy as np
import pandas as pd
from pydantic import Field

from micromodels.parameters import Parameters
from micromodels.timeseries import Floats

COSTS = ("pv_fixed_eur", "pv_eur_per_kwp", "battery_eur_per_kwh")
_FACTORS = (0.7, 0.85, 1.0, 1.15, 1.3)


class Finance(Parameters):
    """How a system is valued. Rates are nominal shares per year.

    `years` and `retail_growth` default to the En4U report's (Frey et al. 2025). The other defaults are
    assumed.

    Attributes:
        installation_year: The year in which the system is bought. Default 2030.
        price_year: The year whose retail prices and feed-in pay the savings were simulated with.
            Default 2025.
        years: How long the system is used. Default 20.
        discount_rate: The rate at which later amounts are discounted. Default 0.04.
        retail_growth: The yearly rise of retail prices. Default 0.02.
        feed_in_decline: How the pay falls by year of installation. A system keeps its pay for life.
            Default 0.02.
        upkeep_share: The yearly cost of upkeep, as a share of the purchase price. Default 0.01.
        battery_life_years: After this a battery is replaced, at the price of that year. Default 15.

    Raises:
        ValidationError: A field is unknown or out of range.
    """

    installation_year: int = Field(2030, ge=2000, le=2100)
    price_year: int = Field(2025, ge=2000, le=2100)
    years: int = Field(20, ge=1, le=100)
    discount_rate: float = Field(0.04, gt=-0.5, lt=1)
    retail_growth: float = Field(0.02, gt=-0.5, lt=1)
    feed_in_decline: float = Field(0.02, gt=-0.5, lt=1)
    upkeep_share: float = Field(0.01, ge=0, lt=1)
    battery_life_years: int = Field(15, ge=1)


def net_present_values(savings: pd.DataFrame, costs: pd.DataFrame, finance: Finance) -> pd.Series:
    """The net present value of each size of PV and battery.

        NPV = −I − R + Σ for n = 1 … N of (avoided (1+g)^(a+n−1) + feed-in (1−d)^a − u I) / (1+r)^n

    I is the purchase price, and R the present cost of later batteries less the last one's unused share. a is
    the installation year less the price year. N, g, d, u and r are `years`, `retail_growth`,
    `feed_in_decline`, `upkeep_share` and `discount_rate`.

    Args:
        savings: `avoided_eur` and `feed_in_eur` by `pv_kwp` and `battery_kwh`, as from `yearly_savings`.
        costs: `pv_fixed_eur`, `pv_eur_per_kwp` and `battery_eur_per_kwh`, indexed by year. They are
            interpolated, and held before the first and after the last year.
        finance: The years and rates.

    Returns:
        The `npv_eur` of each size, on the index of `savings`.

    Raises:
        KeyError: A column or a level of the index is missing.
    """
    pv_kwp, battery_kwh = (savings.index.get_level_values(n).to_numpy() for n in ("pv_kwp", "battery_kwh"))
    fixed, per_kwp, per_kwh = (_cost(costs[name], finance.installation_year) for name in COSTS)
    price = fixed * (pv_kwp > 0) + per_kwp * pv_kwp + per_kwh * battery_kwh
    n, age = np.arange(1, finance.years + 1), finance.installation_year - finance.price_year
    discount = _discount(n, finance)
    avoided = savings["avoided_eur"] * (discount @ (1 + finance.retail_growth) ** (age + n - 1))
    level = savings["feed_in_eur"] * (1 - finance.feed_in_decline) ** age - finance.upkeep_share * price
    renewal = battery_kwh * _renewal_eur_per_kwh(costs["battery_eur_per_kwh"], finance)
    return (avoided + level * discount.sum() - price - renewal).rename("npv_eur")


def best_system(values: pd.Series) -> dict[str, float]:
    """The size of the highest value, and among equals the smallest. Where no size pays, that is none.

    Args:
        values: EUR by `pv_kwp` and `battery_kwh`, as from `net_present_values`.

    Returns:
        The `pv_kwp`, `battery_kwh` and `npv_eur` of that size.
    """
    pv_kwp, battery_kwh = size = values.sort_index().round(6).idxmax()
    return {
        "pv_kwp": float(pv_kwp),
        "battery_kwh": float(battery_kwh),
        "npv_eur": round(values[size], 2) + 0.0,
    }


def sensitivity(savings: pd.DataFrame, costs: pd.DataFrame, finance: Finance) -> pd.DataFrame:
    """The best system when retail prices or technology costs are up to 30 % lower or higher.

    Args:
        savings: As for `net_present_values`. The dispatch is not repeated.
        costs: As for `net_present_values`.
        finance: The years and rates.

    Returns:
        `pv_kwp`, `battery_kwh` and `npv_eur`, indexed by what is `varied` (`retail prices` or `technology
            costs`) and its `factor` (0.7, 0.85, 1, 1.15 and 1.3).

    Raises:
        KeyError: A column or a level of the index is missing.
    """
    variants = {
        ("retail prices", factor): (savings.assign(avoided_eur=savings["avoided_eur"] * factor), costs)
        for factor in _FACTORS
    } | {("technology costs", factor): (savings, costs[list(COSTS)] * factor) for factor in _FACTORS}
    best = [best_system(net_present_values(*variant, finance)) for variant in variants.values()]
    return pd.DataFrame(best, pd.MultiIndex.from_tuples(variants, names=["varied", "factor"]))


def _renewal_eur_per_kwh(cost: pd.Series, finance: Finance) -> float:
    """Each later battery at the price of its year, less the last battery's unused share at the end."""
    bought = np.arange(0, finance.years, finance.battery_life_years)
    prices = _cost(cost, finance.installation_year + bought)
    unused = 1 - (finance.years - bought[-1]) / finance.battery_life_years
    residual = unused * prices[-1] * _discount(finance.years, finance)
    return float(prices[1:] @ _discount(bought[1:], finance) - residual)


def _cost(by_year: pd.Series, years: np.ndarray | int) -> Floats:
    by_year = by_year.sort_index()
    return np.asarray(np.interp(years, by_year.index, by_year))


def _discount(years: np.ndarray | int, finance: Finance) -> Floats:
    return (1 + finance.discount_rate) ** -np.asarray(years, dtype=np.float64)
