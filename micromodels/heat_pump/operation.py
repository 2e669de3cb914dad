"""A heat pump operated over a period: by the thermostat, or by plans over a rolling horizon."""

from collections.abc import Callable, Mapping, Sequence
from typing import get_args

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from micromodels.heat_pump import conditions
from micromodels.heat_pump.clock import Steps
from micromodels.heat_pump.conditions import Surroundings, aligned, initial_state, own_inputs, prepare
from micromodels.heat_pump.fast_path import FastPath
from micromodels.heat_pump.results import tabulate
from micromodels.heat_pump.settings import HeatPump, State
from micromodels.heat_pump.simulation import SURPLUS, TANK_C, run_thermostat, start_run
from micromodels.heat_pump.window import (
    ROOM_MAX,
    SPACE_MAX,
    TIE_BREAK,
    Ledger,
    Window,
    execute,
    open_window,
    window_of,
)
from micromodels.lanes import LANES, abreast
from micromodels.parameters import Horizon, Solver
from micromodels.timeseries import Floats, count_steps, step_hours


def optimise(
    frame: pd.DataFrame,
    heat_pump: HeatPump,
    *,
    solver: Solver = "fast",
    horizon_hours: Horizon = 48,
    replan_hours: float | None = 24,
) -> pd.DataFrame:
    """The cheapest operation that keeps house and tank as warm as they should be.

    Limits and daily means are soft, so every input has a result. A kelvin-hour outside a limit costs as much
    as 100 (Ci + Ce) kWh at the window's highest price, and one off the daily mean 0.5 (Ci + Ce) kWh, which no
    price can outbid.

    Ties go to the least electricity, as late as possible. For that, both solvers add 0.01 ct/kWh, falling to
    half of it over the window, and leave it out of `cost_eur`. Floor heating at a constant price and constant
    weather is so nearly indifferent that their single steps can still differ.

    Args:
        frame: `price_eur_per_kwh`, `temp_air_c`, `irradiance_south_w_per_m2` (on a vertical face) and
            `hot_water_kwh` (the heat drawn from the tap), on a regular, zone-aware index of interval starts.
            Optional are own `pv_kw`, the `sell_eur_per_kwh` that it would earn otherwise, and
            `grid_limit_kw`, which may be infinite. Own PV comes on top of that limit.
        heat_pump: The pump with its house and tank. An `Inflex` one follows its thermostat.
        solver: `cvxpy` has HiGHS solve each window. `fast` is an interior-point method, which leaves a window
            to HiGHS if its duality gap exceeds both 0.005 ct and 0.005 % of its cost.
        horizon_hours: The foresight of each plan; `"all"` is perfect foresight.
        replan_hours: How long a plan is followed, counted from German midnight and at most for its horizon;
            None is one step.

    Returns:
        A frame on the same index. It gives the electricity by use in `space_heat_kw` and `hot_water_kw`, and
            by origin in `grid_kw` and `pv_used_kw`. `heat_kw` is the heat delivered to house and tank, and
            `cost_eur` the purchases plus what the PV used would have earned.

            `indoor_c`, `envelope_c` and `tank_c` hold at the end of each step, as do the limits
            `indoor_min_c`, `indoor_max_c`, `tank_min_c` and `tank_max_c`. Outside the heating season,
            `indoor_min_c` just stays at or under `indoor_c`.

            `discomfort_kh` is the kelvin-hours of the room outside its limits, and `tank_shortfall_kh` those
            of the tank below its lower one. `unmet_hot_water_kwh` is the draws that were refused. The `attrs`
            count the `windows` planned, and the `fallbacks` among them that went to HiGHS.

    Raises:
        InputError: A column is missing, invalid or implausible for its unit, the index is irregular, or an
            option is invalid.
        SolverError: HiGHS found no optimum.
    """
    return resume(frame, heat_pump, solver=solver, horizon_hours=horizon_hours, replan_hours=replan_hours)[0]


def inflexible(frame: pd.DataFrame, heat_pump: HeatPump) -> pd.DataFrame:
    """The same house under a thermostat that is blind to prices.

    It heats as little and as late as holds its set-points. It starts up to 8 hours early, and then goes at
    most 0.5 K above the day's set-point. It also preheats the tank for a draw that exceeds the pump. It uses
    own PV first, and under a grid limit hot water comes first.

    Args:
        frame: The columns that `optimise` takes.
        heat_pump: The pump with its house and tank. Its `flexibility` is ignored.

    Returns:
        The columns that `optimise` gives.

    Raises:
        InputError: A column is missing, invalid or implausible for its unit, or the index is irregular.
    """
    return optimise(frame, heat_pump.model_copy(update={"flexibility": "Inflex"}))


