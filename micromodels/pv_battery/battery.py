"""The settings of a home battery and its grid connection."""

from typing import Any, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from micromodels.parameters import Parameters

_ENERGY_TO_POWER_HOURS = 2.0
_DERIVED: Any = Field(default=None, ge=0, validate_default=True)


class Pack(Parameters):
    """A stationary battery, wherever it is connected.

    Attributes:
        power_kw: The limit on the AC side, each way. By default, the capacity over two hours.
        min_level, max_level: The limits of the stored energy, as shares of the capacity.
        initial_kwh: The stored energy at the start. By default, the lower limit.
        wear_eur_per_kwh: The cost of ageing, per kWh discharged on the AC side.
    """

    capacity_kwh: float = Field(default=10.0, ge=0)
    power_kw: float = _DERIVED
    charge_efficiency: float = Field(default=0.95, gt=0, le=1)
    discharge_efficiency: float = Field(default=0.95, gt=0, le=1)
    min_level: float = Field(default=0.0, ge=0, le=1)
    max_level: float = Field(default=1.0, ge=0, le=1)
    initial_kwh: float = _DERIVED
    wear_eur_per_kwh: float = Field(default=0.0, ge=0)

    @property
    def min_kwh(self) -> float:
        return self.min_level * self.capacity_kwh

    @property
    def max_kwh(self) -> float:
        return self.max_level * self.capacity_kwh

    def to_cells(self, ac: Any) -> Any:
        """What an energy or power on the AC side, positive when charging, is in the cells."""
        return np.minimum(ac * self.charge_efficiency, ac / self.discharge_efficiency)

    def to_ac(self, cells: Any) -> Any:
        """The inverse of ``to_cells``."""
        return np.maximum(cells / self.charge_efficiency, cells * self.discharge_efficiency)

    @field_validator("power_kw", mode="before")
    @classmethod
    def _power_follows_capacity(cls, value: Any, info: ValidationInfo) -> Any:
        return info.data.get("capacity_kwh", 0.0) / _ENERGY_TO_POWER_HOURS if value is None else value

    @field_validator("initial_kwh", mode="before")
    @classmethod
    def _starts_empty(cls, value: Any, info: ValidationInfo) -> Any:
        return (
            info.data.get("capacity_kwh", 0.0) * info.data.get("min_level", 0.0) if value is None else value
        )

    @model_validator(mode="after")
    def _levels_are_in_order(self) -> Self:
        if self.min_level > self.max_level:
            raise ValueError(f"min_level ({self.min_level:g}) must not exceed max_level ({self.max_level:g})")
        least_kwh = self._least_initial_kwh()
        if not least_kwh - 1e-9 <= self.initial_kwh <= self.max_kwh + 1e-9:
            raise ValueError(
                f"initial_kwh ({self.initial_kwh:g}) must lie between {least_kwh:g} and {self.max_kwh:g}, "
                "the limits that capacity_kwh, min_level and max_level set"
            )
        return self

    def _least_initial_kwh(self) -> float:
        return self.min_kwh


class Battery(Pack):
    """A home battery and its grid connection. The defaults are assumed.

    The household's programme, which is far slower than the storage kernel and breaks ties in its own way,
    plans a battery that has any of the last five fields or starts below `min_level`.

    Attributes:
        capacity_kwh: The size. Zero leaves a household with PV alone. Default 10.
        power_kw: The limit on the AC side, each way. By default the capacity over two hours.
        charge_efficiency: From the AC side to the cells. Default 0.95.
        discharge_efficiency: From the cells to the AC side. Default 0.95.
        min_level: The least stored energy, as a share of the capacity. Default 0.
        max_level: The most stored energy, likewise. Default 1.
        initial_kwh: The stored energy at the start, by default the lower limit. From below that limit, the
            battery charges to it as soon as it can.
        wear_eur_per_kwh: The cost of ageing, per kWh discharged on the AC side. It steers the schedule, but
            is no part of the bill. Default 0.
        grid_charging: Whether the battery may charge with more than the PV surplus. Default True.
        battery_export: Whether it may discharge more than the load that PV leaves. Default True.
        feed_in_limit_kw: The most that PV and battery together may feed in, if there is a limit.
        charge_power_kw: The limit of charging, in place of `power_kw`.
        discharge_power_kw: The limit of discharging, in place of `power_kw`.
        inverter_kw: The limit of a hybrid inverter, which PV and battery share. PV above it can still charge.
        final_kwh: The least stored energy at the end, if any is wanted.
        standby_loss_w: What the cells lose all the time. At the lower limit charging makes up for it, and
            where nothing can, the loss stops. Default 0.

    Raises:
        ValidationError: A field is unknown or out of range, the levels cross, or `initial_kwh` or `final_kwh`
            exceeds the upper limit.
    """

    grid_charging: bool = True
    battery_export: bool = True
    feed_in_limit_kw: float | None = Field(default=None, ge=0)
    charge_power_kw: float | None = Field(default=None, ge=0)
    discharge_power_kw: float | None = Field(default=None, ge=0)
    inverter_kw: float | None = Field(default=None, ge=0)
    final_kwh: float | None = Field(default=None, ge=0)
    standby_loss_w: float = Field(default=0.0, ge=0)

    @property
    def fits_kernel(self) -> bool:
        """Whether the storage kernel can plan it. Any other goes to the household's programme."""
        limits = self.charge_power_kw, self.discharge_power_kw, self.inverter_kw, self.final_kwh
        in_reserve = self.initial_kwh < self.min_kwh - 1e-9
        return all(limit is None for limit in limits) and not (self.standby_loss_w or in_reserve)

    @model_validator(mode="after")
    def _final_level_fits(self) -> Self:
        if (self.final_kwh or 0.0) > self.max_kwh + 1e-9:
            raise ValueError(
                f"final_kwh ({self.final_kwh:g}) exceeds {self.max_kwh:g}, the most that the battery holds; "
                "lower it, or raise max_level or capacity_kwh"
            )
        return self

    def _least_initial_kwh(self) -> float:
        return 0.0


class BatteryDesign(Parameters):
    """What batteries of all sizes have in common."""

    energy_to_power_hours: float = Field(default=_ENERGY_TO_POWER_HOURS, gt=0)
    charge_efficiency: float = Field(default=0.95, gt=0, le=1)
    discharge_efficiency: float = Field(default=0.95, gt=0, le=1)
    grid_charging: bool = True
    battery_export: bool = True
    wear_eur_per_kwh: float = Field(default=0.0, ge=0)

    def sized(self, capacity_kwh: float, feed_in_limit_kw: float | None = None) -> Battery:
        return Battery(
            capacity_kwh=capacity_kwh,
            power_kw=capacity_kwh / self.energy_to_power_hours,
            feed_in_limit_kw=feed_in_limit_kw,
            **self.model_dump(include=set(Battery.model_fields)),
        )
