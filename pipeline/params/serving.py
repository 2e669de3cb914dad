"""The fleets that a market model is offered. No stage reads them, so ``.dvcignore`` names this file."""

from typing import Literal, Self

from pydantic import (
    Field,
    model_validator,
)

from micromodels.parameters import Parameters
from pipeline.params.kinds import Name, Year


class ServedFleet(Parameters):
    """What a market model gets under one model id."""

    technology: Literal["pv_battery", "heat_pump", "ev"]
    year: Year | None = Field(None, description="The fleet's size; scenario_year if unset.")
    case: Name | None = Field(None, description="Its weather; the test case, or else the first, if unset.")
    exact: bool = Field(False, description="The heat pumps' micro-model in place of their surrogate.")

    @model_validator(mode="after")
    def _only_heat_pumps_are_exact(self) -> Self:
        if self.exact and self.technology != "heat_pump":
            raise ValueError("only a heat_pump fleet can be exact")
        return self


class Serve(Parameters):
    fleets: dict[Name, ServedFleet] = Field(default_factory=dict)
