"""What a call from outside a pipeline asks about: its params, its households and its sites."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd

from micromodels.adoption import adopters
from micromodels.errors import InputError, InputWarning
from micromodels.timeseries import HOUR, clock_time
from pipeline import layout
from pipeline.fleet.cases import build_case, is_yaml
from pipeline.fleet.households.population import Population
from pipeline.fleet.technologies import TECHNOLOGIES, technology
from pipeline.params import tables
from pipeline.params.cases import Case
from pipeline.params.config import Params, params_anywhere, with_settings
from pipeline.params.validation import validate
from pipeline.readers import ReadOptions, Weather, read_prices, read_weather
from pipeline.readers.source import InMemory

Source: TypeAlias = str | PathLike[str] | pd.Series | pd.DataFrame
Weathers: TypeAlias = Source | Weather | Sequence[Source | Weather] | Mapping[Any, float]
Options = ReadOptions | Mapping[str, Any] | None

_MIDDLE_OF_GERMANY = (51.16, 10.45)


@dataclass(frozen=True)
class Outlook:
    params: Params
    population: Population
    owners: pd.DataFrame
    """By type, with a column for each technology."""
    scales: Mapping[str, float]
    """The households that were asked for, over the national ones."""
    sites: Mapping[str, pd.DataFrame]
    """By the name that the households' draws depend on, the series of a case. All have the same index."""
    weights: Mapping[str, float]
    """They add up to 1."""

    @classmethod
    def of(
        cls,
        prices: Source | None,
        weather: Weathers | None,
        settings: Mapping[str, Any],
        households: Mapping[str, float] | None = None,
        weights: Sequence[float] | None = None,
        options: tuple[Options, Options] = (None, None),
    ) -> Self:
        params = with_settings(params_anywhere(), settings)
        types = tables.household_types(layout.found(layout.HOUSEHOLD_TYPES))
        history = tables.adoption_history(layout.found(layout.ADOPTION_HISTORY))
        owners = adopters(history, types, params.adoption).loc[params.scenario_year]
        scales = _scales(households or {}, owners)
        weathers, shares = _weighted(weather, weights)
        sites = _sites(params, prices, weathers, *(read_options(each) for each in options))
        return cls(
            params, Population.of(params), owners, scales, sites, dict(zip(sites, shares, strict=True))
        )

    @property
    def has_quarter_hours(self) -> bool:
        price = next(iter(self.sites.values()))["price_eur_per_mwh"]
        return bool(price.resample(HOUR).agg("std").max() > 1e-6)

    @property
    def origin(self) -> dict[str, Any]:
        first = next(iter(self.sites.values())).attrs
        weathers = ", ".join(series.attrs["weather"] for series in self.sites.values())
        return {"prices": first["prices"], "prices_are_real": first["prices_are_real"], "weather": weathers}


def outlook_for(
    prices: Source | None,
    weather: Weathers | None,
    *,
    year: int | None,
    dynamic_share: float | None,
    households: Mapping[str, float] | None,
    weights: Sequence[float] | None,
    settings: Mapping[str, Any] | None,
    price_options: Options,
    weather_options: Options,
) -> Outlook:
    named = {"scenario_year": year, "dynamic_share": dynamic_share}
    changes = dict(settings or {}) | {key: value for key, value in named.items() if value is not None}
    return Outlook.of(prices, weather, changes, households, weights, (price_options, weather_options))


def _scales(households: Mapping[str, float], owners: pd.DataFrame) -> dict[str, float]:
    scales = dict.fromkeys(TECHNOLOGIES, 1.0)
    for name, given in households.items():
        model, count = technology(name).name, pd.to_numeric(given, errors="coerce")
        if not 0 <= count < np.inf:
            raise InputError(f"households: {name} is {given!r}; it must be a number of at least 0.")
        scales[model] = count / (owners[model].sum() or 1)
    return scales


