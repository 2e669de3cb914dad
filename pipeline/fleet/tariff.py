"""Where the tariff meets the wholesale price: a case as one technology's households see it."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from micromodels.errors import InputError
from micromodels.lanes import LANES, abreast
from micromodels.profiles.days import Days, days_around
from micromodels.profiles.solar import Sky
from micromodels.tariff import Tariff, grid_limit_kw, is_controllable, retail_prices
from micromodels.tariff.billing import YearlyParts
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
    planned: bool = True
    """If not, households run inflexibly only, and that stands for their optimised operation too."""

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
    def days(self) -> Days:
        return days_around(self.index)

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

    def price_for(self, connected_kw: Sequence[float]) -> Floats:
        """Each device's price in its lane, with the run-up. Like batches share it, so none may change it."""
        covered = tuple(abreast([is_controllable(kw) for kw in connected_kw]) > 0)
        tariff = self.params.tariff
        covered = covered if tariff != tariff.without_modules() else (False,) * LANES
        if covered not in self._last_prices:
            both = (self.longer(f"{name}_eur_per_kwh")[:, None] for name in ("buy", "standard"))
            self._last_prices.clear()
            self._last_prices[covered] = np.where(covered, *both)
        return self._last_prices[covered]

    def longer(self, column: str) -> Floats:
        if column not in self._longer:
            self._longer[column] = self.run_up.shared(self.series[column])
        return self._longer[column]

    def grid_limit_kw(self, connected_kw: Sequence[float], *, heat_pumps: bool = False) -> Floats | None:
        """What each device may draw, in its lane and with the run-up. None where nothing is dimmed."""
        if not (dimming := self.params.tariff.dimming).enabled:
            return None
        devices: Iterable[Any] = (
            {"heat_pump_kw": kw} if heat_pumps else {"others_kw": [kw]} for kw in connected_kw
        )
        return self.run_up.shared(abreast([grid_limit_kw(self.index, dimming, **each) for each in devices]))

    def billed(
        self,
        longer: Mapping[str, Floats],
        grid_column: str,
        connected_kw: Sequence[float],
        rest_of_house_kwh_per_year: Sequence[float] | None = None,
    ) -> dict[str, Floats]:
        """The schedules within the case, with the tariff's yearly parts spread over ``cost_eur``."""
        schedules, rest = self.run_up.cut(longer), rest_of_house_kwh_per_year
        eur_per_year = [
            self._yearly[is_controllable(kw)].eur_per_year(
                schedules[grid_column][:, lane], rest[lane] if rest else None
            )
            for lane, kw in enumerate(connected_kw)
        ]
        if any(eur_per_year):
            schedules["cost_eur"] = schedules["cost_eur"] + self._yearly[True].years[:, None] * abreast(
                eur_per_year
            )
        return schedules

    @cached_property
    def _yearly(self) -> dict[bool, YearlyParts]:
        """By whether §14a covers the device."""
        tariff = self.params.tariff
        return {
            True: YearlyParts(self.index, tariff),
            False: YearlyParts(self.index, tariff.without_modules()),
        }

    @cached_property
    def _longer(self) -> dict[str, Floats]:
        return {}

    @cached_property
    def _last_prices(self) -> dict[tuple[bool, ...], Floats]:
        return {}


def _prices(series: pd.DataFrame, tariff: Tariff, step: pd.Timedelta, meter: dict[str, bool]) -> pd.DataFrame:
    """Priced at the finer of the market's and the model's step, so that no window or bound is blurred."""
    finer = min(step, series.index[1] - series.index[0])
    wholesale = resample(series[["price_eur_per_mwh"]], finer)["price_eur_per_mwh"]
    standard = retail_prices(wholesale, tariff.without_modules())["buy_eur_per_kwh"]
    prices = retail_prices(wholesale, tariff, **meter)
    return resample(prices.assign(standard_eur_per_kwh=standard), step)
