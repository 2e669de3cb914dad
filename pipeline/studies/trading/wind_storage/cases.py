"""A case's settings, and the history of prices and wind that its processes are fitted to."""

from datetime import date
from pathlib import Path
from typing import Any, Self

import pandas as pd
from pydantic import Field, PositiveFloat, model_validator

from markets.wind_storage import Grid, Learning, Market, Plant
from markets.wind_storage.policies import PolicyName
from markets.wind_storage.process import at_10_m
from micromodels.parameters import Parameters
from pipeline.params.config import Params
from pipeline.params.kinds import Name
from pipeline.readers import ReadOptions, resample
from pipeline.readers.messages import warn
from pipeline.studies.origins import in_words, span
from pipeline.studies.trading.cases import weather_and_prices

_MOST_SIMULATED_STEPS = 10_000_000
_MOST_CHEAP_PENALTIES = 0.05


class Variant(Parameters):
    """Approximate dynamic programming once more. Keys that are not given are the case's."""

    plant: Plant
    learning: Learning


class WindCase(Parameters):
    """Policies for one plant on one market. A YAML file as ``prices`` is a scenario to generate."""

    prices: Path = Path("data/prices/volatile.yaml")
    weather: Path = Path("data/weather/kiel_try.yaml")
    wind_height_m: PositiveFloat = 10
    first_day: date | None = Field(None, description="Of the replay; the middle of the history if unset.")
    last_day: date | None = None
    price_options: ReadOptions = ReadOptions()
    weather_options: ReadOptions = ReadOptions()
    plant: Plant = Plant()
    market: Market = Market()
    days: int = Field(1, ge=1, le=3660, description="The length of a simulated course.")
    courses: int = Field(2000, ge=2)
    policies: tuple[PolicyName, ...] = Field(("adp", "certainty-equivalent", "expected-value"), min_length=1)
    learning: Learning = Learning()
    grid: Grid = Grid()
    variants: dict[Name, Variant] = Field(default_factory=dict)

    @property
    def files(self) -> list[Path]:
        return [self.prices, self.weather]

    @property
    def steps(self) -> int:
        return self.days * 24 * 60 // self.market.step_minutes

    @model_validator(mode="before")
    @classmethod
    def _variants_inherit(cls, content: Any) -> Any:
        if not (isinstance(content, dict) and isinstance(content.get("variants"), dict)):
            return content
        return content | {
            "variants": {name: _inherit(own, content) for name, own in content["variants"].items()}
        }

    @model_validator(mode="after")
    def _fits_in_memory(self) -> Self:
        if self.courses * self.steps > _MOST_SIMULATED_STEPS:
            most = _MOST_SIMULATED_STEPS // self.steps
            raise ValueError(f"with days {self.days}, the memory holds no more courses than {most}")
        return self


def _inherit(own: Any, case: dict[str, Any]) -> Any:
    if not isinstance(own, dict):
        return own
    sections = {key: (case.get(key, {}), own.get(key, {})) for key in Variant.model_fields}
    return own | {
        key: base | changes if isinstance(base, dict) and isinstance(changes, dict) else changes
        for key, (base, changes) in sections.items()
    }


def read_history(case: WindCase, params: Params) -> pd.DataFrame:
    """``price_eur_per_mwh`` and ``wind_m_per_s`` at 10 m, in the market's steps."""
    options = case.model_dump(include={"last_day", "price_options", "weather_options"})
    series = weather_and_prices(case.weather, case.prices, params, "wind storage", **options)
    history = resample(series[["price_eur_per_mwh", "wind_m_per_s"]], f"{case.market.step_minutes}min")
    _check_penalty(history["price_eur_per_mwh"], case.market)
    return history.assign(wind_m_per_s=at_10_m(history["wind_m_per_s"].to_numpy(), case.wind_height_m))


def _check_penalty(price: pd.Series, market: Market) -> None:
    penalty = market.penalty_eur_per_mwh + market.penalty_factor * price.clip(lower=0)
    if (share := (price > penalty).mean()) > _MOST_CHEAP_PENALTIES:
        warn(
            f"The price exceeds the penalty {share:.0%} of the time, and it then pays to sell what cannot be "
            "delivered. Raise market.penalty_eur_per_mwh or market.penalty_factor."
        )


def origin(case: WindCase, history: pd.DataFrame) -> str:
    prices, weather = in_words(case.prices, case.weather)
    return f"Fitted to {prices} and the wind of {weather}, from {span(history.index)}."
