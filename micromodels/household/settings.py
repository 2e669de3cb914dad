"""What stands behind one meter."""

from typing import Self

from pydantic import Field, model_validator

from micromodels.ev import Vehicle
from micromodels.heat_pump import HeatPump
from micromodels.parameters import Parameters
from micromodels.pv_battery import Battery


class Household(Parameters):
    """The devices behind one meter, each optional.

    Attributes:
        battery: The home battery. Its `feed_in_limit_kw` holds for the whole meter, also at a capacity of
            zero.
        heat_pump: The heat pump with its house and tank.
        ev: The first car.
        bidirectional: Whether each car may discharge, with up to its `available_kw`. Default False.
        ev_export: Whether it may discharge more than the demand that PV leaves, and so feed the grid or the
            home battery. Default False.
        ev_discharge_efficiency: From the car's battery to the AC side; assumed. Default 0.95.
        ev_wear_eur_per_kwh: The cost of ageing, per kWh that a car discharges on the AC side. Default 0.
        further_evs: More cars. The second reads `available_kw_2` and gives `ev2_charge_kw`, and so on.
        connection_kw: The most that may pass the meter either way, the load included. By default no limit.
        power_eur_per_kw_month: What is billed for each kW of a German calendar month's highest draw.
            Default 0.

    Raises:
        ValidationError: A field is unknown or out of range, `bidirectional` has no car, or `ev_export` comes
            without `bidirectional`.
    """

    battery: Battery | None = None
    heat_pump: HeatPump | None = None
    ev: Vehicle | None = None
    bidirectional: bool = False
    ev_export: bool = False
    ev_discharge_efficiency: float = Field(default=0.95, gt=0, le=1)
    ev_wear_eur_per_kwh: float = Field(default=0.0, ge=0)
    further_evs: tuple[Vehicle, ...] = ()
    connection_kw: float | None = Field(default=None, ge=0)
    power_eur_per_kw_month: float = Field(default=0.0, ge=0)

    @property
    def cars(self) -> dict[str, Vehicle]:
        """The cars by the prefix of their result columns: ``ev``, ``ev2``, ``ev3``."""
        first = {"ev": self.ev} if self.ev else {}
        return first | {f"ev{number}": car for number, car in enumerate(self.further_evs, 2)}

    @model_validator(mode="after")
    def _options_have_their_device(self) -> Self:
        if self.bidirectional and not self.cars:
            raise ValueError("bidirectional needs a car; add an ev, or leave it off")
        if self.ev_export and not self.bidirectional:
            raise ValueError("ev_export needs a car that can discharge; set bidirectional too")
        return self
