"""How far each household can depart from a reference operation, whatever the prices.

A sum of bounds lets one household use another's store. So each one's bounds are first cut to what it could
use by itself. All series are steps by lanes. Powers are the grid's, and a ``_room_kwh`` is a store's.
"""

from collections.abc import Callable

import numpy as np

from micromodels.compiling import kernel
from micromodels.heat_pump import conditions as rows
from micromodels.heat_pump.physics import WATER_KWH_PER_LITRE_K
from micromodels.heat_pump.settings import TOLERANCE_K
from micromodels.parameters import Horizon
from micromodels.timeseries import Floats
from pipeline.fleet.tariff import Conditions
from pipeline.fleet.technologies.base import Batch, constant

Bounds = dict[str, Floats]


def cars(batch: Batch, conditions: Conditions) -> Bounds:
    """The reference charges as late as the corridor allows. A car is ahead of it by no more than falls due
    within its horizon."""
    corridor, fleet = batch.workings, conditions.params.ev
    per_hour, gain = round(1 / conditions.days.step_h), fleet.vehicle.charge_efficiency
    level, due = latest_charging(corridor.lowest, corridor.drain)
    due, chargeable = (
        each.reshape(-1, per_hour, each.shape[1]).sum(axis=1) for each in (due, corridor.chargeable)
    )
    spare = np.maximum(chargeable - due, 0.0)
    free = np.maximum(corridor.fullest - level, 0.0)[per_hour - 1 :: per_hour]
    room = reachable(np.minimum(free, _ahead(due, fleet.planning.horizon_hours, 1.0)), spare)
    hourly = {
        "reference_kw": due / gain,
        "more_kw": np.minimum(spare, room) / gain,
        "less_kw": np.minimum(due, _before(room)) / gain,
        "ahead_room_kwh": room,
    }
    bounds = conditions.run_up.cut({name: each.repeat(per_hour, axis=0) for name, each in hourly.items()})
    return bounds | {"paid_eur_per_kwh": batch.inputs["price_eur_per_kwh"]}


def heat_pumps(batch: Batch, conditions: Conditions) -> Bounds:
    """The reference is the thermostat. A ``_heat_kw`` is the heat of ``more`` and ``less`` together."""
    (pumps, given), run, fleet = batch.workings, batch.inflexible, conditions.params.heat_pump
    wanted = {"house": rows.SPACE_COP, "tank": rows.WATER_COP, "space": rows.SPACE_CAPACITY}
    own = conditions.run_up.cut({name: given.own[row] for name, row in wanted.items()})
    tolerance_k, houses = TOLERANCE_K[fleet.flexibility], [pump.building for pump in pumps]
    swing_k = tolerance_k * (own["space"] > 0)
    room_kw_per_k = constant([1 / each.rie_k_per_kw + each.direct_loss_kw_per_k for each in houses])
    swing_kw = 2 * swing_k * room_kw_per_k / own["house"]  # beyond it the air leaves its band at once
    tank_kwh_per_k = constant([pump.tank_litres * WATER_KWH_PER_LITRE_K for pump in pumps])
    tank_kwh_per_k = tank_kwh_per_k * (tolerance_k > 0)
    above = tank_kwh_per_k * np.maximum(run["tank_max_c"] - run["tank_c"], 0.0)
    below = tank_kwh_per_k * np.maximum(run["tank_c"] - run["tank_min_c"], 0.0)
    spare_kw = np.maximum(batch.inputs.get("grid_limit_kw", np.inf) - run["grid_kw"], 0.0)
    tank_kw = np.clip(constant([p.hot_water_capacity_kw for p in pumps]) - run["hot_water_kw"], 0, spare_kw)
    house_kw = np.clip(own["space"] - run["space_heat_kw"], 0, spare_kw - tank_kw)
    bounds = {
        "reference_kw": run["grid_kw"],
        "paid_eur_per_kwh": batch.inputs["price_eur_per_kwh"],
        "house_room_kwh": swing_k * constant([each.ci_kwh_per_k + each.ce_kwh_per_k for each in houses]),
        "house_more_kw": np.minimum(house_kw, swing_kw),
        "house_less_kw": np.minimum(run["space_heat_kw"], swing_kw),
        "tank_above_room_kwh": above,
        "tank_below_room_kwh": below,
        "tank_more_kw": np.minimum(tank_kw, (above + below) / own["tank"]),
        "tank_less_kw": run["hot_water_kw"],
        "tank_loss_per_hour": constant(
            [pump.tank_loss_w_per_k / (1e3 * pump.tank_litres * WATER_KWH_PER_LITRE_K) for pump in pumps]
        ),
    }
    for store in ("house", "tank"):
        bounds[f"{store}_heat_kw"] = own[store] * (bounds[f"{store}_more_kw"] + bounds[f"{store}_less_kw"])
    return bounds