def resume(
    frame: pd.DataFrame,
    heat_pump: HeatPump,
    state: State | None = None,
    *,
    hours: Horizon = "all",
    solver: Solver = "fast",
    horizon_hours: Horizon = 48,
    replan_hours: float | None = 24,
) -> tuple[pd.DataFrame, State]:
    """Carry out the first hours of a forecast, from where the last call stopped.

    A forecast that reaches 48 hours past the last midnight in the horizon gives the same plans as one long
    run.

    Args:
        frame: The columns that `optimise` takes. What lies beyond `hours` serves as the forecast.
        heat_pump: The pump with its house and tank.
        state: What the last call returned. Without it, the pump's initial temperatures hold.
        hours: How much of `frame` to carry out.
        solver: As in `optimise`.
        horizon_hours: The foresight of each plan; `"all"` reaches to the end of `frame`.
        replan_hours: How long a plan is followed, as in `optimise`.

    Returns:
        The columns of `optimise` for those hours, and the state from which the next call goes on.

    Raises:
        InputError: A column is missing, invalid or implausible for its unit, the index is irregular, or an
            option is invalid.
        SolverError: HiGHS found no optimum.
    """
    if solver not in get_args(Solver):
        raise InputError(f"solver must be {' or '.join(map(repr, get_args(Solver)))}, not {solver!r}.")
    operation = Operation(frame, heat_pump, state)
    steps = count_steps("hours", hours, frame.index)
    windows, fallbacks = operation.houses.roll(steps, solver, horizon_hours, replan_hours)
    result = operation.result(steps)
    result.attrs.update(windows=windows, fallbacks=fallbacks[0])
    return result, operation.state(steps)


class Houses:
    """Up to ``LANES`` houses in the same surroundings, each in a lane. All are flexible, or none is.

    ``inputs`` hold price_eur_per_kwh, hot_water_kwh and perhaps grid_limit_kw, by steps and lanes. They are
    taken as checked. A single house needs only one lane.
    """

    def __init__(
        self,
        around: Surroundings,
        inputs: Mapping[str, Floats],
        pumps: Sequence[HeatPump],
        states: Sequence[State] | None = None,
    ) -> None:
        self.clock, self.flexible = around.clock, pumps[0].flexibility != "Inflex"
        if any((pump.flexibility != "Inflex") != self.flexible for pump in pumps):
            raise ValueError("Inflex heat pumps cannot share a batch with flexible ones.")
        width = inputs["price_eur_per_kwh"].shape[1]
        if width not in (1, LANES) or len(pumps) > width:
            raise ValueError(f"{len(pumps)} houses need inputs in {LANES} lanes, not in {width}.")
        states = states or [initial_state(pump, around.first_day_c) for pump in pumps]
        self.plants, self.given = prepare(around, inputs, pumps, states)
        run = reference = start_run(self.given, [s.house_c for s in states], [s.tank_c for s in states])
        if self.flexible:
            house_c, tank_c = [s.reference_house_c for s in states], [s.reference_tank_c for s in states]
            reference = start_run(self.given, house_c, tank_c)
        run_thermostat(self.given, reference)
        today = self.clock.date(0)
        run[SURPLUS, 0] = abreast([s.surplus_kh if s.day == today else 0.0 for s in states])[:width]
        self.ledger = Ledger(run, reference, aligned(0, 0, LANES), aligned(0, 0, LANES))
        self._highs: dict[int, Callable[[Window], Floats]] = {}

    def roll(
        self,
        steps: int,
        solver: Solver = "fast",
        horizon_hours: Horizon = 48,
        replan_hours: float | None = 24,
    ) -> tuple[int, list[int]]:
        """Plan and execute the first ``steps``. Returns the number of windows, and each lane's fallbacks."""
        windows, fallbacks = self.clock.windows(horizon_hours, replan_hours, steps), [0] * LANES
        if not self.flexible:
            return 0, fallbacks
        fast = FastPath(self.given, _longest(windows))
        plan_kw, lanes = fast.work.plan_kw, np.arange(LANES) < len(self.plants)
        for start, executed, stop in windows.tolist():
            self.open(start, stop)
            if solver == "fast":
                fast.condense(self.ledger, start, stop)
            for lane in (fast.solve(lanes) if solver == "fast" else lanes).nonzero()[0].tolist():
                plan_kw[:, : stop - start, lane] = self._by_highs(start, stop, lane).T
                fallbacks[lane] += solver == "fast"
            execute(self.given, self.ledger, plan_kw, start, executed)
        return len(windows), fallbacks

    def open(self, start: int, stop: int) -> None:
        """Open the window from ``start``, up to which all is executed, to ``stop``."""
        self.make_room(stop - start)
        open_window(self.given, self.ledger, start, stop)

    def make_room(self, steps: int) -> None:
        if self.ledger.terms.shape[1] < steps:
            size = (steps + 1) | 1
            terms, coolest = aligned(TIE_BREAK + 1, size, LANES), aligned(SURPLUS + 1, size + 1, LANES)
            self.ledger = self.ledger._replace(terms=terms, coolest=coolest)

    def window(self, start: int, stop: int, lane: int) -> Window:
        """One house's part of the open window."""
        return window_of(self.plants[lane], self.given, self.ledger, start, stop, lane)

    def result(self, steps: int) -> dict[str, Floats]:
        """The columns of the first ``steps``, by steps and lanes."""
        return tabulate(self.given, self.ledger.run, self.flexible, steps)

    def thermostat_result(self, steps: int) -> dict[str, Floats]:
        """Likewise for the same houses under their thermostats."""
        return tabulate(self.given, self.ledger.reference, False, steps)

    def _by_highs(self, start: int, stop: int, lane: int) -> Floats:
        from micromodels.heat_pump.statement import CvxpyPlanner  # importing CVXPY takes a second

        if lane not in self._highs:
            self._highs[lane] = CvxpyPlanner(self.plants[lane])
        return self._highs[lane](self.window(start, stop, lane))


