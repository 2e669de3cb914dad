"""A battery's place on the market: alone, behind a load, or in a solar or wind park."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import Field, NonNegativeFloat, model_validator

from markets.trading.battery import TradingBattery
from markets.trading.forecasts import POWER, PRICE, Forecast
from micromodels.errors import InputError
from micromodels.parameters import Parameters
from micromodels.timeseries import Floats, clock_time, columns, step_hours
from micromodels.units import HOURS_PER_DAY, KILO_PER_MEGA

Mode = Literal["arbitrage", "peak_shaving", "park"]
POWER_COLUMNS: dict[Mode, str] = {"peak_shaving": "load_kw", "park": "generation_kw"}
PRICE_COLUMN = "price_eur_per_mwh"


class Cap(NamedTuple):
    """The import above which a penalty is due. It is ``dear_kw`` from a price of ``dear_eur_per_kwh``."""

    usual_kw: float
    dear_kw: float
    dear_eur_per_kwh: float = np.inf

    def kw(self, price: Any) -> Any:
        return np.where(price >= self.dear_eur_per_kwh, self.dear_kw, self.usual_kw)


class PeakShaving(Parameters):
    """The cap on a load's import, and the penalty above it:

        penalty = penalty_factor (kWh imported above the cap in a step) ** 2

    Attributes:
        penalty_factor: In EUR per kWh squared. It is a weight, and no tariff.
        cap_kw: The cap. If unset, quantiles of the training period set it, and a second one for dear steps.
        cap_quantile: The quantile of the training load that sets the cap.
        dear_cap_quantile: The quantile that sets the cap of dear steps.
        dear_quantile: The quantile of the training prices from which a step is dear. It is assumed.
        counts_charging: Whether the cap is on all import. In Feng (2026), charging is exempt.
        dear_cap_kw: Beside ``cap_kw``, the cap of dear steps. A stored agent keeps its fitted caps so.
        dear_eur_per_mwh: The price from which ``dear_cap_kw`` holds.
    """

    penalty_factor: NonNegativeFloat = 5.0
    cap_kw: NonNegativeFloat | None = None
    cap_quantile: float = Field(default=0.6, ge=0, le=1)
    dear_cap_quantile: float = Field(default=0.3, ge=0, le=1)
    dear_quantile: float = Field(default=0.7, ge=0, le=1)
    counts_charging: bool = True
    dear_cap_kw: NonNegativeFloat | None = None
    dear_eur_per_mwh: float | None = None

    @model_validator(mode="after")
    def _dear_cap_is_complete(self) -> Self:
        dear = (self.dear_cap_kw, self.dear_eur_per_mwh)
        if dear != (None, None) and None in (self.cap_kw, *dear):
            raise ValueError("a cap for dear steps needs all of cap_kw, dear_cap_kw and dear_eur_per_mwh")
        return self

    def cap(self, training: Floats | None) -> Cap:
        if self.cap_kw is not None:
            if self.dear_cap_kw is None or self.dear_eur_per_mwh is None:
                return Cap(self.cap_kw, self.cap_kw)
            return Cap(self.cap_kw, self.dear_cap_kw, self.dear_eur_per_mwh / KILO_PER_MEGA)
        if training is None:
            raise InputError("Peak shaving needs a cap. Set peak_shaving.cap_kw, or give a training period.")
        usual, dear = np.quantile(training[POWER], [self.cap_quantile, self.dear_cap_quantile])
        return Cap(usual, dear, float(np.quantile(training[PRICE], self.dear_quantile)))


class Setup(Parameters):
    """All that defines a backtest, apart from its series. Each section may be given as a dict.

    Attributes:
        battery: A ``TradingBattery``.
        forecast: What strategies are told of the time ahead: the truth with a relative Gaussian error.
            ``hours`` (3) is its reach. ``price_error`` (0.01, 0.06) and ``power_error`` (0.005, 0.02) are the
            standard deviations near and far, between which the error grows as ``growth`` says, by ``sqrt`` or
            ``linear``. ``present_price_error`` (0) is that of the present step's price.
        peak_shaving: Behind a load, a step costs ``penalty_factor`` (5) EUR times the square of the kWh
            imported above ``cap_kw``; charging counts unless ``counts_charging`` is false. From a price of
            ``dear_eur_per_mwh``, the cap is ``dear_cap_kw``. Without ``cap_kw``, the three are the training
            period's ``cap_quantile`` (0.6), ``dear_quantile`` (0.7) and ``dear_cap_quantile`` (0.3).
    """

    battery: TradingBattery = TradingBattery()
    forecast: Forecast = Forecast()
    peak_shaving: PeakShaving = PeakShaving()


@dataclass(frozen=True)
class Terms:
    """What a strategy may know in advance: the rules and the calendar, but no price."""

    setup: Setup
    mode: Mode
    index: pd.DatetimeIndex
    cap: Cap

    @property
    def battery(self) -> TradingBattery:
        return self.setup.battery

    def fitted_setup(self) -> Setup:
        """The setup with its cap in numbers, which gives these terms without a training period."""
        shaving = self.setup.peak_shaving if self.mode == "peak_shaving" else PeakShaving()
        if self.mode == "peak_shaving" and shaving.cap_kw is None:
            usual_kw, dear_kw, dear_eur_per_kwh = map(float, self.cap)
            fitted = {
                "cap_kw": usual_kw,
                "dear_cap_kw": dear_kw,
                "dear_eur_per_mwh": round(dear_eur_per_kwh * KILO_PER_MEGA, 9),
            }
            shaving = shaving.model_copy(update=fitted)
        return Setup(battery=self.battery, forecast=self.setup.forecast, peak_shaving=shaving)

    @cached_property
    def hours(self) -> float:
        return step_hours(self.index)

    @cached_property
    def steps_per_day(self) -> int:
        return max(round(HOURS_PER_DAY / self.hours), 1)

    @cached_property
    def days(self) -> NDArray[np.int64]:
        """The number of each step's day on the German clock."""
        return pd.factorize(clock_time(self.index).date)[0]

    @cached_property
    def time_of_day(self) -> Floats:
        """As a share of the day."""
        clock = clock_time(self.index)
        return (clock.hour + clock.minute / 60).to_numpy() / HOURS_PER_DAY

    @cached_property
    def penalty_eur_per_kw2(self) -> float:
        return self.setup.peak_shaving.penalty_factor * self.hours**2 if self.mode == "peak_shaving" else 0.0

    def limits_kw(self, series: Floats) -> tuple[Any, Any]:
        """The least and the most battery power. A load takes no export, and a park draws nothing."""
        least, most, power = -self.battery.discharge_kw, self.battery.charge_kw, series[POWER]
        return (
            np.maximum(least, -power) if self.mode == "peak_shaving" else least + 0 * power,
            np.minimum(most, power) if self.mode == "park" else most + 0 * power,
        )

    def grid_kw(self, series: Floats, battery_kw: Any) -> Any:
        return battery_kw + (-series[POWER] if self.mode == "park" else series[POWER])

    def headroom_kw(self, series: Floats) -> Any:
        """From the load up to the cap; negative where the load exceeds it."""
        return self.cap.kw(series[PRICE]) - series[POWER]

    def excess_kw(self, series: Floats, battery_kw: Any) -> Any:
        """The import above the cap that is penalised."""
        counted = battery_kw if self.setup.peak_shaving.counts_charging else np.minimum(battery_kw, 0.0)
        return np.maximum(counted - self.headroom_kw(series), 0.0)

    def penalty_eur(self, series: Floats, battery_kw: Any) -> Any:
        weight = self.penalty_eur_per_kw2
        return weight * self.excess_kw(series, battery_kw) ** 2 if weight else 0.0

    def idle_reward_eur(self, series: Floats) -> Any:
        """The reward of the site without a battery."""
        return -series[PRICE] * self.grid_kw(series, 0.0) * self.hours - self.penalty_eur(series, 0.0)


