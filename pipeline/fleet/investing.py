"""The year, the homes and the sizes that the investment model is run on."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from micromodels import ev, profiles
from micromodels.adoption import HouseholdType, Operation, best_system, net_present_values, yearly_savings
from micromodels.errors import InputError
from micromodels.seeding import random_stream
from micromodels.tariff import retail_prices
from micromodels.timeseries import HOUR, Floats
from pipeline.fleet.cases import build_case
from pipeline.params.cases import Case, Site
from pipeline.params.config import Params
from pipeline.readers import resample

_NAME = "investment"
_YEAR = pd.Timedelta(days=365)


@dataclass(frozen=True)
class Appraiser:
    """Values systems in one hourly year of sun and retail prices, which is none of the study's cases."""

    params: Params
    year: pd.DataFrame
    costs: pd.DataFrame
    origin: str

    @classmethod
    def of(cls, params: Params, costs: pd.DataFrame) -> Self:
        settings = params.investment
        case = Case(site=_NAME, **{name: value for name, value in settings if name in Case.model_fields})
        series = build_case(
            _NAME, case, params.model_copy(update={"sites": {_NAME: Site(**dict(settings.location))}})
        )
        prices = retail_prices(series["price_eur_per_mwh"], settings.tariff)
        year = resample(prices.assign(pv_kw_per_kwp=series["pv_kw_per_kwp"]), HOUR)
        year = year[year.index > year.index[-1] - _YEAR]
        if len(year) * HOUR < _YEAR - HOUR:
            raise InputError(
                f"investment: {settings.weather} and {settings.prices} have {(len(year) * HOUR).days} days "
                "in common. Name files that cover the same whole year."
            )
        year.attrs = {}
        return cls(
            params, year, costs, "Weather: {weather}. Wholesale prices: {prices}.".format(**series.attrs)
        )

    def house_kw(self, kind: HouseholdType) -> list[pd.Series]:
        """Several homes of the type's mean annual use, as one alone would bring in its own habits."""
        streams = self._streams(kind.type, "load")
        return [profiles.household_load(self.year.index, kind.annual_kwh, rng) for rng in streams]

    def car_kw(self, owner: str, pattern: profiles.DrivingPattern) -> list[pd.Series]:
        """Cars that charge at home, on arrival."""
        fleet, index, cars = self.params.ev, self.year.index, []
        for rng in self._streams(owner, "trips"):
            trips = profiles.trip_chains(index, pattern, rng)
            trips["charging_kw"] = self.params.investment.wallbox_kw * (trips["destination"] == "home")
            usage = profiles.vehicle_profile(trips, index, fleet.consumption_kwh_per_100km)
            usage["price_eur_per_kwh"] = self.year["buy_eur_per_kwh"]
            cars.append(ev.inflexible(usage, fleet.vehicle)["charge_kw"])
        return cars

    def savings(self, loads_kw: list[pd.Series], sizes: tuple[Floats, Floats] | None = None) -> pd.DataFrame:
        """The mean yearly savings of some homes, by size."""
        settings = self.params.investment
        fleet = self.params.pv_battery.model_dump(include=set(Operation.model_fields))
        operation, cap = Operation(dispatch=settings.dispatch, **fleet), settings.tariff.feed_in.cap_share
        frames = (self.year.assign(load_kw=load) for load in loads_kw)
        each = [yearly_savings(frame, *sizes or settings.sizes.sizes(), operation, cap) for frame in frames]
        return sum(each) / len(each)

    def values(self, savings: pd.DataFrame) -> pd.Series:
        return net_present_values(savings, self.costs, self.params.investment.finance)

    def owned_system(self, kind: HouseholdType, values: pd.Series) -> dict[str, float]:
        """The best system that has both PV and a battery, even at a loss: diffusion says who owns one.

        A size that is typed in the table of types is kept, and the other one is chosen to suit it.
        """
        pv_kwp, battery_kwh = (
            offered[1:] if typed is None else np.array([typed])
            for typed, offered in zip(
                (kind.pv_kwp, kind.battery_kwh), self.params.investment.sizes.sizes(), strict=True
            )
        )
        if kind.pv_kwp is None and kind.battery_kwh is None:
            return best_system(values.loc[pv_kwp, battery_kwh])
        return best_system(self.values(self.savings(self.house_kw(kind), (pv_kwp, battery_kwh))))

    def _streams(self, owner: str, purpose: str) -> list[np.random.Generator]:
        numbers = range(self.params.investment.households_per_type)
        return [random_stream(self.params.seed, _NAME, owner, number, purpose) for number in numbers]
