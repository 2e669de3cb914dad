"""A backtest's settings, and the market that its files make."""

import warnings
from datetime import date, timedelta
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

import pandas as pd
from pydantic import Field, PositiveFloat, field_validator

from markets.prices import PriceScenario
from markets.residual_load import demand_gw
from markets.trading import Market, Setup, Tuning
from markets.trading.backtests import AGENTS, StrategyName, check_strategy
from markets.trading.market import PRICE_COLUMN
from markets.trading.parks import wind_yield
from micromodels.errors import InputError, InputWarning
from micromodels.parameters import Parameters
from micromodels.timeseries import CLOCK_ZONE, HOUR, clock_time, step_hours
from pipeline import layout
from pipeline.fleet.cases import build_case, is_yaml
from pipeline.params.cases import Case
from pipeline.params.config import Params
from pipeline.params.validation import load_yaml
from pipeline.readers import ReadOptions, lay_on, read_load, read_prices, resample
from pipeline.readers.messages import about, warn
from pipeline.runtime.extras import require_extra
from pipeline.studies.origins import in_words, span

_SHARED_DAYS = 2  # where two periods meet
_KW_PER_GW = 1e6


class Period(Parameters):
    """Where the series of some days come from. A YAML file as ``prices`` is a scenario to generate."""

    prices: Path = Path("data/prices/volatile.yaml")
    history: Path | None = Field(None, description="The prices just before those of `prices`.")
    load: Path | None = Field(None, description="Germany's load, generated from the weather, if unset.")
    weather: Path = Path("data/weather/muenster_try.yaml")
    wind_height_m: PositiveFloat = 10
    first_day: date | None = None
    last_day: date | None = None
    calendar_year: int = Field(2030, ge=1970, le=2099, description="For generated prices.")
    price_options: ReadOptions = ReadOptions()
    load_options: ReadOptions = ReadOptions()
    weather_options: ReadOptions = ReadOptions()


class Backtest(Setup, Tuning):
    """Strategies on one battery and one period."""

    site: Literal["none", "load", "solar", "wind"] = "none"
    load_factor: PositiveFloat = 1
    park_kw: PositiveFloat = 1000
    step_minutes: int | None = Field(None, ge=1, le=1440, description="That of the prices if unset.")
    train: Period | None = Field(None, description="What precedes test.first_day if unset.")
    test: Period = Period()
    strategies: tuple[StrategyName, ...] = Field(("mpc", "day-ahead", "percentile"), min_length=1)
    seeds: int = Field(1, ge=1)

    @field_validator("strategies")
    @classmethod
    def _each_once(cls, names: tuple[StrategyName, ...]) -> tuple[StrategyName, ...]:
        return tuple(dict.fromkeys(names))

    @property
    def agents(self) -> list[StrategyName]:
        return [name for name in self.strategies if name in AGENTS]

    @property
    def needs_training(self) -> bool:
        return bool(self.agents) or (self.site == "load" and self.peak_shaving.cap_kw is None)

    @property
    def files(self) -> list[Path]:
        periods = [period for period in (self.train, self.test) if period]
        return [path for p in periods for path in (p.prices, p.history, p.load, p.weather) if path]

    def require_libraries(self) -> None:
        if self.agents:
            require_extra("rl", "sb3_contrib", f"The strategy {self.agents[0]}")


class Venue(NamedTuple):
    """A market, and a sentence on where its series come from."""

    market: Market
    origin: str

    @classmethod
    def of(cls, backtest: Backtest, params: Params) -> Self:
        backtest.require_libraries()
        frame = _frame(backtest, backtest.test, params, "test", backtest.step_minutes)
        start, training = _split(backtest, frame, params)
        if training is not None and backtest.needs_training:
            _check_load_is_earlier(backtest, training.index, frame.loc[start:].index)
        market = Market.of(frame, backtest, start=start, training=training)
        for name in backtest.strategies:
            check_strategy(market, name)
        days = span(frame.loc[start:].index)
        origin = f"Traded from {days} in steps of {market.terms.hours * 60:g} minutes, on "
        origin += f"{_sources(backtest, backtest.test)}."
        if training is not None:
            sources = f", on {_sources(backtest, backtest.train)}" if backtest.train else ""
            origin += f" Trained from {span(training.index)}{sources}."
        if market.start < market.terms.steps_per_day and "day-ahead" in backtest.strategies:
            origin += " With no earlier day to learn from, day-ahead rests on the first."
        return cls(market, origin)


