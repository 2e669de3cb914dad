"""The auction: one price in each step, at which supply meets demand."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from markets.day_ahead.duals import capacity_duals
from markets.day_ahead.merit_order import MeritOrder, availability
from markets.day_ahead.stores import narrow_prices, trade
from markets.day_ahead.system import PowerSystem
from micromodels.timeseries import columns, step_hours


@dataclass(frozen=True)
class Clearing:
    """A cleared market.

    Attributes:
        system: The plants and stores that bid.
        steps: The frame, with ``price_eur_per_mwh``, its part ``ramp_eur_per_mwh``, ``system_cost_eur``,
            ``sales_eur``, ``unserved_mw`` and ``surplus_mw``.
        output_mw: By plant and store. Buying and charging are negative.
    """

    system: PowerSystem
    steps: pd.DataFrame
    output_mw: pd.DataFrame

    @property
    def price_eur_per_mwh(self) -> pd.Series:
        return self.steps["price_eur_per_mwh"]

    @property
    def system_cost_eur(self) -> float:
        return float(self.steps["system_cost_eur"].sum())

    @property
    def sales_eur(self) -> float:
        """What the buyers' purchases are worth to them. The system cost is net of it."""
        return float(self.steps["sales_eur"].sum())

    @property
    def residual_load_mw(self) -> pd.Series:
        """Demand less all that the plants with a profile offer, before stores and curtailment."""
        capacity_mw = [plant.capacity_mw * bool(plant.profile) for plant in self.system.plants.values()]
        return self.steps["demand_mw"] - availability(self.steps, self.system) @ capacity_mw

    @cached_property
    def capacity_duals_eur_per_mw(self) -> pd.Series:
        """``capacity_duals`` over the whole period."""
        return capacity_duals(self.steps, self.system).sum()


def clear(frame: pd.DataFrame, system: PowerSystem) -> Clearing:
    """Award the cheapest bids, with y a block's output, x a store's charging and u the unserved demand.

        minimise    Σ (bid + ramp) y + unserved price u
        subject to  Σ y + u - surplus = demand + Σ x          whose dual is the price
                    0 <= y <= capacity · availability · profile

    A block's ramp cost is ``ramp_eur_per_mwh_per_gw`` for each GW by which it lies above the mean need of the
    24 hours around the step. The system cost is Σ (marginal cost + ramp) y + unserved price u: what running
    costs, whatever was bid.

    Args:
        frame: On a regular UTC index, ``demand_mw`` and a column for each profile that a plant names.
            Columns such as ``gas_eur_per_mwh`` and ``co2_eur_per_t`` replace the system's prices.
        system: The plants, stores and fuels.

    Returns:
        The price and the system cost of each step, and each technology's output in MW.

    Raises:
        InputError: A column is missing or holds no number, a profile is negative, or the steps are irregular.
    """
    (demand_mw,), hours = columns(frame, ["demand_mw"]), step_hours(frame.index)
    order = MeritOrder.of(frame, system)
    schedules = trade(order, demand_mw, system.stores, hours)
    demand_mw = demand_mw + sum(schedule.charge_mw for schedule in schedules.values())
    low, high = order.price_range(demand_mw)
    for name, schedule in schedules.items():
        low, high = narrow_prices(low, high, system.stores[name], schedule)
    blocks_mw, unserved_mw = order.output_mw(demand_mw), order.unserved_mw(demand_mw)
    costs_eur_per_h = blocks_mw * order.blocks.cost_eur_per_mwh
    ramp_eur_per_h, ramp_eur_per_mwh = order.ramping(demand_mw)
    cost_eur_per_h = costs_eur_per_h.sum(axis=1) + ramp_eur_per_h + unserved_mw * system.unserved_eur_per_mwh
    steps = frame.assign(
        price_eur_per_mwh=low,
        ramp_eur_per_mwh=ramp_eur_per_mwh,
        system_cost_eur=cost_eur_per_h * hours,
        sales_eur=0.0 - costs_eur_per_h @ order.blocks.buys * hours,
        unserved_mw=unserved_mw,
        surplus_mw=order.surplus_mw(demand_mw),
    )
    idle = np.zeros(len(frame))
    stores_mw = [idle - schedules[name].charge_mw if name in schedules else idle for name in system.stores]
    output_mw = np.column_stack([order.blocks.by_plant(blocks_mw), *stores_mw])
    return Clearing(system, steps, pd.DataFrame(output_mw, frame.index, [*system.plants, *system.stores]))
