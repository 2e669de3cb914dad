"""How each technology's households are equipped and planned."""

from typing import Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveFloat,
    model_validator,
)

from micromodels.ev import Vehicle
from micromodels.heat_pump import Flexibility
from micromodels.parameters import Parameters, Solver
from micromodels.pv_battery.battery import BatteryDesign


class Planning(Parameters):
    """How an optimiser looks ahead."""

    solver: Solver = "fast"
    horizon_hours: PositiveFloat | Literal["all"] = 24
    replan_hours: PositiveFloat | None = Field(None, description="Every step if unset.")

    @model_validator(mode="after")
    def _plans_cover_every_step(self) -> Self:
        given = self.replan_hours if "replan_hours" in self.model_fields_set else None
        if given and self.horizon_hours != "all" and given > self.horizon_hours:
            raise ValueError("replan_hours must not exceed horizon_hours")
        return self


class BatteryPlanning(Planning):
    solver: Solver | Literal["grid"] = "fast"  # type: ignore[assignment]
    terminal_value: NonNegativeFloat | Literal["auto"] | None = None


class HeatPumpPlanning(Planning):
    horizon_hours: PositiveFloat | Literal["all"] = 48
    replan_hours: PositiveFloat = 24


class FleetSettings(Parameters):
    households_per_type: int = Field(ge=1)
    households: int | None = Field(
        None,
        ge=1,
        description="A total, drawn from the types by their size, in place of households_per_type.",
    )
    step_minutes: Literal[15, 30, 60] = 15


class BatteryFleet(FleetSettings, BatteryDesign):
    households_per_type: int = Field(50, ge=1)
    step_minutes: Literal[15, 30, 60] = 60
    planning: BatteryPlanning = BatteryPlanning()


class HeatPumpFleet(FleetSettings):
    households_per_type: int = Field(5, ge=1)
    planning: HeatPumpPlanning = HeatPumpPlanning()
    flexibility: Flexibility = "ModFlex"
    ground_source_share: float = Field(0.2, ge=0, le=1)
    floor_heating_below_w_per_m2k: float = Field(1.3, ge=0, description="Better houses are 4R3C.")
    own_pv_kwp: float = Field(0, ge=0)


class VehicleFleet(FleetSettings):
    households_per_type: int = Field(50, ge=1)
    planning: Planning = Planning()
    consumption_kwh_per_100km: PositiveFloat = 18
    vehicle: Vehicle = Vehicle()
