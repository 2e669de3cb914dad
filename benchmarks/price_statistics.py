"""The table of docs/models/prices.md: real years beside the scenarios, drawn on the same weather.

python -m benchmarks.price_statistics --year PRICES WEATHER [--year ...] [--site WEATHER]... [--plot OUT.png]
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import yaml

from markets.prices import PriceScenario, generate_prices
from micromodels.profiles import DayType, day_types, pv_yield
from micromodels.seeding import random_stream
from micromodels.timeseries import HOUR, clock_time
from micromodels.units import HOURS_PER_DAY
from pipeline.readers import read_prices, read_weather, resample

SCENARIOS = Path(__file__).parents[1] / "data" / "prices"
SEEDS = 20
SEASONS = ("winter", "spring", "summer", "autumn")


class Year(NamedTuple):
    """Real hourly prices with the weather of the same hours. A typical year has no prices."""

    price: pd.Series
    weather: pd.DataFrame
    pv_kw_per_kwp: pd.Series


def read_year(prices: Path | None, weather: Path) -> Year:
    site = read_weather(weather)
    if site.latitude is None or site.longitude is None:
        raise SystemExit(f"{weather} does not say where it was measured.")
    frame, price = resample(site.frame, HOUR), pd.Series(dtype=float)
    if prices:
        frame, price = frame.align(resample(read_prices(prices), HOUR), "inner", axis=0)
    return Year(price, frame, pv_yield(frame, site.latitude, site.longitude))


def stamps(series: pd.Series) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(series.index)


def _dates(price: pd.Series) -> np.ndarray:
    return clock_time(stamps(price)).tz_localize(None).to_numpy().astype("datetime64[D]").astype(int)


def daily_spread(price: pd.Series) -> pd.Series:
    days = price.groupby(_dates(price))
    return days.max() - days.min()


def within_day(price: pd.Series) -> pd.Series:
    """The price less the mean of its day."""
    return price - price.groupby(_dates(price)).transform("mean")


def day_shapes(price: pd.Series) -> pd.Series:
    """The mean of `within_day` by season, day off and hour of the clock."""
    clock = clock_time(stamps(price))
    day_off = day_types(stamps(price)) != DayType.WORKDAY
    return (
        within_day(price).groupby([clock.month.to_numpy() % 12 // 3, day_off, clock.hour.to_numpy()]).mean()
    )


def statistics(price: pd.Series, year: Year) -> dict[str, float]:
    figures = {
        "Mean": price.mean(),
        "1 %": price.quantile(0.01),
        "99 %": price.quantile(0.99),
        "Daily spread": daily_spread(price).mean(),
        "Negative hours": (price < 0).sum(),
        "Hourly change": price.diff().abs().mean(),
        "Shape change": within_day(price).diff(HOURS_PER_DAY).abs().mean(),
        "r sun": price.corr(year.pv_kw_per_kwp),
        "r wind": price.corr(year.weather["wind_m_per_s"]),
    }
    return (
        figures if year.price.empty else figures | {"r shape": day_shapes(price).corr(day_shapes(year.price))}
    )


def draw(name: str, year: Year, seed: int) -> pd.Series:
    scenario = PriceScenario(**yaml.safe_load((SCENARIOS / f"{name}.yaml").read_text(encoding="utf-8")))
    return generate_prices(year.weather, year.pv_kw_per_kwp, scenario, random_stream(seed, "table"))


def table(year: Year) -> pd.DataFrame:
    rows = {} if year.price.empty else {"real": pd.Series(statistics(year.price, year))}
    for name in sorted(path.stem for path in SCENARIOS.glob("*.yaml")):
        rows[name] = pd.DataFrame(statistics(draw(name, year, seed), year) for seed in range(SEEDS)).mean()
    return pd.DataFrame(rows).T


def plot(pairs: list[tuple[Year, str]], path: Path) -> None:
    """Per year: the day shapes of each season, a January and a June fortnight, and the duration curve."""
    import matplotlib.pyplot as plt

    layout: list = [
        row for n in range(len(pairs)) for row in ([f"{n}{s}" for s in SEASONS], [f"{n}{s}" for s in "aabc"])
    ]
    figure, axes = plt.subplot_mosaic(layout, figsize=(16, 6 * len(pairs)), layout="constrained")
    for n, (year, name) in enumerate(pairs):
        for price, label, colour in (
            (year.price, "real", "k"),
            (draw(name, year, 0), f"{name}, synthetic", "C1"),
        ):
            shapes = day_shapes(price)
            for number, season in enumerate(SEASONS):
                axes[f"{n}{season}"].plot(shapes[number][False], colour, shapes[number][True], f"{colour}:")
                axes[f"{n}{season}"].set_title(f"{year.price.index[-1].year} {season}, days off dotted")
            for panel, start, days in ("a", 20, 21), ("b", 160, 10):
                hours = np.arange(start * HOURS_PER_DAY, (start + days) * HOURS_PER_DAY)
                axes[f"{n}{panel}"].plot(hours / HOURS_PER_DAY, price.iloc[hours], colour, linewidth=1)
                axes[f"{n}{panel}"].set_xlabel("day of the year")
            axes[f"{n}c"].plot(np.sort(price)[::-1], colour, label=label)
        axes[f"{n}c"].legend(title="sorted hours")
    figure.supylabel("EUR/MWh")
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--year", nargs=2, type=Path, action="append", required=True)
    parser.add_argument("--site", type=Path, action="append", default=[], help="weather without real prices")
    parser.add_argument("--plot", type=Path, help="each year beside the scenario of the nearest mean price")
    arguments = parser.parse_args()
    pairs = []
    for files in arguments.year:
        year = read_year(*files)
        figures = table(year)
        print(*files, figures.round(2).to_string(), sep="\n")
        pairs.append((year, str((figures["Mean"].drop("real") - year.price.mean()).abs().idxmin())))
    if arguments.site:
        sites = pd.concat([table(read_year(None, path)) for path in arguments.site]).groupby(level=0)
        print("Over the sites", sites.agg(["min", "max"]).round(2).to_string(), sep="\n")
    if arguments.plot:
        plot(pairs, arguments.plot)