def batteries(batch: Batch, conditions: Conditions) -> Bounds:
    """The reference is the self-consumption rule. A battery is ahead of it only for purchases that are to
    come, and behind it only by PV that is to be fed in."""
    fleet, hours, run = conditions.params.pv_battery, conditions.days.step_h, batch.inflexible
    gain, keep = hours * fleet.charge_efficiency, fleet.discharge_efficiency / hours
    power_kw, horizon = batch.contribution["power_kw"], fleet.planning.horizon_hours
    charge, discharge = np.maximum(run["battery_kw"], 0.0), np.maximum(-run["battery_kw"], 0.0)
    can_charge, can_discharge = np.maximum(power_kw - charge, 0.0), np.maximum(power_kw - discharge, 0.0)
    cover, catch_up = np.clip(run["grid_kw"], 0, can_discharge), np.clip(-run["grid_kw"], 0, can_charge)
    sell = fleet.battery_export * (can_discharge - cover)
    ahead, behind = (
        usable(np.clip(free, 0, _ahead(flow, horizon, hours)), flow)
        for free, flow in (
            (batch.limits["stored_max_kwh"] - run["stored_kwh"], (cover + sell) / keep),
            (run["stored_kwh"] - batch.limits["stored_min_kwh"], catch_up * gain),
        )
    )
    buy = fleet.grid_charging * np.minimum(can_charge, batch.inputs.get("grid_limit_kw", np.inf))
    part = _before(ahead) / np.maximum(_before(ahead) + behind, 1e-9)  # both share one inverter
    catch_up = np.minimum(catch_up, _before(behind) / gain)
    return _curtailing(batch, catch_up) | {
        "reference_kw": run["grid_kw"],
        "paid_eur_per_kwh": batch.inputs["buy_eur_per_kwh"],
        "ahead_room_kwh": ahead,
        "hold_back_kw": np.minimum(discharge, ahead * keep),
        "buy_kw": np.minimum(buy, ahead / gain),
        "cover_kw": np.minimum(cover, _before(ahead) * keep),
        "sell_ahead_kw": np.minimum(sell * part, _before(ahead) * keep),
        "behind_room_kwh": behind,
        "postpone_kw": np.minimum(charge, behind / gain),
        "catch_up_kw": catch_up,
        "sell_behind_kw": np.minimum(sell * (1 - part), behind * keep),
    }


def _curtailing(batch: Batch, catch_up_kw: Floats) -> Bounds:
    """The PV that a home switches off where it pays for feeding in, or is paid for buying."""
    run, inputs = batch.inflexible, batch.inputs
    fed_kw, paid_to_buy = np.maximum(-run["grid_kw"], 0.0), inputs["buy_eur_per_kwh"] < 0
    used_kw = np.maximum(inputs["pv_kw"] - run["curtailed_kw"] - fed_kw, 0.0)
    return {
        "curtail_fed_kw": np.where(
            paid_to_buy, fed_kw, (fed_kw - catch_up_kw) * (inputs["sell_eur_per_kwh"] < 0)
        ),
        "curtail_used_kw": used_kw * paid_to_buy,
    }


BOUNDS: dict[str, Callable[[Batch, Conditions], Bounds]] = {
    "pv_battery": batteries,
    "heat_pump": heat_pumps,
    "ev": cars,
}


def _before(levels: Floats) -> Floats:
    return np.concatenate([levels[:1], levels[:-1]])


def _ahead(amounts: Floats, horizon_hours: Horizon, step_h: float) -> Floats:
    """The sum over the horizon that follows each step."""
    steps, total = len(amounts), amounts.cumsum(axis=0)
    window = steps if horizon_hours == "all" else round(float(horizon_hours) / step_h)
    return total[np.minimum(np.arange(steps) + window, steps - 1)] - total


@kernel
def latest_charging(lowest: Floats, drain: Floats) -> tuple[Floats, Floats]:
    """level[t] = max(lowest[t], level[t-1] - drain[t]), and the charge that this takes."""
    level, charged = lowest.copy(), np.zeros(lowest.shape)
    for t in range(1, len(level)):
        for lane in range(level.shape[1]):
            left = level[t - 1, lane] - drain[t, lane]
            level[t, lane] = max(lowest[t, lane], left)
            charged[t, lane] = level[t, lane] - left
    return level, charged


@kernel
def reachable(limit: Floats, inflow: Floats) -> Floats:
    """room[t] = min(limit[t], room[t-1] + inflow[t]): no more than could have come in."""
    room = limit.copy()
    for t in range(1, len(room)):
        for lane in range(room.shape[1]):
            room[t, lane] = min(room[t, lane], room[t - 1, lane] + inflow[t, lane])
    return room


@kernel
def usable(limit: Floats, outflow: Floats) -> Floats:
    """room[t] = min(limit[t], room[t+1] + outflow[t+1]): no more than can go out again."""
    room = limit.copy()
    for t in range(len(room) - 2, -1, -1):
        for lane in range(room.shape[1]):
            room[t, lane] = min(room[t, lane], room[t + 1, lane] + outflow[t + 1, lane])
    return room
