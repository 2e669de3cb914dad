"""From prices and weather to the fleets' load, in one call."""

import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import pandas as pd

import surrogates
from micromodels.timeseries import HOUR
from pipeline import layout
from pipeline.fleet.aggregation import aggregate, mixed_mw
from pipeline.fleet.cases import STEP
from pipeline.fleet.coverage import warn_if_stale
from pipeline.fleet.dispatching import stream_cases
from pipeline.fleet.expectation import expected_fleet
from pipeline.fleet.outlook import Options, Outlook, Source, Weathers, outlook_for
from pipeline.fleet.run_up import RunUp
from pipeline.fleet.technologies import TECHNOLOGIES

_OPERATIONS = ["optimised_mw", "inflexible_mw"]
_REMEDY = "With exact=True, or --exact, the micro-models answer for any settings."


def simulate(
    prices: Source | None = None,
    weather: Weathers | None = None,
    *,
    year: int | None = None,
    dynamic_share: float | None = None,
    exact: bool = False,
    households: Mapping[str, float] | None = None,
    weights: Sequence[float] | None = None,
    settings: Mapping[str, Any] | None = None,
    price_options: Options = None,
    weather_options: Options = None,
) -> pd.DataFrame:
    """What Germany's households with PV and battery, heat pumps and cars draw, on the days both inputs cover.

    In a study folder, its params, tables and trained surrogates are used; elsewhere, the shipped ones.

    Args:
        prices: Wholesale prices: a file as downloaded, or a pandas object with a time index, in EUR/MWh
            unless its name says otherwise. The tariff is applied to them. If left out, they are synthetic.
        weather: A file as downloaded, a frame with temperature and irradiance, or the result of
            ``read_weather``. A list of them, or a mapping of files to weights, gives the weighted mean of the
            sites. If left out, it is a typical year.
        year: The year of the fleets' size, from 2021 to 2045. By default, ``scenario_year`` of the params.
        dynamic_share: The share of the owners who follow the tariff's prices, from 0 to 1.
        exact: Whether to optimise every household, in place of asking the surrogates. The result then keeps
            quarter-hours if the prices have them.
        households: Numbers of owners in place of the national ones, such as ``{"ev": 5000}``. Fleets that
            are not named keep theirs, and 0 leaves one out.
        weights: One for each weather in a list. By default, all count the same.
        settings: Keys of ``params.yaml``, such as ``{"tariff.module_3.enabled": True}``.
        price_options: What the prices do not say, as ``ReadOptions`` or such as ``{"unit": "ct/kWh"}``.
        weather_options: The same for the weather, such as ``{"latitude": 51.3, "longitude": 6.8}``.

    Returns:
        MW on a UTC index of interval starts, positive when drawn. For each MODEL of ``pv_battery``,
            ``heat_pump`` and ``ev``: ``MODEL_optimised_mw`` if all owners followed prices,
            ``MODEL_inflexible_mw`` if none did, and ``MODEL_mw`` at the share. ``total_mw`` sums
            ``MODEL_mw``. The ``pv_battery`` columns, and so the total, include those homes' ordinary load,
            which a national load holds too. ``pv_battery_ordinary_load_mw`` is that part. The other fleets
            are the devices alone.

    Raises:
        InputError: An input or a setting cannot be used. The message names the cause.
    """
    outlook = outlook_for(
        prices,
        weather,
        year=year,
        dynamic_share=dynamic_share,
        households=households,
        weights=weights,
        settings=settings,
        price_options=price_options,
        weather_options=weather_options,
    )
    wanted = [model for model in TECHNOLOGIES if outlook.scales[model]] or [next(iter(TECHNOLOGIES))]
    fleets = (
        {model: exact_fleets(outlook, model) for model in wanted} if exact else _predicted(outlook, wanted)
    )
    return _load(outlook, {model: national(outlook, model, by_site) for model, by_site in fleets.items()})


def exact_fleets(outlook: Outlook, model: str) -> dict[str, pd.DataFrame]:
    """By site."""
    params, step = outlook.params, STEP if outlook.has_quarter_hours else HOUR
    if step == STEP:
        params = params.model_copy(
            update={model: getattr(params, model).model_copy(update={"step_minutes": 15})}
        )
    means = stream_cases(TECHNOLOGIES[model], outlook.sites, outlook.population, params, lambda _: None, step)
    return {site: aggregate(each, outlook.owners[model]) for site, each in means}


def national(outlook: Outlook, model: str, by_site: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The sites' weighted mean of all powers, for the households that were asked for."""
    powers = (fleet.filter(regex="_mw$") * outlook.weights[site] for site, fleet in by_site.items())
    return outlook.scales[model] * sum(powers)


def _predicted(outlook: Outlook, models: Sequence[str]) -> dict[str, dict[str, pd.DataFrame]]:
    """By model and site. A network runs in a thread while the next fleet's inputs are made."""
    if outlook.has_quarter_hours:
        message = (
            "The surrogates answer by the hour. exact=True, or --exact, keeps the prices' quarter-hours."
        )
        warnings.warn(message, surrogates.SurrogateWarning, stacklevel=3)
    with ThreadPoolExecutor() as threads:
        answers: dict[str, dict[str, Future[pd.DataFrame]]] = {model: {} for model in models}
        for model in sorted(models, key=lambda name: TECHNOLOGIES[name].sampled_per_type):
            surrogate, owners = _surrogate(outlook, model), outlook.owners[model]
            for site, series in outlook.sites.items():
                fleet = expected_fleet(
                    TECHNOLOGIES[model], site, series, outlook.population, outlook.params, owners
                )
                answers[model][site] = threads.submit(_answered, surrogate, fleet)
    return {model: {site: each.result() for site, each in sites.items()} for model, sites in answers.items()}


def _surrogate(outlook: Outlook, model: str) -> surrogates.Surrogate:
    """The study's own once it has been trained, and else the shipped one."""
    is_trained = layout.in_study() and layout.onnx(model).is_file()
    surrogate = surrogates.load(layout.onnx(model) if is_trained else model)
    warn_if_stale(surrogate.description, outlook.params, remedy=_REMEDY)
    return surrogate


def _answered(surrogate: surrogates.Surrogate, fleet: pd.DataFrame) -> pd.DataFrame:
    """With the same days before and after as the micro-models have."""
    run_up = RunUp.of(pd.DatetimeIndex(fleet.index))
    answer = surrogate.predict(fleet.take(run_up.nearest_day).set_axis(run_up.index))
    return fleet.assign(optimised_mw=answer["grid_mw"])


def _load(outlook: Outlook, fleets: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    share, nothing = outlook.params.dynamic_share, 0 * next(iter(fleets.values()))[_OPERATIONS]
    columns: dict[str, pd.Series] = {}
    for model in TECHNOLOGIES:
        fleet = fleets.get(model, nothing)
        columns |= {f"{model}_{name}": fleet[name] for name in _OPERATIONS} | {
            f"{model}_mw": mixed_mw(fleet, share)
        }
    columns["total_mw"] = sum(columns[f"{model}_mw"] for model in TECHNOLOGIES)
    homes = fleets.get("pv_battery", {})
    load = (
        pd.DataFrame(columns).assign(
            pv_battery_ordinary_load_mw=homes.get("load_mw", 0) - homes.get("standby_mw", 0)
        )
        + 0.0
    )
    owners = {model: float(outlook.owners[model].sum() * outlook.scales[model]) for model in TECHNOLOGIES}
    load.attrs = outlook.origin | {
        "year": outlook.params.scenario_year,
        "dynamic_share": share,
        "households": owners,
    }
    return load
