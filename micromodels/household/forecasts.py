"""What a real home knows when it plans, and when it does so."""

from typing import Any

import numpy as np
import pandas as pd

from micromodels.heat_pump.clock import DAY_HOURS, Clock
from micromodels.household import meter
from micromodels.household.planner import Span
from micromodels.household.settings import Household
from micromodels.parameters import Horizon
from micromodels.pv_battery.meter import Site
from micromodels.timeseries import Floats, columns, count_steps

PUBLICATION_HOUR = 13.0  # of the next day's prices, on the German clock
HABIT_DAYS = 7  # for load, PV, hot water and prices
WEATHER_DAYS = 3
_HOPE = 0.5  # standard deviations, by which PV is expected above its mean
_DOUBT = 0.1  # the share by which expected prices are drawn towards their daily mean
_ANOMALY_HOURS = 24.0  # in which an unusual temperature fades to 1/e


def spans(index: pd.Index, _: Household, horizon_hours: Horizon, replan_hours: float | None) -> list[Span]:
    """Plans are made at the start, and every ``replan_hours`` from the publication of prices."""
    clock, horizon = Clock(index), count_steps("horizon_hours", horizon_hours, index)
    every_h = clock.step_h if replan_hours is None else replan_hours
    count_steps("replan_hours", every_h, index)
    if horizon_hours != "all":
        every_h = min(every_h, horizon_hours)
    days, hours = np.divmod(clock.day * DAY_HOURS + clock.hour - PUBLICATION_HOUR, DAY_HOURS)
    slot = days * 1e6 + hours // every_h if every_h <= DAY_HOURS else (days * DAY_HOURS + hours) // every_h
    starts = np.flatnonzero((np.diff(slot, prepend=np.nan) != 0) | (every_h <= clock.step_h))
    stops = np.append(starts[1:], len(index))
    ends = np.clip(starts + horizon, stops, len(index))
    return list(zip(starts.tolist(), stops.tolist(), ends.tolist(), strict=True))


class Forecaster:
    """Each forecast for the steps ``start:end`` reads only steps before ``start``, or at first that step."""

    def __init__(self, frame: pd.DataFrame, site: Site) -> None:
        self._site, self._clock = site, Clock(frame.index)
        self._day = max(1, round(DAY_HOURS / site.hours))
        self._pv_squared = site.pv_kw**2
        self._given: dict[str, Any] = {
            name: np.maximum(columns(frame, [column])[0], 0.0)
            for name, column in (("load_kw", "load_forecast_kw"), ("pv_kw", "pv_forecast_kw"))
            if column in frame
        }

    def site(self, start: int, end: int) -> Site:
        """The timetable of ``grid_limit_kw`` is known."""
        real, clock = self._site, self._clock
        last_day = clock.day[start] + (clock.hour[start] >= PUBLICATION_HOUR)
        published = min(int(np.searchsorted(clock.day, last_day, side="right")), end)
        buy, sell = (
            np.append(price[start:published], self._later_prices(price, published, end))
            for price in (real.buy_eur_per_kwh, real.sell_eur_per_kwh)
        )
        load, pv = self.usual(real.load_kw, start, end, HABIT_DAYS), self._hopeful_pv_kw(start, end)
        known = meter.part_of(real, start, end)
        expected = known._replace(load_kw=load, pv_kw=pv, buy_eur_per_kwh=buy, sell_eur_per_kwh=sell)
        return expected._replace(**{name: values[start:end] for name, values in self._given.items()})

    def _later_prices(self, price: Floats, published: int, end: int) -> Floats:
        """Flatter than usual, so that a cheap hour that is certain beats one that is only expected."""
        usual = self.usual(price, published, max(end, published + self._day), HABIT_DAYS)
        return (usual + _DOUBT * (usual[: self._day].mean() - usual))[: end - published]

    def _hopeful_pv_kw(self, start: int, end: int) -> Floats:
        """Above the mean, since energy bought in vain costs more than a cheap hour that is missed."""
        pv_kw = self._site.pv_kw
        mean_kw, square = (self.usual(values, start, end, HABIT_DAYS) for values in (pv_kw, self._pv_squared))
        return mean_kw + _HOPE * np.sqrt(np.maximum(square - mean_kw**2, 0.0))

    def usual(self, values: Floats, start: int, end: int, days: int) -> Floats:
        """The mean at the same time of the last ``days``. A time not yet seen gets the mean of all so far."""
        if whole_days := min(days, start // self._day):
            profile = values[start - whole_days * self._day : start].reshape(whole_days, -1).mean(axis=0)
        else:
            profile = np.append(np.full(self._day - start, values[: max(start, 1)].mean()), values[:start])
        return profile[np.arange(end - start) % self._day]

    def temperature_c(self, air_c: Floats, start: int, end: int) -> Floats:
        """The usual course, plus the last step's departure from it, which fades."""
        usual_c = self.usual(air_c, start, start + max(end - start, self._day), WEATHER_DAYS)
        anomaly_k = air_c[max(start - 1, 0)] - usual_c[self._day - 1]
        fading = np.exp(-np.arange(end - start) * self._site.hours / _ANOMALY_HOURS)
        return usual_c[: end - start] + anomaly_k * fading
