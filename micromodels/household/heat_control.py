"""A heat pump that plans on forecasts, with a thermostat that answers the real weather and the real taps."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import toeplitz

from micromodels.heat_pump import HeatPump, State
from micromodels.heat_pump import conditions as c
from micromodels.heat_pump import simulation as s
from micromodels.heat_pump.operation import Operation
from micromodels.heat_pump.window import LEEWAY_K, NEGLIGIBLE_KW
from micromodels.household import meter
from micromodels.household.forecasts import HABIT_DAYS, WEATHER_DAYS, Forecaster
from micromodels.household.meter import Columns
from micromodels.household.planner import heat_of
from micromodels.household.window import Heat, Plan
from micromodels.timeseries import Floats, columns

TANK_MARGIN_K = 3.0  # above the tank's lower limit, for a draw that exceeds the pump
_GUARD_HOURS = 4.0  # how far the thermostat looks ahead for a room that would get too cold
_FOLLOW_HOURS = 1.0  # in which it brings the room back to the plan's course
_TRUSTED_SHARE = 0.5  # of the power that the plan leaves unused, for catching up later
_WEATHER = ("temp_air_c", "irradiance_south_w_per_m2", "hot_water_kwh")


class ControlledHeating:
    """Beside the house runs its twin under the thermostat, whose daily mean is the plans' target."""

    def __init__(self, frame: pd.DataFrame, pump: HeatPump, forecaster: Forecaster) -> None:
        self._pump, self._forecaster, self._index = pump, forecaster, frame.index
        self._weather = columns(frame, _WEATHER, non_negative=["hot_water_kwh"])
        inputs = frame[list(_WEATHER)].assign(price_eur_per_kwh=0.0)
        self._real = Operation(inputs, pump, first := c.initial_state(pump, self._weather[0][0]))
        self._state: State = first
        self._plant, houses = self._real.plant, self._real.houses
        self._own, self._run = houses.given.own[:, :, 0], houses.ledger.run[:, :, 0]
        self._drive_k = _drive_k(self._real)
        self._transition = np.array(self._plant.house.transition)
        self._gain = np.array(self._plant.house.heat_gain_k_per_kw)
        self._echo = houses.given.echoes[: round(_GUARD_HOURS / self._plant.step_h) + 1, :3, 0].copy()
        """What a kelvin in each node leaves in the room after k steps."""
        self._pulse, self._lasting = self._echo @ self._gain, np.cumsum(self._echo, axis=0) - self._echo[0]
        self._follow = min(int(_FOLLOW_HOURS / self._plant.step_h / 2), len(self._echo) - 1)
        self._house_c, self._twin_c = np.array(first.house_c), np.array(first.house_c)
        self._margin_k = min(TANK_MARGIN_K, (pump.tank_max_c - pump.tank_min_c) / 3)

    def heating(self, supply: Columns, start: int, end: int) -> Heat | Floats:
        """The window's terms on forecasts, or the power that a thermostat is expected to draw."""
        (air_c, irradiance, taps), ahead = self._weather, self._forecaster
        series = supply | {
            "temp_air_c": ahead.temperature_c(air_c, start, end).clip(*c.PLAUSIBLE["temp_air_c"][:2]),
            "irradiance_south_w_per_m2": ahead.usual(irradiance, start, end, WEATHER_DAYS),
            "hot_water_kwh": ahead.usual(taps, start, end, HABIT_DAYS),
        }
        if np.min(series["grid_limit_kw"]) >= c.connected_kw(self._pump):
            del series["grid_limit_kw"]  # which is slow to check
        rows = max(end - start, 2)  # a single row does not tell its length
        index = pd.date_range(self._index[start], periods=rows, freq=self._index[1] - self._index[0])
        forecast = pd.DataFrame({name: np.resize(values, rows) for name, values in series.items()}, index)
        careful = self._pump.model_copy(update={"tank_min_c": self._pump.tank_min_c + self._margin_k})
        self._expected, self._start = Operation(forecast, careful, self._state), start
        if self._expected.flexible:
            self._heat = heat_of(self._expected, 0, end - start)
            return self._heat
        return self._expected.houses.ledger.run[[s.SPACE_KW, s.WATER_KW], : end - start, 0].sum(axis=0)

    def adopt(self, plan: Plan, stop: int) -> None:
        """Work out the courses that the steps up to ``stop`` are to follow."""
        houses, flexible = self._expected.houses, self._expected.flexible
        own, twin = houses.given.own[:, :, 0], houses.ledger.reference[:, :, 0]
        steps = min(stop - self._start + len(self._echo), len(plan["bought"]))
        self._expected_k, self._twin = _drive_k(self._expected), twin
        self._twin_heat_kw = own[c.SPACE_COP] * twin[s.SPACE_KW, :-1]
        self._space_kw = plan["space"] if flexible else twin[s.SPACE_KW]
        self._water_kw = plan["water"] if flexible else twin[s.WATER_KW]
        self._most_kw = self._heat.terms.space_max_kw if flexible else own[c.SPACE_CAPACITY]
        self._top_c = self._heat.terms.indoor_max_c if flexible else twin[s.ROOM_MAX]
        self._heat_kw = (own[c.SPACE_COP, :steps] * self._space_kw[:steps]).clip(0.0)
        self._course_c = self._course(self._heat_kw)
        spare_kw = own[c.SPACE_COP, :steps] * self._most_kw[:steps] - self._heat_kw
        self._slack_k = self._slack(own[c.ROOM_MIN if flexible else c.THERMOSTAT, :steps], spare_kw)
        self._tank_c = self._tank_course(own, steps)
        for row in (c.THERMOSTAT, c.ROOM_MIN, c.SPACE_CAPACITY):  # the forecast decides on the heating season
            self._own[row, self._start : stop] = own[row, : stop - self._start]

    def _course(self, heat_kw: Floats) -> Floats:
        course_c, before_c = self._expected_k[: len(heat_kw)] + np.outer(heat_kw, self._gain), self._house_c
        for row in course_c:
            row += self._transition @ before_c
            before_c = row
        return course_c

    def _slack(self, lowest_c: Floats, spare_kw: Floats) -> Floats:
        """By t and k: how much colder than planned the room may be in t + k, given more heat after t."""
        ahead = len(self._echo)
        above_k = sliding_window_view(np.append(self._course_c[:, 0] - lowest_c, np.full(ahead, 1e3)), ahead)
        later_kw = sliding_window_view(np.append(spare_kw.clip(0.0), np.zeros(ahead)), ahead)
        boost = np.triu(toeplitz(self._pulse))
        boost[0] = 0.0
        return above_k + _TRUSTED_SHARE * later_kw @ boost

    def _tank_course(self, own: Floats, steps: int) -> list[float]:
        tank, course_c = self._plant.tank, [self._state.tank_c]
        for net_kw in (own[c.WATER_COP, :steps] * self._water_kw[:steps] - own[c.DRAW, :steps]).tolist():
            course_c.append(tank.decay * course_c[-1] + tank.gain_k_per_kw * net_kw + tank.drift_k)
        return course_c[1:]

    def request(self, t: int) -> tuple[float, float]:
        """The power that comfort needs in the step ``t``, and that which would also follow the plan."""
        self._coasting_c = self._transition @ self._house_c + self._drive_k[t]
        self._space, self._water = self._space_request(t), self._water_request(t)
        return self._space[0] + self._water[0], self._space[1] + self._water[1]

    def _space_request(self, t: int) -> tuple[float, float]:
        k, cop = t - self._start, self._own[c.SPACE_COP, t]
        if not (most_kw := self._most_kw[k]):
            return 0.0, 0.0
        planned_kw, surprise_k = self._heat_kw[k], self._drive_k[t] - self._expected_k[k]
        off_k = self._echo @ (self._coasting_c + self._gain * planned_kw - self._course_c[k])
        feared_k = off_k + np.minimum(self._lasting @ surprise_k, 0.0)
        needed_kw = planned_kw - ((self._slack_k[k] + feared_k) / self._pulse).min()
        wanted_kw = planned_kw - off_k[self._follow] / self._pulse[self._follow]
        if planned_kw < NEGLIGIBLE_KW and self._expected.flexible:
            wanted_kw = 0.0
        most_kw = min(
            most_kw, max((self._top_c[k] - LEEWAY_K - self._coasting_c[0]) / (self._gain[0] * cop), 0.0)
        )
        needed_kw = min(max(needed_kw / cop, 0.0), most_kw)
        return needed_kw, min(max(wanted_kw / cop, needed_kw), most_kw)

    def _water_request(self, t: int) -> tuple[float, float]:
        k, tank, own = t - self._start, self._plant.tank, self._own
        self._unheated_c = (
            tank.decay * self._run[s.TANK_C, t] + tank.drift_k - tank.gain_k_per_kw * own[c.DRAW, t]
        )
        wanted_c = tank.min_c + self._margin_k
        if self._water_kw[k] > NEGLIGIBLE_KW:
            wanted_c = min(max(wanted_c, self._tank_c[k]), tank.max_c)
        k_per_kw, most_kw = tank.gain_k_per_kw * own[c.WATER_COP, t], self._plant.water_capacity_kw
        needed_kw, wanted_kw = ((goal_c - self._unheated_c) / k_per_kw for goal_c in (tank.min_c, wanted_c))
        return min(max(needed_kw, 0.0), most_kw), min(max(wanted_kw, 0.0), most_kw)

    def apply(self, t: int, power_kw: float) -> None:
        """Needs come before wishes, and hot water before space heat."""
        (space_need, space_wish), (water_need, water_wish) = self._space, self._water
        water_kw = min(water_wish, max(power_kw - space_need, min(power_kw, water_need)))
        space_kw = min(space_wish, power_kw - water_kw)
        run, own, tank = self._run, self._own, self._plant.tank
        self._house_c = self._coasting_c + self._gain * (own[c.SPACE_COP, t] * space_kw)
        tank_c = self._unheated_c + tank.gain_k_per_kw * own[c.WATER_COP, t] * water_kw
        unmet_kw = min(own[c.DRAW, t], max((tank.tap_c - tank_c) / tank.gain_k_per_kw, 0.0))
        run[: s.TANK_C, t + 1], run[s.TANK_C, t + 1] = self._house_c, tank_c + tank.gain_k_per_kw * unmet_kw
        run[s.SPACE_KW, t], run[s.WATER_KW, t], run[s.UNMET_KW, t] = space_kw, water_kw, unmet_kw
        run[s.ROOM_MAX, t] = max(self._top_c[t - self._start], self._coasting_c[0])
        self._step_twin(t)
        so_far_kh = 0.0 if self._real.clock.day_starts[t] else run[s.SURPLUS, t]
        run[s.SURPLUS, t + 1] = so_far_kh + self._plant.step_h * (self._house_c[0] - self._twin_c[0])

    def _step_twin(self, t: int) -> None:
        k, own = t - self._start, self._own
        self._twin_c = self._transition @ self._twin_c + self._drive_k[t]
        if not (most_kw := own[c.SPACE_CAPACITY, t] * own[c.SPACE_COP, t]):
            return
        planned_kw, echo = self._twin_heat_kw[k], self._echo[self._follow]
        off_k = echo @ (self._twin_c + self._gain * planned_kw - self._twin[: s.TANK_C, k + 1])
        if planned_kw < NEGLIGIBLE_KW:  # it need not be as warm as the sun was expected to make it
            off_k += max(self._twin[s.ROOM, k + 1] - own[c.THERMOSTAT, t], 0.0)
        self._twin_c += self._gain * min(max(planned_kw - off_k / self._pulse[self._follow], 0.0), most_kw)

    def close(self, stop: int) -> None:
        """Note the state from which the next window starts."""
        self._state = State(
            house_c=tuple(self._house_c),
            tank_c=self._run[s.TANK_C, stop],
            reference_house_c=tuple(self._twin_c),
            reference_tank_c=self._run[s.TANK_C, stop],
            day=self._real.clock.date(stop - 1),
            heating_season=bool(self._own[c.THERMOSTAT, stop - 1] > c.NO_LIMIT_C),
            surplus_kh=self._run[s.SURPLUS, stop],
        )

    def columns(self) -> Columns:
        return meter.heat_pump_columns(self._real.result())


def _drive_k(operation: Operation) -> Floats:
    """What air, sun and occupants add to each node in each step."""
    given, house = operation.houses.given, operation.plant.house
    free_k = np.outer(given.own[c.FREE_HEAT, :, 0], house.free_gain_k_per_kw)
    return np.outer(given.shared[c.AIR], house.air_gain) + free_k
