"""From a table of homes to their load and their bills, in one call."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from micromodels.errors import InputError
from micromodels.tariff import Tariff
from pipeline.fleet.cases import STEP
from pipeline.fleet.outlook import Options, Outlook, Source, read_options
from pipeline.fleet.tariff import Conditions
from pipeline.homes import report
from pipeline.homes.equipping import draw
from pipeline.homes.operating import INFLEXIBLE, SHORTFALLS, Outcome, Run, run_home
from pipeline.homes.period import Day, Period
from pipeline.homes.table import read_homes
from pipeline.params.config import Params, with_settings
from pipeline.readers import Weather
from pipeline.readers.messages import listing, warn
from pipeline.runtime import files
from pipeline.runtime.parallel import run_all

_OWN, _PERFECT = "", "perfect"
_KNOWLEDGE = ("realistic", _PERFECT)
_COMPARED = {  # the kind of the power price, and the modules of §14a
    "flat": ("fixed", ()),
    "dynamic": ("dynamic", ()),
    "dynamic, module 1": ("dynamic", (1,)),
    "dynamic, module 2": ("dynamic", (2,)),
    "dynamic, modules 1 and 3": ("dynamic", (1, 3)),
}
_NOTICEABLE_KWH = 1e-3

Outcomes = Mapping[Run, Outcome]


@dataclass(frozen=True)
class Street:
    """What ``homes`` returns. Each table is the file of its name."""

    grid_kw: pd.DataFrame
    inflexible_kw: pd.DataFrame
    bills: pd.DataFrame
    tariffs: pd.DataFrame | None


def homes(
    table: str | PathLike[str] | pd.DataFrame,
    prices: Source | None = None,
    weather: Source | Weather | None = None,
    *,
    first_day: Day = None,
    last_day: Day = None,
    settings: Mapping[str, Any] | None = None,
    knowledge: str = "realistic",
    compare: bool = False,
    output: str | PathLike[str] | None = None,
    price_options: Options = None,
    weather_options: Options = None,
    meter_options: Options = None,
) -> Street:
    """The grid power and the bill of each home, with all its devices planned together.

    Args:
        table: A file or a frame with a row for each home. Only the column ``home`` must be there.

            - ``home``: its name, which with the params' ``seed`` decides all that is drawn.
            - ``annual_kwh``: the ordinary load, without heat pump and cars.
            - ``pv_kwp``, ``battery_kwh``, ``ev_kwh``, and ``ev2_kwh`` to ``ev4_kwh`` for further cars:
              sizes. An empty cell means no such device.
            - ``building``: a row of ``data/buildings.csv``, heated by a heat pump.
            - ``wallbox_kw``: each car's charger, or else a socket of 2.3 kW.
            - ``connection_kw``: the limit for everything, or else none.
            - ``meter_file``: its own consumption before PV, by a path from the table's folder.
            - ``forecast_file``: ``load_forecast_kw``, ``pv_forecast_kw`` or both, or else from the past.
            - ``azimuth_deg`` (180 is south), ``tilt_deg`` and the first car's ``annual_km``, or else drawn.
            - ``persons``: for hot water, or else those of the household type nearest in annual use.
            - ``follows_prices``: ``no`` leaves its devices inflexible.
        prices: Wholesale prices, as for ``simulate``. The tariff is applied to them.
        weather: One site's weather, as for ``simulate``.
        first_day: A German day, such as ``"2024-04-01"``. By default, the first of prices and weather.
        last_day: The last day, which is included. By default, the last of prices and weather.
        settings: Keys of ``params.yaml``, such as ``{"tariff.power_eur_per_kw_month": 3}``.
        knowledge: With ``realistic``, plans know the published prices and forecast the rest from the past.
            With ``perfect``, they know all within their horizon.
        compare: Whether to bill each home under a flat tariff, a dynamic one and the modules of §14a too.
        output: A folder for the tables as CSV files, and for ``report.html``.
        price_options: What the prices do not say, as ``ReadOptions`` or a mapping.
        weather_options: The same for the weather.
        meter_options: The same for every ``meter_file``.

    Returns:
        ``grid_kw`` and ``inflexible_kw``: a column for each home, in quarter-hours on a UTC index, positive
            when drawn. ``bills``: by home, ``bill_eur`` beside ``inflexible_eur`` and
            ``perfect_knowledge_eur``, its energy, its peak and its shortfalls. ``tariffs``: with ``compare``,
            a row by home and tariff.

    Raises:
        InputError: A row, a file or a setting cannot be used. No work has started then.
    """
    if knowledge not in _KNOWLEDGE:
        raise InputError(f"knowledge must be {' or '.join(_KNOWLEDGE)}, not {knowledge!r}.")
    if output is not None:
        files.check_folder(Path(output))
    outlook = Outlook.of(prices, weather, settings or {}, options=(price_options, weather_options))
    params, (series, *_) = outlook.params, outlook.sites.values()
    period = Period.within(series.index, first_day, last_day)
    source = table if isinstance(table, pd.DataFrame) else Path(table)
    rows = read_homes(source, outlook.population, read_options(meter_options))
    drawn = [draw(home, outlook.population, period) for home in rows]
    tariffs = {_OWN: params.tariff} | (_compared(params) if compare else {})
    longer = period.longer(series)
    longer.attrs = series.attrs
    work = partial(run_home, Conditions.of("homes", longer, params, STEP), period.kept, tariffs)
    tasks = [(home, _runs(home.row.follows_prices, knowledge, compare)) for home in drawn]
    outcomes = run_all(work, tasks, params.parallel, "Homes")
    results = {home.row.home: (runs, each) for (home, runs), each in zip(tasks, outcomes, strict=True)}
    street = _street(results, knowledge if compare else None)
    _warn_of_shortfalls(street.bills)
    if output is not None:
        _write(street, Path(output), outlook.origin | {"knowledge": knowledge, "tariff": params.tariff})
    return street


def _compared(params: Params) -> dict[str, Tariff]:
    def changes(kind: str, modules: tuple[int, ...]) -> dict[str, Any]:
        enabled = {f"tariff.module_{number}.enabled": number in modules for number in (1, 2, 3)}
        return {"tariff.power.kind": kind, **enabled} | ({"tariff.network.kind": "fixed"} if modules else {})

    return {name: with_settings(params, changes(*choice)).tariff for name, choice in _COMPARED.items()}


def _runs(follows_prices: bool, knowledge: str, compare: bool) -> list[Run]:
    """The home as it runs, inflexibly and with perfect knowledge; then the comparison."""
    operations = (knowledge, INFLEXIBLE, _PERFECT) if follows_prices else (INFLEXIBLE,) * 3
    compared = [Run(name, how) for name in _COMPARED for how in (INFLEXIBLE, knowledge)] if compare else []
    return [Run(_OWN, how) for how in operations] + compared


def _street(results: Mapping[str, tuple[list[Run], Outcomes]], compared_with: str | None) -> Street:
    actual, inflexible, perfect = (
        {home: outcomes[runs[place]] for home, (runs, outcomes) in results.items()} for place in range(3)
    )
    bills = pd.DataFrame({home: each.totals for home, each in actual.items()}).T.rename_axis("home")
    bills.insert(1, "inflexible_eur", [each.totals["bill_eur"] for each in inflexible.values()])
    bills.insert(2, "perfect_knowledge_eur", [each.totals["bill_eur"] for each in perfect.values()])
    grid_kw, inflexible_kw = (
        pd.DataFrame({home: each.grid_kw for home, each in outcomes.items()}) + 0.0
        for outcomes in (actual, inflexible)
    )
    if compared_with is None:
        return Street(grid_kw, inflexible_kw, bills, None)
    tariffs = {home: _comparison(outcomes, compared_with) for home, (_, outcomes) in results.items()}
    return Street(grid_kw, inflexible_kw, bills, pd.concat(tariffs, names=["home", "tariff"]))


def _comparison(outcomes: Outcomes, knowledge: str) -> pd.DataFrame:
    """The tariff and the control each save something alone, and together not their sum."""
    inflexible, optimised = (
        pd.Series({name: outcomes[Run(name, how)].totals["bill_eur"] for name in _COMPARED})
        for how in (INFLEXIBLE, knowledge)
    )
    return pd.DataFrame(
        {
            "inflexible_eur": inflexible,
            "optimised_eur": optimised,
            "tariff_alone_saves_eur": inflexible["flat"] - inflexible,
            "control_saves_eur": inflexible - optimised,
            "tariff_adds_to_control_eur": optimised["flat"] - optimised,
        }
    )


def _warn_of_shortfalls(bills: pd.DataFrame) -> None:
    if len(short := bills.index[bills[next(iter(SHORTFALLS))] > _NOTICEABLE_KWH]):
        warn(f"The load of {listing(short)} exceeds connection_kw at times. See unmet_load_kwh in the bills.")


def _write(street: Street, folder: Path, about: Mapping[str, Any]) -> None:
    for name, table in vars(street).items():
        if table is not None:
            timed = isinstance(table.index, pd.DatetimeIndex)
            files.write_csv(table if timed else table.reset_index(), folder / f"{name}.csv")
    files.write_text(report.page(**vars(street), **about).html(), folder / "report.html")
