"""How each technology's households are equipped and planned."""

from typing import Annotated, Literal, Self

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
from micromodels.spread import Spread, always, within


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


class Roofs(Parameters):
    """The planes that the PV homes' modules lie on. Azimuth runs clockwise from north."""

    tilt_deg: Annotated[Spread, within(0, 90)] = always(30)
    azimuth_deg: Annotated[Spread, within(0, 360)] = always(180)
    east_west_share: float = Field(0, ge=0, le=1, description="Roofs with half of the modules on each side.")


class SystemSizes(Parameters):
    pv_kwp: Annotated[Spread, within(0, 1000)]
    battery_kwh: Annotated[Spread, within(0, 1000)]
    correlation: float = Field(0, ge=-1, le=1, description="Of the two sizes' normal scores.")


class BatteryFleet(FleetSettings, BatteryDesign):
    households_per_type: int = Field(50, ge=1)
    step_minutes: Literal[15, 30, 60] = 60
    planning: BatteryPlanning = BatteryPlanning()
    sizes: SystemSizes | None = Field(None, description="By net present value if unset.")
    roofs: Roofs | None = Field(None, description="All like pv_array if unset.")
    standby_w: NonNegativeFloat = 0


class HeatPumpFleet(FleetSettings):
    households_per_type: int = Field(5, ge=1)
    planning: HeatPumpPlanning = HeatPumpPlanning()
    flexibility: Flexibility = "ModFlex"
    ground_source_share: float = Field(0.2, ge=0, le=1)
    floor_heating_below_w_per_m2k: float = Field(1.3, ge=0, description="Better houses are 4R3C.")
    own_pv_kwp: float = Field(0, ge=0)
    night_setback_k: Annotated[Spread, within(0, 10)] = always(2)
    night_from_hour: Annotated[Spread, within(0, 24)] = always(22)
    night_to_hour: Annotated[Spread, within(0, 24)] = always(6)
    hot_water_delay_hours: Annotated[Spread, within(-12, 12)] = always(0)
    tank_timer_share: float = Field(0, ge=0, le=1)
    tank_timer_hour: Annotated[Spread, within(0, 24)] = always(5)
    cop_factor: Annotated[Spread, within(0.3, 2)] = always(1)


class VehicleFleet(FleetSettings):
    households_per_type: int = Field(50, ge=1)
    planning: Planning = Planning()
    consumption_kwh_per_100km: PositiveFloat = 18
    vehicle: Vehicle = Vehicle()
    cold_surcharge_per_k: float = Field(0, ge=0, le=0.1)
    capacity_factor: Annotated[Spread, within(0.05, 10)] = always(1)
    mileage_factor: Annotated[Spread, within(0.01, 10)] = always(1)
    wallbox_kw: Annotated[Spread, within(0, 100)] | None = Field(None, description="The report's if unset.")
    plug_in_below: Annotated[Spread, within(0, 1)] | None = Field(
        None, description="A share of the capacity. If unset, cars are plugged in wherever they can be."
    )
    longest_session_hours: Annotated[Spread, within(1, 10_000)] | None = Field(
        None, description="After this, the cable comes out although the car stays. Never if unset."
    )
