"""The plants and stores that bid on the market, and what their fuel costs."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, model_validator

from micromodels.parameters import Parameters


class Fuel(Parameters):
    """What a plant burns.

    Attributes:
        price_eur_per_mwh: Per MWh of heat. A frame's column ``NAME_eur_per_mwh`` replaces it step by step.
        co2_t_per_mwh: Tonnes per MWh of heat.
    """

    price_eur_per_mwh: float
    co2_t_per_mwh: float = Field(default=0.0, ge=0)


class Plant(Parameters):
    """All plants of one technology.

    Attributes:
        capacity_mw: What is installed.
        fuel: Its name among the system's fuels, if it burns one.
        efficiency: Power out over heat in.
        variable_eur_per_mwh: The cost of running, beside fuel and CO2.
        availability: The share of the capacity that is on offer.
        profile: The column that multiplies the availability step by step, such as a yield per MW.
        spread: The units' costs and bids lie evenly between 1 - spread and 1 + spread times the mean.
        bid_eur_per_mwh: Replaces the marginal cost as the bid of plants that must run or earn a premium.
        buys: A flexible consumer, such as exports. Its marginal cost is what a MWh is worth to it.
    """

    capacity_mw: float = Field(ge=0)
    fuel: str | None = None
    efficiency: float = Field(default=1.0, gt=0, le=1)
    variable_eur_per_mwh: float = 0.0
    availability: float = Field(default=1.0, ge=0, le=1)
    profile: str | None = None
    spread: float = Field(default=0.0, ge=0, le=1)
    bid_eur_per_mwh: float | None = None
    buys: bool = False


class Store(Parameters):
    """All stores of one technology. They start half full, and end no lower.

    Attributes:
        capacity_mw: The limit at the grid, each way.
        hours: The energy that it holds, over ``capacity_mw``.
        efficiency: Of the round trip. Charging and discharging lose alike.
    """

    capacity_mw: float = Field(ge=0)
    hours: float = Field(gt=0)
    efficiency: float = Field(default=1.0, gt=0, le=1)

    @property
    def one_way_efficiency(self) -> float:
        return float(self.efficiency**0.5)


class PowerSystem(Parameters):
    """One bidding zone in one year.

    Attributes:
        plants: By name; at least one.
        stores: By name, which no plant may share.
        fuels: By name, for every fuel that a plant burns.
        co2_eur_per_t: A frame's column of this name replaces it step by step.
        unserved_eur_per_mwh: The cost of demand that nothing can serve, and the highest price.
        ramp_eur_per_mwh_per_gw: What starting and ramping add to the cost of a MWh, for each GW by which the
            plants that bid above zero then run beyond their mean of the surrounding 24 hours.
    """

    plants: dict[str, Plant]
    stores: dict[str, Store] = Field(default_factory=dict)
    fuels: dict[str, Fuel] = Field(default_factory=dict)
    co2_eur_per_t: float = Field(default=0.0, ge=0)
    unserved_eur_per_mwh: float = Field(default=4000.0, gt=0)
    ramp_eur_per_mwh_per_gw: float = Field(default=0.0, ge=0)

    @model_validator(mode="after")
    def _names_fit(self) -> Self:
        if not self.plants:
            raise ValueError("plants is empty; give at least one, even with no capacity")
        if twice := self.plants.keys() & self.stores.keys():
            raise ValueError(f"'{min(twice)}' names both a plant and a store; rename one")
        for name, plant in self.plants.items():
            if plant.fuel is not None and plant.fuel not in self.fuels:
                known = ", ".join(self.fuels) or "none"
                raise ValueError(f"{name} burns '{plant.fuel}', which has no price; the fuels are: {known}")
        return self

    def marginal_cost_eur_per_mwh(self, plant: Plant, prices: Mapping[str, Any] | None = None) -> Any:
        """(fuel price + CO2 price · emission factor) / efficiency + variable cost

        ``prices`` replace those of ``prices_by_column``. With arrays among them, the cost is one too.
        """
        if plant.fuel is None:
            return plant.variable_eur_per_mwh
        prices = self.prices_by_column | dict(prices or {})
        co2_eur_per_mwh = prices["co2_eur_per_t"] * self.fuels[plant.fuel].co2_t_per_mwh
        heat_eur_per_mwh = prices[f"{plant.fuel}_eur_per_mwh"] + co2_eur_per_mwh
        return heat_eur_per_mwh / plant.efficiency + plant.variable_eur_per_mwh

    @property
    def prices_by_column(self) -> dict[str, float]:
        """Those of fuels and CO2, each by the name of the column that would replace it."""
        fuels = {f"{name}_eur_per_mwh": fuel.price_eur_per_mwh for name, fuel in self.fuels.items()}
        return fuels | {"co2_eur_per_t": self.co2_eur_per_t}
