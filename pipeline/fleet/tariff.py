"""Where the tariff meets the wholesale price: a case as one technology's households see it."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from micromodels.errors import InputError
from micromodels.profiles.solar import Sky
from micromodels.tariff import Tariff, is_controllable, retail_prices, yearly_parts_eur
from micromodels.timeseries import Floats, clock_time
from pipeline.fleet.run_up import RunUp
from pipeline.params.config import Params
from pipeline.readers import resample


@dataclass(frozen=True)
class Conditions:
    """A case as households meet it: its weather and retail prices at one model's step.

    ``buy_eur_per_kwh`` is the price of a device that §14a EnWG covers, ``standard_eur_per_kwh`` of any other.
    """

    case: str
    series: pd.DataFrame
    origin: Mapping[Hashable, Any]
    """The case's notes on where its weather and prices come from."""
    params: Params

    @classmethod
    def of(cls, case: str, series: pd.DataFrame, params: Params, step: pd.Timedelta, **meter: bool) -> Self:
        prices = _prices(series, params.tariff, step, meter)
        priced = resample(series, step).join(prices)
        priced.attrs = {}  # pandas would copy them in every operation
        return cls(case, priced, dict(series.attrs), params)

    @property
    def index(self) -> pd.DatetimeIndex:
        return self.series.index

    @cached_property
    def clock_hour(self) -> NDArray[np.int32]:
        return clock_time(self.index).hour.to_numpy()

    @cached_property
    def run_up(self) -> RunUp:
        return RunUp.of(self.index)

    @cached_property
    def roof_yield(self) -> Callable[[float, float], Floats]:
        """kW per kWp by tilt and azimuth. Each plane is worked out once."""
        if "location" not in self.origin:
            raise InputError(f"The inputs of {self.case} are older than pv_battery.roofs. Run `dvc repro`.")
        sky, array = Sky(self.series, *self.origin["location"]), self.params.pv_array
        return cache(
            lambda tilt, azimuth: sky.pv_yield(
                array.model_copy(update={"tilt_deg": tilt, "azimuth_deg": azimuth})
            )
        )

    def price_for(self, connected_kw: float) -> pd.Series:
        return self.series["buy_eur_per_kwh" if is_controllable(connected_kw) else "standard_eur_per_kwh"]

    def billed(
        self,
        schedule: pd.DataFrame,
        grid_column: str,
        connected_kw: float,
        rest_of_house_kwh_per_year: float | None = None,
    ) -> pd.DataFrame:
        """The schedule with the tariff's yearly parts spread over ``cost_eur``."""
        tariff = self.params.tariff if is_controllable(connected_kw) else self.params.tariff.without_modules()
        yearly_eur = yearly_parts_eur(
            schedule[grid_column], tariff, rest_of_house_kwh_per_year=rest_of_house_kwh_per_year
        )
        return schedule.assign(cost_eur=schedule["cost_eur"] + yearly_eur) if yearly_eur.any() else schedule


def _prices(series: pd.DataFrame, tariff: Tariff, step: pd.Timedelta, meter: dict[str, bool]) -> pd.DataFrame:
    """Priced at the finer of the market's and the model's step, so that no window or bound is blurred."""
    finer = min(step, series.index[1] - series.index[0])
    wholesale = resample(series[["price_eur_per_mwh"]], finer)["price_eur_per_mwh"]
    standard = retail_prices(wholesale, tariff.without_modules())["buy_eur_per_kwh"]
    prices = retail_prices(wholesale, tariff, **meter)
    return resample(prices.assign(standard_eur_per_kwh=standard), step)
