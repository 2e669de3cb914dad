"""The input file of ``hausflex optimise``, with retail prices: its own, or a tariff's on wholesale ones."""

import re
import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from micromodels.errors import InputError, InputWarning
from micromodels.tariff import Tariff, grid_limit_kw, retail_prices
from micromodels.units import KILO_PER_MEGA
from pipeline.readers import ReadOptions, read_frame
from pipeline.readers.messages import about
from pipeline.readers.source import load_table
from pipeline.readers.table import fold
from pipeline.readers.units import without_unit

PRICE, BUY, SELL, LIMIT = "price_eur_per_kwh", "buy_eur_per_kwh", "sell_eur_per_kwh", "grid_limit_kw"

_BESIDE_PRICES = {"power_eur_per_kw_month", "dimming"}  # keys of a tariff that need no wholesale price
_LEAST_RETAIL_EUR_PER_KWH = 0.13  # German fees and taxes alone come to more
_NUMBERED = re.compile(r"(available_kw|driving_kwh|stored_m(?:in|ax)_kwh)_([2-9]|[1-9]\d)")


class PricedInputs:
    """``changes`` are the ``tariff.`` keys of ``--set``. Without any, no tariff plays a part."""

    def __init__(self, file: Path, options: ReadOptions, changes: Any) -> None:
        if not isinstance(changes, Mapping | None):
            raise InputError("--set: 'tariff' takes tariff.KEY=VALUE, such as tariff.power.kind=dynamic.")
        self._file, self._options, self._changes = file, options, dict(changes or {})
        self.tariff = _tariff(self._changes) if changes else Tariff()

    @cached_property
    def _headings(self) -> list[str]:
        with about(self._file), warnings.catch_warnings(action="ignore"):  # reading the values repeats them
            return list(load_table(self._file, self._options).names)

    @property
    def further_car_columns(self) -> list[str]:
        """Such as ``available_kw_2``."""
        return [name for name in {*self._headings, *self._options.columns} if _NUMBERED.fullmatch(name)]

    def read(self, own: str, required: Sequence[str], optional: Sequence[str], **meter: bool) -> pd.DataFrame:
        """The columns, with the retail price as ``own``. ``meter`` is as for ``retail_prices``."""
        source = self._price_column(own)
        if self._changes and source == PRICE:
            required, optional = [n for n in required if n != SELL], [*optional, SELL]
        frame = self._frame([source, *required], optional)
        price = frame.pop(source)
        wholesale = source == PRICE and self._looks_wholesale(price)
        if source == PRICE and (self._sets_prices or (self._changes and wholesale)):
            retail = retail_prices(price * KILO_PER_MEGA, self.tariff, **meter)
            sell = frame[SELL] if SELL in frame and "feed_in" not in self._changes else retail[SELL]
            return frame.assign(**{own: retail[BUY], SELL: sell})
        if self._sets_prices:
            raise InputError(
                f"--set tariff.{min(self._changes.keys() - _BESIDE_PRICES)} needs wholesale prices, but "
                f"{self._file} has retail ones in {BUY}. Give a column price_eur_per_mwh, or drop the key."
            )
        if wholesale:
            _warn(
                f"{self._file}: the prices, {price.mean():.3f} EUR/kWh on average, look like wholesale "
                "prices and are billed without fees and taxes. Add those with "
                "--set tariff.power.kind=dynamic."
            )
        return frame.assign(**{own: price})

    def dimmed(self, frame: pd.DataFrame, heat_pump_kw: float, others_kw: Sequence[float]) -> pd.DataFrame:
        """The frame with the tariff's dimming, for devices of these powers."""
        if not self.tariff.dimming.enabled:
            return frame
        limit = grid_limit_kw(
            frame.index, self.tariff.dimming, heat_pump_kw=heat_pump_kw, others_kw=others_kw
        )
        return frame.assign(**{LIMIT: np.minimum(limit, frame.get(LIMIT, np.inf))})

    @property
    def _sets_prices(self) -> bool:
        return bool(self._changes.keys() - _BESIDE_PRICES)

    def _price_column(self, own: str) -> str:
        """The model's own if the file has both, unless a tariff is to be applied."""
        wanted = (PRICE, BUY) if self._sets_prices or own == PRICE else (BUY, PRICE)
        return next((name for name in wanted if self._has(name)), PRICE)

    def _has(self, name: str) -> bool:
        return name in self._options.columns or any(
            without_unit(each) == without_unit(name) or _squeezed(each) == _squeezed(name)
            for each in self._headings
        )

    def _looks_wholesale(self, price: pd.Series) -> bool:
        """It is an exchange's column, or is given per MWh, or is too low for anything else."""
        headings = [self._options.columns[PRICE]] if PRICE in self._options.columns else self._headings
        per_mwh = any("mwh" in fold(each) for each in headings)
        return per_mwh or not self._has(PRICE) or price.mean() < _LEAST_RETAIL_EUR_PER_KWH

    def _frame(self, required: Sequence[str], optional: Sequence[str]) -> pd.DataFrame:
        """Cars' columns go by their exact names, since the reader takes a number for a repetition."""
        cars = {*self.further_car_columns, *(name.rpartition("_")[0] for name in self.further_car_columns)}
        exact = {name: name for name in cars.intersection(self._headings, [*required, *optional])}
        options = self._options.model_copy(update={"columns": exact | self._options.columns})
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*a wholesale price without fees", InputWarning)
            return read_frame(self._file, required, optional, options)


def _tariff(changes: Mapping[str, Any]) -> Tariff:
    from pipeline.params.config import params_anywhere, with_settings

    tariff = with_settings(params_anywhere(), {"tariff": changes}).tariff
    if tariff.feed_in.cap_share is not None:
        _warn("tariff.feed_in.cap_share needs the PV's peak power. Set feed_in_limit_kw in its place.")
    if changes.keys() & {"module_1", "network_eur_per_year"}:
        _warn("A tariff's yearly amounts, such as module 1, steer no schedule and are not part of cost_eur.")
    return tariff


def _squeezed(name: str) -> str:
    return fold(name).replace(" ", "")


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
