"""What a caller says about a heat pump, and what it remembers between calls."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from micromodels.heat_pump.building import Building
from micromodels.parameters import Parameters

Flexibility = Literal["Inflex", "ModFlex", "HighFlex"]
"""How far the room may leave its set-point: not at all, by 1 K or by 2 K."""
TOLERANCE_K: dict[Flexibility, float] = {"Inflex": 0.0, "ModFlex": 1.0, "HighFlex": 2.0}

Celsius = Annotated[float, Field(ge=-50, le=100)]
ClockHour = Annotated[float, Field(ge=0, le=24)]


class HeatPump(Parameters):
    """A heat pump with its house and tank.

    Set-point, night factor and tank limits are those of the En4U report (Frey et al. 2025). The other
    defaults are this project's assumptions.

    The COP depends on the lift L from the source to the flow, after Staffell et al. (2012) as PyPSA-Eur
    quotes them. The fits end at 60 K, and are carried on to 90 K.

        air      6.81 − 0.121 L + 0.000630 L²,   L at least 15 K
        ground   8.77 − 0.150 L + 0.000734 L²,   L at least 20 K

    The flow for space heat runs in a straight line from its design value at `design_outdoor_c` to 25 °C when
    it is as warm outside as the set-point.

    Attributes:
        building: The house.
        flexibility: How far the room may leave the set-point. `ModFlex` allows 1 K and `HighFlex` 2 K, and
            `Inflex` follows the thermostat. Default `ModFlex`.
        source: Outdoor `air`, or `ground` with brine at 6 ± 4 °C, coldest in mid-February. Default `air`.
        network: `3R2C` for radiators, or `4R3C` for floor heating with a node of its own. Default `3R2C`.
        space_heat_capacity_kw: Electric. By default the heat load of the design day times `oversizing`, at
            that day's COP.
        hot_water_capacity_kw: Electric. Default 3.
        design_outdoor_c: The outdoor temperature of the design day. Default -12.
        oversizing: The capacity over the design day's need. Default 1.2.
        cop_factor: The COP in the field, with defrosting, cycling and pumps, over that of the data sheets.
            Default 1.
        setpoint_c: The room's temperature by day. Default 20.
        night_factor: The factor on the room's lower limit in °C at night. Default 0.9.
        night_from_hour: When the night starts, on the German clock. Default 22.
        night_to_hour: When it ends. Default 6.
        tank_litres: The volume of the fully mixed hot-water tank. Default 300.
        tank_loss_w_per_k: Its loss to a cellar at 15 °C. Default 2.
        tank_min_c: Its lower limit. Default 55.
        tank_max_c: Its upper limit. Default 70.
        tank_flow_c: The flow temperature that sets the COP for hot water. Default 60.
        tap_c: A draw that would cool the tank below this is not served. Default 40.
        tank_timer_hour: From this clock hour, the thermostat holds the tank 10 K above its lower limit for
            one hour. If unset, it only reheats after each draw. The optimiser is not bound by the timer.
        initial_indoor_c: By default the set-point.
        initial_envelope_c: By default in balance with the room and the first day's weather.
        initial_floor_c: By default likewise.
        initial_tank_c: By default `tank_min_c`.

    Raises:
        ValidationError: A field is missing, unknown or out of range, or `tap_c`, `tank_min_c` and
            `tank_max_c` do not ascend.
    """

    building: Building
    flexibility: Flexibility = "ModFlex"
    source: Literal["air", "ground"] = "air"
    network: Literal["3R2C", "4R3C"] = "3R2C"

    space_heat_capacity_kw: NonNegativeFloat | None = None
    hot_water_capacity_kw: NonNegativeFloat = 3.0
    design_outdoor_c: float = Field(default=-12.0, ge=-50, le=5)
    oversizing: PositiveFloat = 1.2
    cop_factor: PositiveFloat = 1.0

    setpoint_c: float = Field(default=20.0, ge=10, le=30)
    night_factor: float = Field(default=0.9, gt=0, le=1)
    night_from_hour: ClockHour = 22.0
    night_to_hour: ClockHour = 6.0

    tank_litres: PositiveFloat = 300.0
    tank_loss_w_per_k: PositiveFloat = 2.0
    tank_min_c: Celsius = 55.0
    tank_max_c: Celsius = 70.0
    tank_flow_c: Celsius = 60.0
    tap_c: Celsius = 40.0
    tank_timer_hour: ClockHour | None = None

    initial_indoor_c: Celsius | None = None
    initial_envelope_c: Celsius | None = None
    initial_floor_c: Celsius | None = None
    initial_tank_c: Celsius | None = None

    @model_validator(mode="after")
    def _tank_limits_ascend(self) -> Self:
        if not self.tap_c <= self.tank_min_c <= self.tank_max_c:
            raise ValueError(
                f"tap_c ({self.tap_c}), tank_min_c ({self.tank_min_c}) and tank_max_c ({self.tank_max_c}) "
                "must ascend in this order"
            )
        return self


class State(Parameters):
    """All that `resume` needs to carry on where an operation stopped.

    Attributes:
        house_c: The temperatures of room, envelope and floor.
        tank_c: That of the tank.
        reference_house_c: Those of the same house under the thermostat, whose daily mean is to be matched.
        reference_tank_c: That of its tank.
        day: The local day that the next two fields speak of.
        heating_season: Whether that day belongs to the heating season. Default True.
        surplus_kh: How much warmer than the reference the room has been on that day so far, in kelvin-hours.
            Default 0.

    Raises:
        ValidationError: A field is missing, unknown or not finite.
    """

    house_c: tuple[float, float, float]
    tank_c: float
    reference_house_c: tuple[float, float, float]
    reference_tank_c: float
    day: date | None = None
    heating_season: bool = True
    surplus_kh: float = 0.0