def _weighted(weather: Weathers | None, weights: Sequence[float] | None) -> tuple[list[Any], list[float]]:
    if isinstance(weather, Mapping):
        if weights is not None:
            raise InputError("The weather has its weights already. Leave out weights, or give a list.")
        return _weighted(list(weather), list(weather.values()))
    weathers = list(weather) if isinstance(weather, list | tuple) else [weather]
    shares = pd.to_numeric(
        pd.Series([1] * len(weathers) if weights is None else list(weights)), errors="coerce"
    )
    if len(shares) != len(weathers) or not weathers:
        raise InputError(
            f"There are {len(weathers)} weather input(s) and {len(shares)} weight(s). Give one each."
        )
    if not (shares.between(0, np.inf, inclusive="left").all() and shares.sum() > 0):
        raise InputError(f"Weights must be numbers of at least 0, and not all 0; found {weights}.")
    return weathers, list(shares / shares.sum())


def read_options(given: Options) -> ReadOptions:
    return validate(ReadOptions, given or {}, "The options for reading")


def _sites(
    params: Params,
    prices: Source | None,
    weathers: list[Any],
    price_options: ReadOptions,
    options: ReadOptions,
) -> dict[str, pd.DataFrame]:
    """What is not given is the featured case's. All sites meet the same prices."""
    usual = params.cases[params.featured_case]
    if prices is None and all(weather is None for weather in weathers):
        case, read = usual, None
        if is_yaml(case.prices) and not (case.first_day or case.last_day):
            case = case.model_copy(update={"calendar_year": params.scenario_year})
    else:
        case = Case(
            site=usual.site,
            **usual.model_dump(include={"weather", "prices", "weather_options", "price_options"}),
        )
        source = None if prices is None else _source(prices, "prices")
        read = None if source is None or is_yaml(Path(source)) else read_prices(source, price_options)
        case = case.model_copy(update={"prices": Path(source or case.prices)})
    sites: dict[str, pd.DataFrame] = {}
    for number, weather in enumerate(weathers, 1):
        name, (own, found) = f"site {number}", _site(case, weather, options)
        sites[name] = build_case(name, own, params, found, read)
    return _on_one_index(sites)


def _site(case: Case, weather: Any, options: ReadOptions) -> tuple[Case, Weather | None]:
    if weather is None:
        return case, None
    if isinstance(weather, Weather):
        label, found = "weather", weather
    else:
        label = _source(weather, "weather")
        if is_yaml(Path(label)):
            return case.model_copy(update={"weather": Path(label), "weather_options": options}), None
        found = read_weather(label, options, _MIDDLE_OF_GERMANY)
    if (
        found.latitude is None
        or found.longitude is None
        or (found.latitude, found.longitude) == _MIDDLE_OF_GERMANY
    ):
        message = f"{label} does not say where it is from, so the middle of Germany is taken."
        warnings.warn(
            f"{message} The weather's options latitude and longitude set it.", InputWarning, stacklevel=5
        )
        found = Weather(found.frame, *_MIDDLE_OF_GERMANY, found.typical, found.format)
    return case.model_copy(update={"weather": Path(label)}), found


def _source(given: Source, kind: str) -> str:
    """A pandas object is read like a file with its names and stamps, and so gets the same checks."""
    if isinstance(given, pd.Series) and kind == "prices" and not isinstance(given.name, str):
        given = given.rename("price_eur_per_mwh")
    if isinstance(given, pd.Series | pd.DataFrame):
        return InMemory.of(pd.DataFrame(given), f"the {kind}")
    if not isinstance(given, str | PathLike):
        raise InputError(f"The {kind} must be a file's path or a pandas object, not {type(given).__name__}.")
    return str(Path(given).expanduser())


def _on_one_index(sites: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    first, last = (
        max(each.index[0] for each in sites.values()),
        min(each.index[-1] for each in sites.values()),
    )
    if last < first:
        spans = (f"{s.attrs['weather']} from {clock_time(s.index)[0]:%Y-%m-%d}" for s in sites.values())
        raise InputError(
            f"The weather inputs have no day in common: {'; '.join(spans)}. Use the same period."
        )
    leader = next(iter(sites.values()))
    if not leader.attrs["prices_are_real"]:
        message = f"The prices are {leader.attrs['prices']}. The result describes no real year."
        warnings.warn(message, InputWarning, stacklevel=5)
    price = leader["price_eur_per_mwh"].loc[first:last].to_numpy()
    return {name: series.loc[first:last].assign(price_eur_per_mwh=price) for name, series in sites.items()}
