"""What a caller says about a heat pump, and what it remembers between calls."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from micromodels.heat_pump.building import Building
from micromodels.parameters import Parameters

Flexibility = Literal["Inflex", "ModFlex", "HighFlex"]
TOLERANCE_K: dict[Flexibility, float] = {"Inflex": 0.0, "ModFlex": 1.0, "HighFlex": 2.0}

Celsius = Annotated[float, Field(ge=-50, le=100)]
ClockHour = Annotated[float, Field(ge=0, le=24)]


class HeatPump(Parameters):
    """A heat pump with its house and tank.

    Set-point, night factor and tank limits are those of the En4U report (Frey et al. 2025). The other
    defaults are this project's assumptions.
    """

    building: Building
    flexibility: Flexibility = "ModFlex"
    source: Literal["air", "ground"] = "air"
    network: Literal["3R2C", "4R3C"] = "3R2C"
    """Radiators, or floor heating with a node of its own."""

    space_heat_capacity_kw: NonNegativeFloat | None = None
    """Electric. By default the heat load of the design day times ``oversizing``, at that day's COP."""
    hot_water_capacity_kw: NonNegativeFloat = 3.0
    """Electric."""
    design_outdoor_c: float = Field(default=-12.0, ge=-50, le=5)
    oversizing: PositiveFloat = 1.2
    cop_factor: PositiveFloat = 1.0
    """The COP in the field, with defrosting, cycling and pumps, over that of the data sheets."""

    setpoint_c: float = Field(default=20.0, ge=10, le=30)
    night_factor: float = Field(default=0.9, gt=0, le=1)
    night_from_hour: ClockHour = 22.0
    night_to_hour: ClockHour = 6.0

    tank_litres: PositiveFloat = 300.0
    tank_loss_w_per_k: PositiveFloat = 2.0
    tank_min_c: Celsius = 55.0
    tank_max_c: Celsius = 70.0
    tank_flow_c: Celsius = 60.0
    """The flow temperature that sets the COP for hot water."""
    tap_c: Celsius = 40.0
    """A draw that would cool the tank below this is not served."""
    tank_timer_hour: ClockHour | None = None
    """The clock hour at which the thermostat heats the tank in advance. If unset, it follows each draw."""

    initial_indoor_c: Celsius | None = None
    """By default the set-point."""
    initial_envelope_c: Celsius | None = None
    initial_floor_c: Celsius | None = None
    """By default envelope and floor are in balance with the room and the first day's weather."""
    initial_tank_c: Celsius | None = None
    """By default ``tank_min_c``."""

    @model_validator(mode="after")
    def _tank_limits_ascend(self) -> Self:
        if not self.tap_c <= self.tank_min_c <= self.tank_max_c:
            raise ValueError(
                f"tap_c ({self.tap_c}), tank_min_c ({self.tank_min_c}) and tank_max_c ({self.tank_max_c}) "
                "must ascend in this order"
            )
        return self


class State(Parameters):
    """All that is needed to carry on where an operation stopped."""

    house_c: tuple[float, float, float]
    """Room, envelope and floor."""
    tank_c: float
    reference_house_c: tuple[float, float, float]
    """The same house under the thermostat, whose daily mean is to be matched."""
    reference_tank_c: float
    day: date | None = None
    """The local day that the next two fields speak of."""
    heating_season: bool = True
    surplus_kh: float = 0.0
    """How much warmer than the reference the room has been on that day so far."""
