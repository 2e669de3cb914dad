"""A row of the household-type table."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from micromodels.parameters import Parameters

Technology = Literal["pv", "pv_battery", "heat_pump", "ev"]
_words = BeforeValidator(lambda cell: cell.split() if isinstance(cell, str) else cell)


class HouseholdType(Parameters):
    """A group of similar households: a row of `data/household_types.csv`.

    Attributes:
        type: Its name.
        households: How many there are.
        can_adopt: Whether they own their house. Only these types are simulated.
        persons: The size of a household, which sets its hot water.
        annual_kwh: The mean use, without heat pump and car.
        driving_pattern: The name of a row of `driving_patterns.csv`.
        buildings: Patterns such as `[A-F]2` for rows of `buildings.csv`. A text is split at its spaces.
        pv_kwp: A PV size for all its owners, in place of drawn sizes and the investment model's.
        battery_kwh: Likewise for the battery.
        first_adopter_of: The technologies whose stock of 2021 it holds, out of `pv`, `pv_battery`,
            `heat_pump` and `ev`.
        pv_intention: How keen it is on PV, from 0 (never buys) to 1. Default 0.
        heat_pump_intention: The same for a heat pump. Default 0.
        ev_intention: The same for an electric car. Default 0.

    Raises:
        ValidationError: A field is missing, unknown or out of range, or a type that can adopt has no
            `driving_pattern` or no `buildings`.
    """

    type: str = Field(coerce_numbers_to_str=True)
    households: float = Field(gt=0)
    can_adopt: bool
    persons: float = Field(gt=0)
    annual_kwh: float = Field(gt=0)
    driving_pattern: str = ""
    buildings: Annotated[tuple[str, ...], _words] = ()
    pv_kwp: float | None = Field(None, ge=0)
    battery_kwh: float | None = Field(None, ge=0)
    first_adopter_of: Annotated[tuple[Technology, ...], _words] = ()
    pv_intention: float = Field(0, ge=0, le=1)
    heat_pump_intention: float = Field(0, ge=0, le=1)
    ev_intention: float = Field(0, ge=0, le=1)

    @model_validator(mode="after")
    def _adopters_are_described(self) -> Self:
        if self.can_adopt and not (self.driving_pattern and self.buildings):
            raise ValueError("a type that can adopt needs a driving_pattern and buildings")
        return self

    def intention(self, technology: Technology) -> float:
        """How keen the type is. A battery is wanted as much as the PV system that it comes with.

        Args:
            technology: `pv`, `pv_battery`, `heat_pump` or `ev`.

        Returns:
            A number from 0 (never buys) to 1.
        """
        if technology == "heat_pump":
            return self.heat_pump_intention
        return self.ev_intention if technology == "ev" else self.pv_intention
