"""The heat pump with its tank: windows against CVXPY, and the scenario of the En4U report."""

import time
from collections.abc import Iterator
from functools import partial

import joblib
import numpy as np
import pandas as pd
from joblib.externals.loky import get_reusable_executor

from benchmarks import workloads
from benchmarks.measuring import Options, Race, Row, duration, peak_mb
from micromodels.heat_pump import HeatPump, inflexible, optimise
from micromodels.heat_pump.conditions import Surroundings, own_inputs
from micromodels.heat_pump.fast_path import FastPath
from micromodels.heat_pump.operation import Houses, Operation
from micromodels.heat_pump.window import Window
from micromodels.lanes import LANES, abreast
from micromodels.timeseries import Floats
from pipeline import layout
from pipeline.params import tables

BUILDINGS = tables.buildings(layout.shipped(layout.BUILDINGS))
HORIZON_HOURS, REPLAN_HOURS = 48, 24
SAMPLE_EVERY = 5  # windows; prime to the week
SAMPLES_PER_FAST_RUN = 10
SCENARIO_BUILDINGS = 20


def rolling(options: Options) -> Iterator[Row]:
    year = workloads.site_year(options)
    radiators = HeatPump(building=BUILDINGS["E2"])
    floor = HeatPump(building=BUILDINGS["K3"], network="4R3C", source="ground", flexibility="HighFlex")
    yield from _race("E2", year, radiators)
    yield from _race("E2 with PV", year, radiators, own_pv=True)
    yield from _race("K3 with floor heating", year, floor)


def _race(house: str, year: pd.DataFrame, pump: HeatPump, *, own_pv: bool = False) -> Iterator[Row]:
    """The house alone, and in a batch with other buildings, equipped alike but with their own draws."""
    from micromodels.heat_pump.statement import CvxpyPlanner  # the scenario's workers do without CVXPY

    others = _spread_of_buildings(LANES - 1)
    frames = [workloads.heat_pump_inputs(year, name, own_pv=own_pv) for name in ("", *others)]
    pumps = [pump, *(pump.model_copy(update={"building": BUILDINGS[name]}) for name in others)]
    fast = partial(optimise, frames[0], pump, horizon_hours=HORIZON_HOURS, replan_hours=REPLAN_HOURS)
    counts, fallbacks, operation = fast().attrs, _batch(frames, pumps), Operation(frames[0], pump)
    alone, batch = (
        Race(fast, counts["windows"]),
        Race(partial(_batch, frames, pumps), LANES * counts["windows"]),
    )
    highs, samples, step_h = CvxpyPlanner(operation.plant), _sample(operation), operation.plant.step_h
    highs(samples[0][0])  # compiles it
    for number, (window, fast_kw) in enumerate(samples):
        for race in (alone, batch):
            if number % SAMPLES_PER_FAST_RUN == 0:
                race.time_fast()
            highs_kw = race.time_baseline(partial(highs, window))
            race.check(_cost_eur(window, fast_kw, step_h), _cost_eur(window, highs_kw, step_h))
    work = f"Heat pump, {house}, a window of {len(samples[0][1])} steps"
    yield alone.row(work, "CVXPY", target=40, fallbacks=counts["fallbacks"])
    yield batch.row(f"{work}, in a batch of {LANES}", "CVXPY", target=120, fallbacks=fallbacks)


def _batch(frames: list[pd.DataFrame], pumps: list[HeatPump]) -> int:
    """From the frames to the results' columns. Returns the number of fallbacks."""
    own, steps = list(map(own_inputs, frames, pumps)), len(frames[0])
    inputs = {name: abreast([each[name][:, 0] for each in own]) for name in own[0]}
    houses = Houses(Surroundings(frames[0]), inputs, pumps)
    _, fallbacks = houses.roll(steps, "fast", HORIZON_HOURS, REPLAN_HOURS)
    houses.result(steps)
    return sum(fallbacks)


def _spread_of_buildings(count: int) -> list[str]:
    return [list(BUILDINGS)[i] for i in np.linspace(0, len(BUILDINGS) - 1, count, dtype=int)]


def _sample(operation: Operation) -> list[tuple[Window, Floats]]:
    """Windows from all over the fast path's year, with their plans. All fit one compiled programme."""
    planned, clock = [], operation.clock
    windows = clock.windows(HORIZON_HOURS, REPLAN_HOURS, len(clock.index)).tolist()
    fast = FastPath(operation.houses.given, max(stop - start for start, _, stop in windows))
    for start, executed, stop in windows:
        window = operation.window(start, stop)
        fast.condense(operation.houses.ledger, start, stop)
        fast.solve(np.arange(LANES) == 0)
        plan_kw = fast.work.plan_kw[:, : stop - start, 0].T.copy()
        operation.execute(window, plan_kw, start, executed)
        planned.append((window, plan_kw))
    usual = tuple(planned[1][0].day_stops)
    return [(window, kw) for window, kw in planned[1::SAMPLE_EVERY] if tuple(window.day_stops) == usual]


def _cost_eur(window: Window, plan_kw: Floats, step_h: float) -> float:
    """Own PV comes first, since the default tariff never makes buying cheaper than selling."""
    power_kw = plan_kw.sum(axis=1)
    pv_kw = np.minimum(power_kw, window.pv_kw)
    return step_h * float(window.price_eur_per_kwh @ (power_kw - pv_kw) + window.sell_eur_per_kwh @ pv_kw)


def scenario(options: Options) -> Iterator[Row]:
    """On all cores, from reading the weather to the last bill, with the start of the workers."""
    names = _spread_of_buildings(SCENARIO_BUILDINGS)
    _house_year(workloads.site_year(options), names[0])  # compiles the kernels, if they are not yet cached
    start = time.perf_counter()
    years = (workloads.site_year(options, site) for site in workloads.SITES)
    tasks = (joblib.delayed(_house_year)(year, name) for year in years for name in names)
    counts = pd.DataFrame(joblib.Parallel(n_jobs=-1, max_nbytes=None)(tasks))
    wall_s = time.perf_counter() - start
    get_reusable_executor(reuse=True).shutdown()  # or this process would wait minutes for idle workers
    yield {
        "Work": f"{len(names)} buildings at {len(workloads.SITES)} sites, a year at 15 minutes",
        "Wall time": f"{duration(wall_s)} on {joblib.cpu_count()} cores",
        "Target": "about a minute on 2 cores",
        "Fallbacks": f"{counts['fallbacks'].sum()} of {counts['windows'].sum():,}",
        "Peak memory of a worker": f"{counts['peak_mb'].max():.0f} MB",
    }


def _house_year(year: pd.DataFrame, building: str) -> dict[str, object]:
    frame, pump = workloads.heat_pump_inputs(year, str(building)), HeatPump(building=BUILDINGS[building])
    inflexible(frame, pump)
    return {**optimise(frame, pump).attrs, "peak_mb": peak_mb()}