@dataclass(frozen=True)
class Market:
    """A battery's place on the market, with the true series. Build it with ``Market.of``.

    Attributes:
        terms: What a strategy may know in advance: the setup, the cap and the calendar.
        series: A column for each step, with two rows: the price in EUR/kWh, and the load or the generation
            in kW, which is zero for a battery alone.
        start: The step at which trading begins. The steps before it are history.
        training: The market of the training period, or None.
    """

    terms: Terms
    series: Floats
    start: int
    training: "Market | None"

    @classmethod
    def of(
        cls,
        frame: pd.DataFrame,
        setup: Setup | None = None,
        *,
        start: pd.Timestamp | None = None,
        training: pd.DataFrame | None = None,
    ) -> Self:
        """The market of a table of prices.

        Args:
            frame: ``price_eur_per_mwh`` on an evenly spaced UTC index. With ``load_kw``, the battery shaves
                that load's peaks and cannot export. With ``generation_kw``, it serves a park and cannot
                import.
            setup: The battery, the forecast and the cap; the defaults if unset.
            start: When trading begins; at once if unset. Strategies may read the earlier rows as history.
            training: The same columns, for fitting thresholds, caps and agents. It ends before ``start``.

        Returns:
            The market.

        Raises:
            InputError: If a column is missing or not finite, a power is negative, or there are both a load
                and a generation; if fewer than two steps are left to trade; if the training period has
                another step or does not end in time; or if a load has neither a cap nor a training period.
        """
        setup, mode = setup or Setup(), _mode(frame)
        series, first = _series(frame, mode), 0 if start is None else int(frame.index.searchsorted(start))
        if first >= len(frame) - 1:
            raise InputError(f"Nothing is left to trade from {start}: the data end at {frame.index[-1]}.")
        learnt = None if training is None else _series(training, mode)
        cap = setup.peak_shaving.cap(learnt) if mode == "peak_shaving" else Cap(np.inf, np.inf)
        terms, earlier = Terms(setup, mode, frame.index, cap), None
        if training is not None and learnt is not None:
            _check_training(training.index, frame.index[first:])
            earlier = cls(Terms(setup, mode, training.index, cap), learnt, 0, None)
        return cls(terms, series, first, earlier)

    @property
    def steps(self) -> range:
        """The numbers of the traded steps."""
        return range(self.start, self.series.shape[1])


def _mode(frame: pd.DataFrame) -> Mode:
    found = [mode for mode, name in POWER_COLUMNS.items() if name in frame]
    if len(found) > 1:
        raise InputError(
            "A battery trades behind a load or in a park. Give a load or a generation, not both."
        )
    return found[0] if found else "arbitrage"


def _series(frame: pd.DataFrame, mode: Mode) -> Floats:
    step_hours(frame.index)
    site = [POWER_COLUMNS[mode]] if mode in POWER_COLUMNS else []
    price, *power = columns(frame, [PRICE_COLUMN, *site], non_negative=site)
    return np.array([price / KILO_PER_MEGA, *(power or [np.zeros_like(price)])])


def _check_training(training: pd.DatetimeIndex, traded: pd.DatetimeIndex) -> None:
    if training[-1] >= traded[0]:
        raise InputError(
            f"Training runs until {training[-1]}, but trading starts at {traded[0]}, so strategies would "
            "learn from their future. Train on earlier data, or start later."
        )
    if not np.isclose(step_hours(training), step_hours(traded)):
        raise InputError("The training data and the traded data differ in their step. Resample one of them.")
