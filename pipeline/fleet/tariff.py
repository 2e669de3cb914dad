"""Where the tariff meets the wholesale price: a case as one technology's households see it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from micromodels.tariff import Tariff, is_controllable, retail_prices, yearly_parts_eur
from micromodels.timeseries import clock_time
from pipeline.params.config import Params
from pipeline.readers import resample


@dataclass(frozen=True)
class Conditions:
    """A case as households meet it: its weather and retail prices at one model's step.

    ``buy_eur_per_kwh`` is the price of a device that §14a EnWG covers, ``standard_eur_per_kwh`` of any other.
    """

    case: str
    series: pd.DataFrame
    price_source: str
    params: Params

    @classmethod
    def of(cls, case: str, series: pd.DataFrame, params: Params, step: pd.Timedelta, own_meter: bool) -> Self:
        prices = _prices(series, params.tariff, step, own_meter)
        priced = resample(series, step).join(prices)
        priced.attrs = {}  # pandas would copy them in every operation
        return cls(case, priced, series.attrs["prices"], params)

    @property
    def index(self) -> pd.DatetimeIndex:
        return self.series.index

    @cached_property
    def clock_hour(self) -> NDArray[np.int32]:
        return clock_time(self.index).hour.to_numpy()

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


def _prices(series: pd.DataFrame, tariff: Tariff, step: pd.Timedelta, own_meter: bool) -> pd.DataFrame:
    """Priced at the finer of the market's and the model's step, so that no window or bound is blurred."""
    finer = min(step, series.index[1] - series.index[0])
    wholesale = resample(series[["price_eur_per_mwh"]], finer)["price_eur_per_mwh"]
    standard = retail_prices(wholesale, tariff.without_modules())["buy_eur_per_kwh"]
    prices = retail_prices(wholesale, tariff, own_meter=own_meter)
    return resample(prices.assign(standard_eur_per_kwh=standard), step)
