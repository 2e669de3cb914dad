"""The one battery that every strategy trades with."""

from typing import Literal, Self

from pydantic import Field, model_validator

from micromodels.pv_battery.battery import Pack
from micromodels.units import HOURS_PER_DAY


class TradingBattery(Pack):
    """A battery that trades. A full cycle charges and discharges the usable capacity once.

    Attributes:
        capacity_kwh: The whole capacity, of which the levels leave a usable part.
        power_kw: The limit each way. By default, the capacity over two hours.
        power_side: Where ``power_kw`` holds: on the ``ac`` side, or in the ``cells``, as a C-rate does.
        charge_efficiency: The share of the AC energy that reaches the cells.
        discharge_efficiency: The share of the cells' energy that reaches the AC side.
        min_level: The least stored energy, as a share of the capacity.
        max_level: The most stored energy, likewise.
        initial_kwh: The stored energy at the start. By default, the lower limit.
        wear_eur_per_kwh: A cost of ageing, per kWh discharged on the AC side.
        fee_eur_per_mwh: Paid on the AC energy each way, as for rented storage.
        cycle_cost_eur: The cost of a full cycle.
        cycle_cost: ``variable`` is paid by use. ``fixed`` is paid for ``cycles_per_day``, used or not.
        cycles_per_day: The most that the cells may take in on a day of the German clock; no limit if unset.
            It binds every strategy and the optimum.
        depth_exponent: A rainflow cycle of depth d wears like ``d ** depth_exponent`` full ones.
        health_loss_per_cycle: Health is reported, and does not shrink the capacity. The default assumes
            80 % after 5,000 cycles.
    """

    capacity_kwh: float = Field(default=1000.0, gt=0)
    power_side: Literal["ac", "cells"] = "ac"
    fee_eur_per_mwh: float = Field(default=0.0, ge=0)
    cycle_cost_eur: float = Field(default=0.0, ge=0)
    cycle_cost: Literal["variable", "fixed"] = "variable"
    cycles_per_day: float | None = Field(default=None, gt=0)
    depth_exponent: float = Field(default=1.0, ge=1, le=4)
    health_loss_per_cycle: float = Field(default=4e-5, ge=0, le=1)

    @property
    def usable_kwh(self) -> float:
        return self.max_kwh - self.min_kwh

    @property
    def charge_kw(self) -> float:
        """The limit of charging on the AC side, as ``discharge_kw`` is that of discharging."""
        return self.power_kw if self.power_side == "ac" else self.power_kw / self.charge_efficiency

    @property
    def discharge_kw(self) -> float:
        return self.power_kw if self.power_side == "ac" else self.power_kw * self.discharge_efficiency

    @property
    def daily_intake_kwh(self) -> float:
        return (self.cycles_per_day or float("inf")) * self.usable_kwh

    @property
    def variable_eur_per_cycle(self) -> float:
        return self.cycle_cost_eur if self.cycle_cost == "variable" else 0.0

    @property
    def fixed_eur_per_hour(self) -> float:
        cycles = self.cycles_per_day if self.cycle_cost == "fixed" else None
        return self.cycle_cost_eur * (cycles or 0.0) / HOURS_PER_DAY

    @model_validator(mode="after")
    def _can_trade(self) -> Self:
        if self.power_kw == 0 or self.usable_kwh == 0:
            raise ValueError("trading needs power_kw above 0, and max_level above min_level")
        if self.cycle_cost == "fixed" and self.cycles_per_day is None:
            raise ValueError("a fixed cycle_cost is paid for cycles_per_day, so set that too")
        return self
