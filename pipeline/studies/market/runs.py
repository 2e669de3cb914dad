"""One run of the market year, and what is kept of it."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Self

import pandas as pd

from markets.day_ahead import Fleet, Iteration, Pass, PowerSystem, iterate
from markets.day_ahead.measures import by_technology, totals
from markets.day_ahead.national import less_solar
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.readers.messages import about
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
        frame, system = inputs.frame(inputs.year), tables.power_system(inputs.year)
        fleets: dict[str, Fleet] = {}
        if run.growing:
            homes, years = inputs.households, (inputs.national.data_year, inputs.year)
            new_mw = sum(homes.new_devices_mw(model, *years) for model in run.growing)
            frame = frame.assign(demand_mw=frame["demand_mw"] + new_mw).dropna()
            with about(tables.YEARS):
                system = less_solar(system, homes.new_pv_mw(*years))
            answer = homes.exact if run.exact else homes.surrogate
            fleets = {
                model: answer(model, inputs.year, share) for model, share in run.shares.items() if share
            }
        labels = {"run": run.name, "case": inputs.case, "year": inputs.year}
        return cls(labels, frame, system, fleets, inputs.settings.iteration)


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
        rows.append(progress | totals(done.clearing))
        hours["later" if number > 1 else "first"] = _hours(done).assign(**{"pass": number})
        started = time.process_time()
    parts = pd.DataFrame(rows), pd.concat(hours.values()), by_technology(done.clearing)
    return Results(*(labelled(part, job.labels) for part in parts))


def labelled(table: pd.DataFrame, labels: Mapping[str, object]) -> pd.DataFrame:
    return table.assign(**labels)[[*labels, *table]]


def _hours(done: Pass) -> pd.DataFrame:
    steps = done.clearing.steps[["price_eur_per_mwh", "system_cost_eur", "demand_mw", "unserved_mw"]]
    shifts = done.shift_mw.reindex(columns=MODELS, fill_value=0.0).add_suffix("_shift_mw")
    return steps.assign(residual_load_mw=done.clearing.residual_load_mw).join(shifts)
