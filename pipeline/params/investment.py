"""How PV and batteries are sized."""

from pathlib import Path
from typing import Literal, Self

from pydantic import (
    Field,
    PositiveFloat,
    model_validator,
)

from micromodels.adoption import Catalogue, Finance
from micromodels.parameters import Parameters
from micromodels.tariff import Tariff
from pipeline.params.cases import Location
from pipeline.readers.options import ReadOptions


class Investment(Parameters):
    """Sizing has its own year and tariff, so that neither a new case nor a tariff changes the equipment."""

    weather: Path = Path("data/weather/wuerzburg_try.yaml")
    prices: Path = Path("data/prices/moderate.yaml")
    weather_options: ReadOptions = ReadOptions()
    price_options: ReadOptions = ReadOptions()
    location: Location = Field(
        Location(latitude=49.79, longitude=9.95), description="If the weather does not say."
    )
    tariff: Tariff = Tariff()
    finance: Finance = Finance()
    sizes: Catalogue = Catalogue()
    dispatch: Literal["self_consumption", "optimised"] = "self_consumption"
    households_per_type: int = Field(4, ge=1)
    wallbox_kw: PositiveFloat = 11

    @model_validator(mode="after")
    def _no_device_is_controlled(self) -> Self:
        for name in ("module_1", "module_2", "module_3", "dimming"):
            if getattr(self.tariff, name).enabled:
                raise ValueError(f"sizing does not model §14a EnWG; set tariff.{name}.enabled to false here")
        return self
