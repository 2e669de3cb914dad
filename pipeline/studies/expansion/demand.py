"""The hourly demand of each planned year, with its household fleets, and the yields of wind and sun."""

import warnings
from collections.abc import Mapping, Sequence

import pandas as pd

from markets.day_ahead import iterate
from markets.day_ahead.national import PROFILES
from micromodels.errors import InputWarning
from micromodels.units import HOURS_PER_DAY
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.params.config import Params
from pipeline.runtime.console import progress
from pipeline.studies.expansion.settings import Settings
from pipeline.studies.market.inputs import Inputs
from pipeline.studies.market.runs import Job, Run
from pipeline.studies.market.settings import Settings as MarketSettings

_LEAST_DAYS = 350

Years = Mapping[int, pd.DataFrame]
"""``demand_mw``, the part of it that is ``households_mw``, and the profiles."""


def weathers(settings: Settings, params: Params) -> tuple[Inputs, list[Inputs]]:
    """The weather that is planned on, and those that test the plans. Measured data have no others."""
    demand = settings.demand
    files = {kind: file for kind in ("load", "generation", "weather") if (file := getattr(demand, kind))}
    case, count = demand.case or next(iter(params.cases)), 1 + settings.testing.weathers
    market = {"case": case, "files": files, "year": settings.horizon[-1], "peak_weathers": count}
    planned = Inputs(MarketSettings.model_validate(market), params)
    return planned, planned.other_weathers()


def table(chosen: Sequence[Inputs], settings: Settings) -> pd.DataFrame:
    """The hours of all years, with the columns ``weather`` and ``year``. The first weather is planned on."""
    frames = (_in_weather(inputs, settings) for inputs in chosen)
    return pd.concat(progress(frames, len(chosen), "Demand by weather"))


def _in_weather(inputs: Inputs, settings: Settings) -> pd.DataFrame:
    name = inputs.case if inputs.measured is None else inputs.settings.files["load"].file.name
    frames = [frame.assign(weather=name, year=year) for year, frame in years(inputs, settings).items()]
    if (days := len(frames[0]) // HOURS_PER_DAY) < _LEAST_DAYS:
        message = f"The weather of {name} covers {days} days, which are taken for a whole year."
        warnings.warn(message, InputWarning, stacklevel=2)
    return pd.concat(frames)


def by_weather(hours: pd.DataFrame) -> dict[str, Years]:
    """From ``table``."""
    return {name: dict(list(rows.groupby("year"))) for name, rows in hours.groupby("weather", sort=False)}


def years(inputs: Inputs, settings: Settings) -> Years:
    kept = [*PROFILES, "demand_mw"]  # fuel prices are the plan's own
    frames = {year: inputs.frame(year)[kept].assign(households_mw=0.0) for year in settings.horizon}
    if not settings.demand.households:
        return frames
    shifts = _shifts_mw_per_owner(inputs, settings)
    for year, frame in frames.items():
        added_mw = _new_devices_mw(inputs, settings, year)
        added_mw += sum(
            inputs.households.owners(model, year).sum() * shift for model, shift in shifts.items()
        )
        frames[year] = frame.assign(households_mw=added_mw, demand_mw=frame["demand_mw"] + added_mw).dropna()
    return frames


def _new_devices_mw(inputs: Inputs, settings: Settings, year: int) -> pd.Series:
    """The load holds all devices of its own year, and the existing assets hold the old roofs' feed-in."""
    households, data_year = inputs.households, inputs.national.data_year
    devices_mw = sum(households.new_devices_mw(model, data_year, year) for model in TECHNOLOGIES)
    return devices_mw - households.new_feed_in_mw(settings.first_year - 1, data_year)


def _shifts_mw_per_owner(inputs: Inputs, settings: Settings) -> dict[str, pd.Series]:
    """How the surrogates answer the last year's prices, on the market with the plants of ``data/market``."""
    demand, year, households = settings.demand, settings.horizon[-1], inputs.households
    if not demand.dynamic_share:
        return {}
    job = Job.of(Run("dynamic", dict.fromkeys(TECHNOLOGIES, demand.dynamic_share)), inputs)
    *_, last = iterate(job.frame, job.system, job.fleets, demand.iteration)
    return {model: shift / households.owners(model, year).sum() for model, shift in last.shift_mw.items()}