def _longest(windows: Steps) -> int:
    return int((windows[:, 2] - windows[:, 0]).max())


class Operation:
    """The rolling horizon step by step, for a model that plans the heat pump together with other devices.

    Open a ``window``, build ``statement.block(operation.plant, window)`` into a programme, solve it,
    ``execute`` the block's plan, and go on from where that ended.
    """

    def __init__(self, frame: pd.DataFrame, heat_pump: HeatPump, state: State | None = None) -> None:
        step_hours(frame.index)  # a faulty index is reported before the columns that it would label
        inputs = own_inputs(frame, heat_pump)
        self.houses = Houses(Surroundings(frame), inputs, [heat_pump], [state] if state else None)
        self.clock, self.flexible, self.plant = self.houses.clock, self.houses.flexible, self.houses.plants[0]

    def window(self, start: int, stop: int) -> Window:
        """The planning problem for the steps from ``start``, up to which all is executed, to ``stop``."""
        if not 0 <= start < stop <= len(self.clock.index):
            raise IndexError(f"Steps {start} to {stop} do not lie within the {len(self.clock.index)} given.")
        self.houses.open(start, stop)
        return self.houses.window(start, stop, 0)

    def execute(self, window: Window, plan_kw: Floats, start: int, stop: int) -> None:
        """Carry out the plan for the window opened at ``start``, up to the step ``stop``."""
        plan_kw = np.ascontiguousarray(plan_kw, dtype=np.float64)
        last = min(start + len(plan_kw), len(self.clock.index))
        if plan_kw.shape != (len(window.pv_kw), 2) or not 0 <= start < stop <= last:
            raise IndexError(f"A plan of shape {plan_kw.shape} does not cover steps {start} to {stop}.")
        self.houses.make_room(len(plan_kw))
        terms = self.houses.ledger.terms[:, : len(plan_kw), 0]
        terms[SPACE_MAX], terms[ROOM_MAX] = window.space_max_kw, window.indoor_max_c
        in_lanes = np.ascontiguousarray(abreast([plan_kw.T]))
        execute(self.houses.given, self.houses.ledger, in_lanes, start, stop)

    def result(self, steps: int | None = None) -> pd.DataFrame:
        """The table of the first ``steps``, by default of all."""
        index = self.clock.index[:steps]
        return pd.DataFrame(
            {name: lane[:, 0] for name, lane in self.houses.result(len(index)).items()}, index
        )

    def state(self, steps: int) -> State:
        """The state after the first ``steps``."""
        run, reference = (table[:, steps, 0] for table in self.houses.ledger[:2])
        return State(
            house_c=tuple(run[:TANK_C]),
            tank_c=run[TANK_C],
            reference_house_c=tuple(reference[:TANK_C]),
            reference_tank_c=reference[TANK_C],
            day=self.clock.date(steps - 1),
            heating_season=bool(
                self.houses.given.own[conditions.THERMOSTAT, steps - 1, 0] > conditions.NO_LIMIT_C
            ),
            surplus_kh=run[SURPLUS],
        )
