"""The trained tariff, for the prices that AMIRIS does not send: retail for cars, and feed-in for PV."""

import numpy as np
import pandas as pd

from micromodels.tariff import Tariff, retail_prices
from micromodels.tariff.components import bounds
from micromodels.timeseries import HOUR, Floats, clock_time, year_index
from micromodels.units import KILO_PER_MEGA
from surrogates.server.clock import HOURS_PER_YEAR, hour_of_year, step_of

UNBOUNDED_EUR_PER_MWH = 1e6
"""Stands for no bound where a number is needed. No market comes near it."""

_HALF_A_CENT = 0.005  # the market quotes whole cents per MWh


class Prices:
    """retail = market part(wholesale) + clock part(hour of the year), all in EUR/MWh

    The clock part is worked out once, on the calendar of the fleet's case.
    """

    def __init__(
        self, tariff: Tariff, fleet: pd.DataFrame, *, own_meter: bool, heat_pump: bool = False
    ) -> None:
        self._tariff = tariff
        components = (tariff.power, tariff.eeg_surcharge, tariff.network)
        self._dynamic = [part for part in components if part.kind == "dynamic"]
        self._index = year_index(clock_time(fleet.index)[0].year, HOUR)[:HOURS_PER_YEAR]
        at_zero = retail_prices(pd.Series(0.0, self._index), tariff, own_meter=own_meter, heat_pump=heat_pump)
        self._clock_part = at_zero["buy_eur_per_kwh"].to_numpy() * KILO_PER_MEGA - self._market_part(
            np.zeros(1)
        )
        self._kinks = np.unique(
            [
                bound / part.multiplier
                for part in self._dynamic
                for bound in bounds(part, UNBOUNDED_EUR_PER_MWH)
                if part.multiplier > 0
            ]
        )
        self._case_feed_in = _by_hour_of_year(fleet["sell_eur_per_mwh"])

    @property
    def follows_market(self) -> bool:
        return len(self._kinks) > 1

    def retail(self, wholesale: Floats, hour_of_year: int) -> Floats:
        clock_part = _from(hour_of_year, self._clock_part, len(wholesale))
        return (self._market_part(wholesale) + clock_part).round(6)

    def feed_in(self, retail: Floats, hour_of_year: int) -> Floats:
        """The pay at the wholesale price that gives ``retail``, or the case's own if no market shows in it.

        At the tariff's floor, if it has one, the market is taken to lie just below it.
        """
        if not self.follows_market:
            return _from(hour_of_year, self._case_feed_in, len(retail))
        market_part = retail - _from(hour_of_year, self._clock_part, len(retail))
        wholesale, floor = np.interp(market_part, self._market_part(self._kinks), self._kinks), self._kinks[0]
        wholesale[np.abs(wholesale) < _HALF_A_CENT] = 0  # rounding must not make a price of zero negative
        return self._tariff.feed_in.price(
            np.where(wholesale < floor + _HALF_A_CENT, floor - _HALF_A_CENT, wholesale)
        )

    def _market_part(self, wholesale: Floats) -> Floats:
        parts = (part.price(wholesale, self._index) for part in self._dynamic)
        return sum(parts, np.zeros(len(wholesale))) * self._tariff.vat_factor


def _from(hour: int, year: Floats, hours: int) -> Floats:
    return year.take(np.arange(hour, hour + hours), mode="wrap")


def _by_hour_of_year(series: pd.Series) -> Floats:
    """Hours that the series lacks get its mean."""
    year, values = np.full(HOURS_PER_YEAR, series.mean()), series.to_numpy()[:HOURS_PER_YEAR]
    first = hour_of_year(step_of(series.index[0], series.index[0].year))
    year.put(np.arange(first, first + len(values)), values, mode="wrap")
    return year
