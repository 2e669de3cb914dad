"""From the settings to one market year: the nation, the households in its weather, and the plants."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from markets.day_ahead.national import WEATHER, National, middle_year
from micromodels.errors import InputError, InputWarning
from micromodels.seeding import random_stream
from micromodels.timeseries import HOUR
from pipeline import layout
from pipeline.fleet.cases import STEP, build_case
from pipeline.params.cases import Case
from pipeline.params.config import Params
from pipeline.params.validation import choose
from pipeline.readers import lay_on, read_prices, resample
from pipeline.studies.market import tables
from pipeline.studies.market.amiris import read_amiris
from pipeline.studies.market.downloads import read_national
from pipeline.studies.market.fuel_prices import read_fuel_prices
from pipeline.studies.market.households import Households
from pipeline.studies.market.settings import Settings
from pipeline.studies.origins import span

DEFAULT_YEAR = 2040
_OWN_CASE = "market"
_ANY_PRICES = Path("data/prices/moderate.yaml")  # a case needs some; the forecast replaces them


@dataclass(frozen=True)
class Inputs:
    """Each part is read when it is first needed, so that a market without households needs no main job."""

    settings: Settings
    params: Params

    @cached_property
    def case(self) -> str:
        if "weather" in self.settings.files:
            return _OWN_CASE
        cases = self.params.cases
        name = self.settings.case or self.params.featured_case
        choose("case", name, cases)
        return name

    @cached_property
    def year(self) -> int:
        given = self.amiris if self.amiris is not None else self.measured
        return self.settings.year or (DEFAULT_YEAR if given is None else middle_year(given.index))

    @cached_property
    def measured(self) -> pd.DataFrame | None:
        if "load" not in self.settings.files:
            return None
        load, generation = self.settings.files["load"], self.settings.files["generation"]
        return read_national(load.file, generation.file, load.options, generation.options)

    @cached_property
    def amiris(self) -> pd.DataFrame | None:
        given = self.settings.files.get("amiris")
        return given and read_amiris(
            given.file, self.settings.year, self.settings.amiris_agent, given.options
        )

    @cached_property
    def real_prices(self) -> pd.Series | None:
        """In the hours of the measured load."""
        given = self.settings.files.get("prices")
        if given is None or self.measured is None:
            return None
        prices = resample(read_prices(given.file, given.options), HOUR)
        if len(shared := prices.index.intersection(self.measured.index)) < 2:
            raise InputError(
                f"{given.file} covers {span(prices.index)}, but the load covers "
                f"{span(self.measured.index)}. Download the prices of the same days."
            )
        return prices[shared]

    @cached_property
    def national(self) -> National:
        if self.measured is not None:
            return National.measured(self.measured, tables.power_system(middle_year(self.measured.index)))
        rng = random_stream(self.params.seed, self.case, "national")
        return National.generated(resample(self.series[WEATHER], HOUR), rng)

    def frame(self, year: int) -> pd.DataFrame:
        frame = self.national.frame(lambda y: tables.figures(y)["added_demand_mw"], year)
        return self.with_fuel_prices(frame, year)

    def with_fuel_prices(self, frame: pd.DataFrame, year: int) -> pd.DataFrame:
        """Measured data in their own year get the table's months of gas. The user's prices go first."""
        is_own_year = self.measured is not None and year == self.national.data_year
        if is_own_year and (gas := tables.power_system(year).fuels.get("gas")):
            frame = frame.assign(gas_eur_per_mwh=gas.price_eur_per_mwh * tables.gas_factors(frame.index))
        if given := self.settings.files.get("fuels"):
            frame = frame.assign(**read_fuel_prices(given.file, given.options, frame.index, year))
        return frame

    @cached_property
    def series(self) -> pd.DataFrame:
        """The weather, on the hours of the user's market data if there are any."""
        weather = self.settings.files.get("weather")
        case = (
            Case(
                site=_OWN_CASE,
                weather=weather.file,
                weather_options=weather.options,
                prices=layout.shipped(_ANY_PRICES),
            )
            if weather
            else self.params.cases[self.case]
        )
        series = build_case(self.case, case, self.params)
        given = self.amiris if self.amiris is not None else self.measured
        return series if given is None else _on_hours(series, given.index)

    @cached_property
    def households(self) -> Households:
        if self.params.tariff.power.kind != "dynamic":
            message = "tariff.power.kind in params.yaml is not dynamic, so the fleets may ignore the market."
            warnings.warn(message, InputWarning, stacklevel=2)
        if self.settings.has_own_hours:
            return Households.simulated(self.case, self.series, self.params)
        return Households.of_case(self.case, self.params)

    def other_weathers(self) -> list["Inputs"]:
        """Further cases for the question of the peak: each with a weather of its own, new sites first."""
        if self.settings.has_own_hours:
            return []
        cases, chosen = self.params.cases, [self.case]
        for feature in ("site", "weather"):
            for name, case in cases.items():
                if all(getattr(case, feature) != getattr(cases[other], feature) for other in chosen):
                    chosen.append(name)
        others = chosen[1 : self.settings.peak_weathers]
        return [Inputs(self.settings.model_copy(update={"case": name}), self.params) for name in others]

    def sources(self) -> dict[str, str]:
        """What the figures rest on, in words."""
        names = {str(kind): given.file.name for kind, given in self.settings.files.items()}
        if self.case != _OWN_CASE:
            names["weather"] = f"that of the case {self.case}"
        return names


def _on_hours(series: pd.DataFrame, hours: pd.DatetimeIndex) -> pd.DataFrame:
    """The days that both cover or, for the weather of another year, the same dates of that year."""
    index = pd.date_range(hours[0], hours[-1] + HOUR, freq=STEP, inclusive="left", name="time")
    shared = index.intersection(series.index)
    if series.attrs["weather_is_real"] and len(shared) * STEP >= pd.Timedelta(days=1):
        if (len(index) - len(shared)) * STEP > pd.Timedelta(days=2):
            message = f"The weather covers only {span(shared)} of {span(hours)}. The results do too."
            warnings.warn(message, InputWarning, stacklevel=2)
        return series.loc[shared]
    warnings.warn(
        f"The weather ({series.attrs['weather']}) is not that of {span(hours)}, so the households' cold "
        "and sunny days need not be the market's. Give the weather behind the market's data.",
        InputWarning,
        stacklevel=2,
    )
    laid = lay_on(series, index)
    laid.attrs = series.attrs
    return laid
