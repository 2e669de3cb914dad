"""The main job's three fleets, in the form in which the market calls them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import pandas as pd

import surrogates
from markets.day_ahead import fleets
from micromodels.timeseries import HOUR
from micromodels.units import KILO_PER_MEGA
from pipeline import layout
from pipeline.fleet import coverage
from pipeline.fleet.aggregation import aggregate
from pipeline.fleet.dispatching import dispatch_case
from pipeline.fleet.households.population import Population
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.params.config import Params
from pipeline.readers import resample
from pipeline.runtime import files
from pipeline.runtime.parallel import Parallel


@dataclass(frozen=True)
class Households:
    """The main job's households in one weather."""

    case: str
    """The name that the households' random draws depend on."""
    series: pd.DataFrame
    means: Mapping[str, pd.DataFrame]
    """By model, the mean household of each type. Only what does not depend on prices is used."""
    adopters: pd.DataFrame
    params: Params

    @classmethod
    def of_case(cls, case: str, params: Params) -> Self:
        means = {model: files.read_result(layout.dispatch(model, case)) for model in TECHNOLOGIES}
        series, adopters = (files.read_result(path) for path in (layout.case(case), layout.ADOPTERS))
        return cls(case, series, means, adopters, params)

    @classmethod
    def simulated(cls, case: str, series: pd.DataFrame, params: Params) -> Self:
        """In a weather that the main job has not run."""
        adopters, population = files.read_result(layout.ADOPTERS), Population.of(params)
        means = {model: _mean_households(model, case, series, population, params) for model in TECHNOLOGIES}
        return cls(case, series, means, adopters, params)

    def fleet(self, model: str, year: int) -> pd.DataFrame:
        return aggregate(self.means[model], self.owners(model, year))

    def owners(self, model: str, year: int) -> pd.Series:
        """By type. A year outside those of the diffusion gets the nearest."""
        years = self.adopters.index.get_level_values("year")
        return self.adopters.loc[min(max(year, years.min()), years.max())][model]

    def new_devices_mw(self, model: str, data_year: int, year: int) -> pd.Series:
        return fleets.new_devices_mw(self.fleet(model, data_year), self.fleet(model, year))

    def new_feed_in_mw(self, since: int, year: int) -> pd.Series:
        """What the PV homes that joined between two years export, as far as it leaves their fleet."""
        then, now = (-self.fleet("pv_battery", y)["inflexible_mw"].clip(upper=0) for y in (since, year))
        return now - then

    def new_pv_mw(self, data_year: int, year: int) -> float:
        """The peak power on the new owners' roofs, which a national total of solar power includes."""
        then, now = (self.fleet("pv_battery", y)["pv_peak_mw"].iloc[0] for y in (data_year, year))
        return float(now - then)

    def priced(self, forecast: pd.Series) -> pd.DataFrame:
        """The case's series, with the forecast as its wholesale price."""
        return self.series.assign(price_eur_per_mwh=forecast.reindex(self.series.index, method="ffill"))

    def surrogate(self, model: str, year: int, share: float = 1.0) -> "SurrogateFleet":
        coverage.open_surrogate(model, self.params, self.case)  # explains a missing, damaged or stale file
        return SurrogateFleet(self, model, year, share, layout.onnx(model).read_bytes())

    def exact(self, model: str, year: int, share: float = 1.0) -> "ExactFleet":
        return ExactFleet(self, model, year, share, Population.of(self.params))


@dataclass(frozen=True)
class _Fleet:
    """It carries all its data, so that a worker on another machine can call it."""

    households: Households
    model: str
    year: int
    share: float


@dataclass(frozen=True)
class SurrogateFleet(_Fleet):
    onnx: bytes

    @cached_property
    def _loaded(self) -> tuple[surrogates.Surrogate, pd.DataFrame]:
        return surrogates.Surrogate(self.onnx), self.households.fleet(self.model, self.year)

    def __call__(self, forecast: pd.Series) -> pd.Series:
        (surrogate, fleet), homes = self._loaded, self.households
        met = TECHNOLOGIES[self.model].conditions(homes.case, homes.priced(forecast), homes.params).series
        retail = {
            f"{side}_eur_per_mwh": (KILO_PER_MEGA * resample(met[f"{side}_eur_per_kwh"], HOUR)).round(6)
            for side in ("buy", "sell")
        }
        optimised_mw = surrogate.predict(fleet.assign(**retail))["grid_mw"]
        return fleets.shift_mw(optimised_mw, fleet, self.share)


@dataclass(frozen=True)
class ExactFleet(_Fleet):
    """It runs in the calling process."""

    population: Population

    def __call__(self, forecast: pd.Series) -> pd.Series:
        homes = self.households
        params = homes.params.model_copy(update={"parallel": Parallel(workers=1)})
        means = _mean_households(self.model, homes.case, homes.priced(forecast), self.population, params)
        fleet = aggregate(means, homes.owners(self.model, self.year))
        return fleets.shift_mw(fleet["optimised_mw"], fleet, self.share)


def _mean_households(
    model: str, case: str, series: pd.DataFrame, population: Population, params: Params
) -> pd.DataFrame:
    result = dispatch_case(TECHNOLOGIES[model], case, series, population, params)
    return result.means
