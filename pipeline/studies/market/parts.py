"""The study's questions, each as the runs that answer it."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import pandas as pd

from markets.day_ahead import capacity_duals
from markets.day_ahead.measures import technology_table
from pipeline.params.config import Params
from pipeline.runtime.console import say
from pipeline.runtime.parallel import run_all
from pipeline.studies.market import tables
from pipeline.studies.market.inputs import Inputs
from pipeline.studies.market.runs import MODELS, Job, Results, Run, execute, labelled

VALIDATION, AMIRIS = "validation", "AMIRIS"
ALONE = Run("market alone", growing=())
NO_PV_OR_CARS = Run("no new PV or cars", growing=("heat_pump",))
NEW_PV = Run("new PV", growing=("heat_pump", "pv_battery"))
NEW_CARS = Run("new cars", growing=("heat_pump", "ev"))
DYNAMIC_PV = Run("dynamic PV", {"pv_battery": 1})
DYNAMIC_CARS = Run("dynamic cars", {"ev": 1})
DYNAMIC_PV_AND_CARS = Run("dynamic PV and cars", {"pv_battery": 1, "ev": 1})
DYNAMIC_HEAT_PUMPS = Run("dynamic heat pumps", {"heat_pump": 1})


def at_share(share: float) -> Run:
    return Run(f"{100 * share:g} % dynamic", dict.fromkeys(MODELS, share))


INFLEXIBLE, DYNAMIC = at_share(0), at_share(1)
BY_MICRO_MODELS = replace(DYNAMIC, name="micro-models", exact=True)
BY_SURROGATES = replace(DYNAMIC, name="surrogates")


def by_share(inputs: Inputs) -> Results:
    """All three fleets, by the share of their owners on dynamic tariffs."""
    shares = inputs.settings.all_shares
    return _in_parallel([Job.of(at_share(share), inputs) for share in shares], inputs.params, "Shares")


def by_fleet(inputs: Inputs) -> Results:
    """What each fleet does to the system cost, and what heat pumps do to the peak in several weathers."""
    runs = DYNAMIC_PV_AND_CARS, DYNAMIC_PV, DYNAMIC_CARS, DYNAMIC_HEAT_PUMPS, NO_PV_OR_CARS, NEW_PV, NEW_CARS
    jobs = [Job.of(run, inputs) for run in runs]
    jobs += [
        Job.of(run, other) for other in inputs.other_weathers() for run in (DYNAMIC_HEAT_PUMPS, INFLEXIBLE)
    ]
    return _in_parallel(jobs, inputs.params, "Fleets")


def exact(inputs: Inputs) -> Results:
    """Micro-models and surrogates for equally many passes, both timed in this process."""
    if not (passes := inputs.settings.exact_passes):
        return Results.joined([])
    say(f"Running passes 0 to {passes} with the micro-models, on one core.")
    iteration = inputs.settings.iteration.model_copy(update={"passes": passes, "tolerance": 0})
    jobs = (replace(Job.of(run, inputs), iteration=iteration) for run in (BY_MICRO_MODELS, BY_SURROGATES))
    return Results.joined(map(execute, jobs))


def alone(inputs: Inputs) -> Results:
    return execute(Job.of(ALONE, inputs))


def validation(inputs: Inputs) -> Results:
    """The data's own year, whose load holds all its households, beside the real prices."""
    if inputs.real_prices is None:
        return Results.joined([])
    year = inputs.national.data_year
    frame, system = inputs.frame(year), tables.power_system(year)
    labels = {"run": VALIDATION, "case": inputs.case, "year": year}
    results = execute(Job(labels, frame, system, {}, inputs.settings.iteration))
    return results._replace(hours=results.hours.assign(real_eur_per_mwh=inputs.real_prices))


def on_amiris(inputs: Inputs, households: bool = True) -> Results:
    """The duals at AMIRIS's prices, and the fleets' answer to them. AMIRIS does not answer back."""
    assert inputs.amiris is not None
    hours, system = inputs.amiris.join(inputs.national.hours, how="inner"), tables.power_system(inputs.year)
    duals = capacity_duals(inputs.with_fuel_prices(hours, inputs.year), system)
    technologies = technology_table(system, duals.sum())
    hours = hours[inputs.amiris.columns]
    for model in MODELS if households else ():
        hours[f"{model}_shift_mw"] = inputs.households.surrogate(model, inputs.year)(
            hours["price_eur_per_mwh"]
        )
    labels = {"run": AMIRIS, "case": inputs.case, "year": inputs.year}
    return Results(pd.DataFrame(), labelled(hours, labels), labelled(technologies, labels))


def _in_parallel(jobs: list[Job], params: Params, label: str) -> Results:
    say(f"{label}: {len(jobs)} runs of the market, each of up to {jobs[0].iteration.passes} passes.")
    return Results.joined(run_all(execute, jobs, params.parallel, label))


def answer(parts: Iterable[str], inputs: Inputs, households: bool = True) -> Results:
    """The named parts. AMIRIS's results take the place of ``shares``, and leave nothing to the others."""
    if inputs.amiris is not None:
        return Results.joined(on_amiris(inputs, households) for part in parts if part == "shares")
    chosen = PARTS if households else {"validation": validation, "shares": alone}
    return Results.joined(chosen[part](inputs) for part in parts if part in chosen)


PARTS: dict[str, Callable[[Inputs], Results]] = {
    "validation": validation,
    "shares": by_share,
    "fleets": by_fleet,
    "exact": exact,
}
