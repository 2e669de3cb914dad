"""The settings of an electric car."""

from typing import Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from micromodels.parameters import Parameters

_DERIVED: Any = Field(default=None, ge=0, validate_default=True)


class Vehicle(Parameters):
    """A car's battery. The defaults are those of the En4U report (Frey et al. 2025).

    Attributes:
        capacity_kwh: The size of the battery. Default 50.
        min_level: The least stored energy, as a share of the capacity. Default 0.15.
        max_level: The most stored energy, likewise. Default 0.97.
        charge_efficiency: From the grid to the battery. Default 0.98.
        initial_kwh: The stored energy at the start. By default half the capacity, held within the limits.
        final_kwh: The least stored energy at the end, with the same default.
        departure_level: The share of the capacity wanted on unplugging, as far as there is time. Default 0.
        min_power_kw: The wallbox is off or gives at least this for a whole step: 4.14 for 6 A on three
            phases, 1.38 on one. The household's programme plans such a car, and a remainder too small to
            charge can add to `unmet_kwh`. Fleets refuse it. Default 0.

    Raises:
        ValidationError: A field is unknown or out of range, the levels cross, `initial_kwh` exceeds the
            capacity, or `final_kwh` the upper limit.
    """

    capacity_kwh: float = Field(default=50.0, gt=0)
    min_level: float = Field(default=0.15, ge=0, le=1)
    max_level: float = Field(default=0.97, ge=0, le=1)
    charge_efficiency: float = Field(default=0.98, gt=0, le=1)
    initial_kwh: float = _DERIVED
    final_kwh: float = _DERIVED
    departure_level: float = Field(default=0.0, ge=0, le=1)
    min_power_kw: float = Field(default=0.0, ge=0)

    @property
    def min_kwh(self) -> float:
        return self.min_level * self.capacity_kwh

    @property
    def max_kwh(self) -> float:
        return self.max_level * self.capacity_kwh

    @field_validator("initial_kwh", "final_kwh", mode="before")
    @classmethod
    def _half_full(cls, value: Any, info: ValidationInfo) -> Any:
        level = min(max(0.5, info.data.get("min_level", 0.0)), info.data.get("max_level", 1.0))
        return level * info.data.get("capacity_kwh", 0.0) if value is None else value

    @model_validator(mode="after")
    def _levels_are_in_order(self) -> Self:
        if self.min_level > self.max_level:
            raise ValueError(f"min_level ({self.min_level:g}) must not exceed max_level ({self.max_level:g})")
        if self.initial_kwh > self.capacity_kwh:
            raise ValueError(
                f"initial_kwh ({self.initial_kwh:g}) must not exceed capacity_kwh ({self.capacity_kwh:g})"
            )
        if self.final_kwh > self.max_kwh + 1e-9:
            raise ValueError(
                f"final_kwh ({self.final_kwh:g}) exceeds {self.max_kwh:g}, the most that the car charges to; "
                "lower it, or raise max_level or capacity_kwh"
            )
        return self
