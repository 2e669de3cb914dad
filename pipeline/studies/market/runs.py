"""One run of the market year, and what is kept of it."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Self

import pandas as pd

from markets.day_ahead import Clearing, Fleet, Iteration, Pass, PowerSystem, iterate
from micromodels.errors import InputError
from micromodels.timeseries import step_hours
from pipeline.fleet.aggregation import settled
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.runtime import files
from pipeline.studies.market import tables
from pipeline.studies.market.inputs import Inputs

MODELS = tuple(TECHNOLOGIES)


@dataclass(frozen=True)
class Run:
    name: str
    shares: Mapping[str, float] = field(default_factory=dict)
    """By model, the share of its owners on dynamic tariffs."""
    growing: tuple[str, ...] = MODELS
    """The fleets that reach their size of the year. The others stay as the data contain them."""
    exact: bool = False


class Results(NamedTuple):
    """Tables whose rows name their ``run`` and ``case``."""

    passes: pd.DataFrame
    hours: pd.DataFrame
    """Those of pass 1 and of the last pass."""
    technologies: pd.DataFrame

    @classmethod
    def joined(cls, parts: Iterable[Self]) -> Self:
        kinds = list(zip(*parts, strict=True)) or [()] * len(cls._fields)
        filled = ([frame for frame in frames if not frame.empty] for frames in kinds)
        return cls(*(pd.concat(frames) if frames else pd.DataFrame() for frames in filled))

    @classmethod
    def read(cls, folder: Path) -> Self:
        return cls(*(files.read_result(folder / f"{name}.parquet") for name in cls._fields))

    def write(self, folder: Path) -> None:
        for name, table in self._asdict().items():
            files.write_result(table, folder / f"{name}.parquet")


@dataclass(frozen=True)
class Job:
    """A run with all its data."""

    labels: Mapping[str, object]
    frame: pd.DataFrame
    system: PowerSystem
    fleets: Mapping[str, Fleet]
    iteration: Iteration

    @classmethod
    def of(cls, run: Run, inputs: Inputs) -> Self:
        frame, system = inputs.national.frame(inputs.year), tables.power_system(inputs.year)
        fleets: dict[str, Fleet] = {}
        if run.growing:
            homes, years = inputs.households, (inputs.national.data_year, inputs.year)
            new_mw = sum(homes.new_devices_mw(model, *years) for model in run.growing)
            frame = frame.assign(demand_mw=frame["demand_mw"] + new_mw).dropna()
            system = _less_solar(system, homes.new_pv_mw(*years))
            answer = homes.exact if run.exact else homes.surrogate
            fleets = {
                model: answer(model, inputs.year, share) for model, share in run.shares.items() if share
            }
        labels = {"run": run.name, "case": inputs.case, "year": inputs.year}
        return cls(labels, frame, system, fleets, inputs.settings.iteration)


def _less_solar(system: PowerSystem, roofs_mw: float) -> PowerSystem:
    """The national total of solar power holds the new roofs, which the fleet brings along itself."""
    solar = {name: plant for name, plant in system.plants.items() if plant.profile == "solar"}
    total_mw = sum(plant.capacity_mw for plant in solar.values())
    if roofs_mw > total_mw:
        raise InputError(
            f"{tables.YEARS} has {total_mw:,.0f} MW of solar power, but the households alone add "
            f"{roofs_mw:,.0f} MW. Give the national total."
        )
    kept = 1 - roofs_mw / total_mw if total_mw else 1
    less = {name: p.model_copy(update={"capacity_mw": kept * p.capacity_mw}) for name, p in solar.items()}
    return system.model_copy(update={"plants": system.plants | less})


def execute(job: Job) -> Results:
    rows, hours, started = [], {}, time.process_time()
    for number, done in enumerate(iterate(job.frame, job.system, job.fleets, job.iteration)):
        progress = {
            "pass": number,
            "gap_eur": done.gap_eur,
            "converged": done.converged,
            "forecast_error_eur_per_mwh": done.forecast_error_eur_per_mwh,
            "cpu_seconds": time.process_time() - started,
        }
        rows.append(progress | _measures(done.clearing))
        hours["later" if number > 1 else "first"] = _hours(done).assign(**{"pass": number})
        started = time.process_time()
    parts = pd.DataFrame(rows), pd.concat(hours.values()), _technologies(done.clearing)
    return Results(*(labelled(part, job.labels) for part in parts))


def labelled(table: pd.DataFrame, labels: Mapping[str, object]) -> pd.DataFrame:
    return table.assign(**labels)[[*labels, *table]]


def _measures(clearing: Clearing) -> dict[str, float]:
    steps = clearing.steps
    inner, hours = settled(steps.index), step_hours(steps.index)
    return {
        "system_cost_eur": clearing.system_cost_eur,
        "supply_cost_eur": clearing.system_cost_eur + clearing.sales_eur,
        "demand_mwh": steps["demand_mw"].sum() * hours,
        "unserved_mwh": steps["unserved_mw"].sum() * hours,
        "peak_demand_mw": steps["demand_mw"][inner].max(),
        "peak_residual_mw": clearing.residual_load_mw[inner].max(),
        "mean_price_eur_per_mwh": clearing.price_eur_per_mwh.mean(),
        "price_deviation_eur_per_mwh": clearing.price_eur_per_mwh.std(),
    }


def _hours(done: Pass) -> pd.DataFrame:
    steps = done.clearing.steps[["price_eur_per_mwh", "system_cost_eur", "demand_mw", "unserved_mw"]]
    shifts = done.shift_mw.reindex(columns=MODELS, fill_value=0.0).add_suffix("_shift_mw")
    return steps.assign(residual_load_mw=done.clearing.residual_load_mw).join(shifts)


def _technologies(clearing: Clearing) -> pd.DataFrame:
    return technology_table(clearing.system, clearing.capacity_duals_eur_per_mw).assign(
        output_mwh=clearing.output_mw.sum().to_numpy() * step_hours(clearing.steps.index)
    )


def technology_table(system: PowerSystem, duals_eur_per_mw: pd.Series) -> pd.DataFrame:
    capacities = [unit.capacity_mw for units in (system.plants, system.stores) for unit in units.values()]
    table = pd.DataFrame({"capacity_mw": capacities, "capacity_dual_eur_per_mw": duals_eur_per_mw})
    return table.rename_axis("technology").reset_index()