def _split(
    backtest: Backtest, frame: pd.DataFrame, params: Params
) -> tuple[pd.Timestamp, pd.DataFrame | None]:
    """The start of trading, and the training data: as given, else what precedes it, else the first half."""
    start = frame.attrs["start"]
    if backtest.train:
        training = _frame(backtest, backtest.train, params, "train", step_hours(frame.index) * 60)
        return start, training.loc[training.attrs["start"] :]
    if not backtest.needs_training:
        return start, None
    if start == frame.index[0]:
        start = _midnight(clock_time(frame.index)[len(frame) // 2].date())
    if start - frame.index[0] < 23 * HOUR:
        raise InputError(
            "Agents and the cap of peak shaving are fitted on at least a day before trading starts. "
            "Give longer data, a later first day, or a training period; or set peak_shaving.cap_kw."
        )
    return start, frame[frame.index < start]


def _check_load_is_earlier(backtest: Backtest, training: pd.Index, traded: pd.Index) -> None:
    """Days that a load file lacks are copied from the same season, which must not be the traded days."""
    path = backtest.test.load
    if backtest.site != "load" or path is None or path != (backtest.train or backtest.test).load:
        return
    with warnings.catch_warnings(action="ignore"):  # given at the first reading
        known = read_load(path, backtest.test.load_options).index
    copied = training[(training < known[0]) | (training > known[-1])]
    if len(set(copied.dayofyear) & set(traded.dayofyear)) > _SHARED_DAYS:
        raise InputError(
            f"{path} lacks days of the training period, so the traded days' load would be learnt beforehand. "
            "Start trading later with --from and without --train, give a longer load, or set "
            "peak_shaving.cap_kw."
        )


def _frame(
    backtest: Backtest, period: Period, params: Params, role: str, minutes: float | None
) -> pd.DataFrame:
    """The series until ``last_day``. What lies before ``attrs["start"]`` is history."""
    needs_weather = backtest.site in ("solar", "wind") or (backtest.site == "load" and not period.load)
    paths = [path for path in (period.history, period.prices) if path]
    parts = [_with_prices(period, path, params, role, needs_weather) for path in paths]
    step = pd.Timedelta(minutes=minutes or _own_minutes(period, parts[-1], needs_weather)).round("s")
    parts = [resample(_with_site(backtest, period, part), step) for part in parts]
    frame, start = _joined(parts, period), parts[-1].index[0]
    first = max(_midnight(period.first_day), start) if period.first_day else start
    if period.last_day:
        frame = frame[frame.index < _midnight(period.last_day + timedelta(days=1))]
    if len(frame.loc[first:]) < 2:
        raise InputError(
            f"{period.prices} runs from {span(parts[-1].index)}, which leaves fewer than two steps from "
            f"{period.first_day or 'its start'} to {period.last_day or 'its end'}. Choose days within it."
        )
    if backtest.site == "load" and period.load:
        load_kw = read_load(period.load, period.load_options) * backtest.load_factor
        with about(period.load):
            needed_from = frame.index[0] if backtest.needs_training and not backtest.train else first
            frame = frame.assign(load_kw=_laid(load_kw, frame.index, needed_from))
    frame.attrs = {"start": first}
    return frame


def _own_minutes(period: Period, series: pd.DataFrame, with_weather: bool) -> float:
    """The step of the prices themselves. With weather, they come in quarter hours."""
    if is_yaml(period.prices):
        return load_yaml(PriceScenario, layout.found(period.prices)).product_minutes
    if with_weather:
        with warnings.catch_warnings(action="ignore"):  # given at the first reading
            return step_hours(read_prices(period.prices, period.price_options).index) * 60
    return step_hours(series.index) * 60


def _with_prices(period: Period, path: Path, params: Params, role: str, needs_weather: bool) -> pd.DataFrame:
    if not (needs_weather or is_yaml(path)):
        return read_prices(path, period.price_options).to_frame()
    shared = period.model_dump(include={"calendar_year", "price_options", "weather_options"})
    return weather_and_prices(period.weather, path, params, role, **shared)


def weather_and_prices(
    weather: Path, prices: Path, params: Params, role: str, **options: Any
) -> pd.DataFrame:
    site = next((name for name in params.sites if name in weather.stem), "unknown")
    case = Case(site=site, weather=layout.found(weather), prices=layout.found(prices), **options)
    with warnings.catch_warnings():  # the origin says that the weather is typical
        warnings.filterwarnings("ignore", ".* is a typical year", InputWarning)
        return build_case(f"trading {role}", case, params)


def _with_site(backtest: Backtest, period: Period, series: pd.DataFrame) -> pd.DataFrame:
    frame = series[[PRICE_COLUMN]]
    if backtest.site == "solar":
        return frame.assign(generation_kw=backtest.park_kw * series["pv_kw_per_kwp"])
    if backtest.site == "wind":
        return frame.assign(
            generation_kw=backtest.park_kw * wind_yield(series["wind_m_per_s"], period.wind_height_m)
        )
    if backtest.site == "load" and not period.load:
        hourly = resample(series["temp_air_c"], HOUR)
        load_gw = pd.Series(demand_gw(hourly.index, hourly.to_numpy()), hourly.index)
        return frame.assign(load_kw=lay_on(load_gw, frame.index) * _KW_PER_GW * backtest.load_factor)
    return frame


def _laid(load_kw: pd.Series, index: pd.DatetimeIndex, start: pd.Timestamp) -> pd.Series:
    """The load at the prices' times. History that it lacks is its first value, not a copy of later days."""
    load_kw = resample(load_kw, (step_hours(index) * HOUR).round("s"))
    traded = index[index >= start]
    if lacking := int((~traded.isin(load_kw.index)).sum()):
        warn(f"It lacks {lacking} of the {len(traded)} steps. Days of the same season and weekday stand in.")
    return pd.concat([load_kw.reindex(index[index < start]), lay_on(load_kw, traded)]).bfill()


def _joined(parts: list[pd.DataFrame], period: Period) -> pd.DataFrame:
    if len(parts) == 1:
        return parts[0]
    history, prices = parts
    if prices.index[0] - (prices.index[1] - prices.index[0]) not in history.index:
        raise InputError(
            f"{period.history} runs from {span(history.index)}, but a history must reach the start "
            f"of {period.prices}, which runs from {span(prices.index)}."
        )
    return pd.concat([history[history.index < prices.index[0]], prices])


def _midnight(day: date) -> pd.Timestamp:
    return pd.Timestamp(day, tz=CLOCK_ZONE).tz_convert("UTC")


def _sources(backtest: Backtest, period: Period) -> str:
    prices, weather = in_words(period.prices, period.weather)
    if backtest.site == "load":
        factor = f" times {backtest.load_factor:g}" if backtest.load_factor != 1 else ""
        return f"{prices} and {period.load.name if period.load else 'a SYNTHETIC German load'}{factor}"
    return (
        prices if backtest.site == "none" else f"{prices} and {backtest.site} power simulated from {weather}"
    )
