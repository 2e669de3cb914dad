"""How a battery and a car adapt a plan to each step as it really comes."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from micromodels.household.stores import Car, HomeBattery
from micromodels.household.window import Plan, Store
from micromodels.pv_battery.meter import Site
from micromodels.timeseries import Floats

_IDLE_KW = 1e-4
_WAIT_HOURS = 12.0  # how far a battery looks ahead for cheaper energy than its surplus
_CHEAPER_EUR_PER_KWH = 1e-3


class _Follower:
    """A store with its plan for the window from ``start``. Plain lists are faster to read than arrays."""

    def __init__(self, record: HomeBattery | Car, store: Store, plan: Plan, start: int) -> None:
        self._record, self._store, self._start = record, store, start
        self._planned_kw = (plan[f"{record.name}.in"] - plan[f"{record.name}.out"]).tolist()
        self._planned_kwh, self._drain_kwh = plan[f"{record.name}.stored"].tolist(), store.drain_kwh.tolist()
        self._lowest_kwh, self._highest_kwh = store.lowest_kwh.tolist(), store.highest_kwh.tolist()
        self._buys, self._sells = ((plan[name] > _IDLE_KW).tolist() for name in ("bought", "sold"))
        self._level_kwh = float(store.initial_kwh)

    def _towards_kw(self, k: int, level_kwh: float) -> float:
        """The power that ends the window's step ``k`` on that level."""
        move = level_kwh - self._level_kwh + self._drain_kwh[k]
        return move / (self._store.kwh_per_kw_in if move > 0 else self._store.kwh_per_kw_out)

    def apply(self, t: int, power_kw: float) -> None:
        k, store, record = t - self._start, self._store, self._record
        move = power_kw * (store.kwh_per_kw_in if power_kw > 0 else store.kwh_per_kw_out)
        reached = self._level_kwh + move - self._drain_kwh[k]
        self._level_kwh = record.stored_kwh[t + 1] = max(reached, self._lowest_kwh[k])
        lack = self._level_kwh - reached
        record.power_kw[t], record.lack_kwh[t] = power_kw, lack if lack > 1e-9 else 0.0


class BatteryFollower(_Follower):
    """The self-consumption rule, except where the plan trades with the grid or waits for a better price."""

    def __init__(self, battery: HomeBattery, store: Store, plan: Plan, start: int, expected: Site) -> None:
        super().__init__(battery, store, plan, start)
        self._battery, end = battery, start + len(store.drain_kwh)
        self._wanted_kwh = battery.wanted_kwh(start, end, battery.most_in_kw).tolist()
        paid = np.where(self._buys, expected.buy_eur_per_kwh, expected.sell_eur_per_kwh)
        paid = np.where(np.array(self._planned_kw) > _IDLE_KW, paid, np.inf)
        ahead = max(1, round(_WAIT_HOURS / expected.hours))
        soon = sliding_window_view(np.append(paid[1:], np.full(ahead, np.inf)), ahead).min(axis=1)
        self._waits = (soon < expected.sell_eur_per_kwh - _CHEAPER_EUR_PER_KWH).tolist()

    def most_out_kw(self, t: int) -> float:
        k = t - self._start
        return min(max(-self._towards_kw(k, self._wanted_kwh[k]), 0.0), self._battery.most_out_kw)

    def planned_out_kw(self, t: int) -> float:
        return max(-self._planned_kw[t - self._start], 0.0)

    def power_kw(self, t: int, surplus_kw: float, spilt_kw: float, least_kw: float, most_kw: float) -> float:
        """``spilt_kw`` of the surplus could not be sold. The meter allows ``least_kw`` to ``most_kw``."""
        k = t - self._start
        planned_kw, to_plan_kw = self._planned_kw[k], self._towards_kw(k, self._planned_kwh[k])
        power_kw = surplus_kw
        if self._buys[k]:
            power_kw = max(surplus_kw, to_plan_kw if planned_kw > _IDLE_KW else min(to_plan_kw, 0.0))
        elif self._sells[k] and planned_kw < -_IDLE_KW:
            power_kw = min(surplus_kw, to_plan_kw, 0.0)
        elif self._sells[k] and self._waits[k]:
            power_kw = min(surplus_kw, max(to_plan_kw, spilt_kw, 0.0))
        power_kw = min(max(power_kw, self._towards_kw(k, self._wanted_kwh[k]), least_kw), most_kw)
        room_kw = min(self._towards_kw(k, self._highest_kwh[k]), self._battery.most_in_kw)
        return min(max(power_kw, -self.most_out_kw(t)), room_kw)


class CarFollower(_Follower):
    """It keeps up with the plan's level, and takes a surplus in place of what it was to buy later."""

    def __init__(self, car: Car, store: Store, plan: Plan, start: int, most_bought_kw: Floats) -> None:
        super().__init__(car, store, plan, start)
        self._wished_kwh = car.wishes.lowest[start : start + len(store.drain_kwh)].tolist()
        self._most_in_kw, self._most_out_kw = store.most_in_kw.tolist(), store.most_out_kw.tolist()
        stored, charged = plan[f"{car.name}.stored"], plan[f"{car.name}.in"] * store.kwh_per_kw_in
        bought = charged * self._buys
        self._worthwhile_kwh = (stored + np.cumsum(bought[::-1])[::-1] - bought).tolist()
        self._at_limit = (plan["bought"] > most_bought_kw - _IDLE_KW).tolist()
        self._goal_kwh = stored.tolist()
        for k in range(len(stored) - 2, -1, -1):  # at a limit, room that is free now may be gone later
            if self._at_limit[k] and self._at_limit[k + 1] and self._most_in_kw[k + 1]:
                self._goal_kwh[k] = max(self._goal_kwh[k], self._goal_kwh[k + 1])

    def request(self, t: int, surplus_kw: float) -> tuple[float, float]:
        """The power that its departures need, and that which it would like."""
        k, least_kw = t - self._start, self._store.least_in_kw
        most_kw = min(self._most_in_kw[k], self._towards_kw(k, self._highest_kwh[k]))
        if most_kw < max(least_kw, 1e-9):
            return 0.0, 0.0
        needed_kw = self._towards_kw(k, self._wished_kwh[k])
        needed_kw = min(max(needed_kw, least_kw), most_kw) if needed_kw > 1e-7 else 0.0
        goal_kwh = self._goal_kwh[k] if self._planned_kw[k] > _IDLE_KW else self._planned_kwh[k]
        wanted_kw = self._towards_kw(k, goal_kwh) if self._planned_kw[k] > -_IDLE_KW else 0.0
        wanted_kw = max(wanted_kw, least_kw) if wanted_kw > max(least_kw / 2, 1e-7) else 0.0
        wanted_kw = max(wanted_kw, min(surplus_kw, self._towards_kw(k, self._worthwhile_kwh[k])))
        return needed_kw, min(max(wanted_kw, needed_kw), most_kw)

    def usable_kw(self, granted_kw: float) -> float:
        return granted_kw if granted_kw >= self._store.least_in_kw - 1e-9 else 0.0

    def discharge_kw(self, t: int, deficit_kw: float, outlet_kw: float) -> float:
        """Down to the plan's level, and into the grid only where the plan sells."""
        k = t - self._start
        if self._planned_kw[k] > -_IDLE_KW:
            return 0.0
        spare_kw = -self._towards_kw(k, max(self._planned_kwh[k], self._wished_kwh[k]))
        taken_kw = deficit_kw + outlet_kw if self._sells[k] and self._store.may_export else deficit_kw
        return max(min(spare_kw, taken_kw, self._most_out_kw[k]), 0.0)
