"""Sites, cases and the user's own profiles."""

from datetime import date
from pathlib import Path
from typing import Any, Literal

from pydantic import (
    Field,
    PositiveFloat,
)

from micromodels.parameters import Parameters
from pipeline.params.kinds import Name
from pipeline.readers.options import ReadOptions


class Location(Parameters):
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)


class Site(Location):
    weight: PositiveFloat = Field(1, description="The site's share in a national sum.")


class Case(Parameters):
    """One site, one weather year and one price series."""

    site: Name
    weather: Path
    prices: Path
    role: Literal["train", "test"] = "train"
    calendar_year: int = Field(
        2030, ge=1970, le=2099, description="For typical weather with generated prices."
    )
    first_day: date | None = None
    last_day: date | None = None
    weather_options: ReadOptions = ReadOptions()
    price_options: ReadOptions = ReadOptions()
    temperature_shift_k: float = Field(0, ge=-30, le=30, description="Added to the air's temperature.")
    changes: dict[Literal["tariff", "pv_battery", "heat_pump", "ev"], dict[str, Any]] = Field(
        {}, description="Settings that are different in this case."
    )

    def overlaps(self, other: "Case") -> bool:
        """Whether both read the same files on some day."""
        first = max(self.first_day or date.min, other.first_day or date.min)
        last = min(self.last_day or date.max, other.last_day or date.max)
        ours, theirs = ((case.weather.resolve(), case.prices.resolve()) for case in (self, other))
        return ours == theirs and first <= last


class Profile(Parameters):
    """A user's own series, in place of the generated ones."""

    kind: Literal["load", "hot_water", "trips", "vencopy"]
    file: Path
    types: tuple[str, ...] = Field((), description="The household types that use it; all if unset.")
    scale: PositiveFloat = 1
    options: ReadOptions = ReadOptions()

    @property
    def need(self) -> str:
        return "driving" if self.kind in ("trips", "vencopy") else self.kind


class Fetch(Parameters):
    years: tuple[int, ...] = (2019, 2023)
