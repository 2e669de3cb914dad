"""The tables of docs/models/surrogates.md: accuracy in three years, and the response to a higher price.

    python benchmarks/surrogate_checks.py [--surrogates FOLDER] [--trials N]

Run it in a finished study. It uses the held-out cases of studies/surrogates, which are the main job's test
cases unless that study names and has optimised its own.
"""

import argparse
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

import surrogates
from micromodels.errors import InputError
from micromodels.seeding import random_stream
from micromodels.timeseries import Floats
from pipeline import layout
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.params.config import load_params
from pipeline.studies.surrogates import comparison
from pipeline.studies.surrogates.markdown import Row, accuracy, figure, markdown
from surrogates import Simulation, Surrogate, SurrogateError
from surrogates.scoring import score

YEARS = (2025, 2030, 2045)
RISES_EUR_PER_MWH = (1, 10, 50)
TOLERANCES_PERCENT = (0.5, 1)
PRICE = "buy_eur_per_mwh"
ROUNDING = 1e-5  # of a limit's largest value; surrogates compute in single precision


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--surrogates", type=Path, default=layout.onnx("ev").parent, help="of .onnx files")
    parser.add_argument("--trials", type=int, default=200, help="hours per case whose price is raised")
    arguments = parser.parse_args()
    if arguments.trials < 1:
        parser.error("--trials must be at least 1")
    try:
        print(tables(arguments.surrogates, arguments.trials))
    except (InputError, SurrogateError) as error:
        raise SystemExit(str(error)) from None


def tables(folder: Path, trials: int) -> str:
    params, study = load_params(), comparison.Comparison.load()
    by_year, by_rise = [], []
    for model, technology in TECHNOLOGIES.items():
        surrogate, title = surrogates.load(folder / layout.onnx(model).name), {"Fleet": technology.title}
        fleets = {
            year: comparison.held_out_fleets(model, params, study, year)
            for year in {*YEARS, params.scenario_year}
        }
        by_year += [title | {"Year": str(year)} | year_row(surrogate, fleets[year]) for year in YEARS]
        rng = random_stream(params.seed, model, "price response")
        changes = pd.concat(
            responses(surrogate, fleet, trials, rng) for fleet in fleets[params.scenario_year]
        )
        by_rise += [title | rise_row(rise, changes[rise].dropna()) for rise in RISES_EUR_PER_MWH]
    return "\n\n".join(
        [
            f"Closed loop over {', '.join(comparison.held_out_cases(params, study))}:",
            markdown(by_year),
            f"The change of an hour's draw when its price rises, with the fleets of {params.scenario_year}:",
            markdown(by_rise),
        ]
    )


def year_row(surrogate: Surrogate, fleets: Sequence[pd.DataFrame]) -> Row:
    fleet, answer = pd.concat(fleets), pd.concat(map(surrogate.predict, fleets))
    optimised_mw, low_mw, high_mw = fleet["optimised_mw"], answer["low_mw"], answer["high_mw"]
    return accuracy(score(optimised_mw, answer["grid_mw"], fleet["inflexible_mw"])) | {
        "Coverage, %": f"{100 * optimised_mw.between(low_mw, high_mw).mean():.1f}",
        "Interval width, % of range": f"{100 * (high_mw - low_mw).mean() / np.ptp(optimised_mw):.2f}",
        "Impossible hours": str(impossible(surrogate.description.technology, fleet, answer).sum()),
    }


def impossible(model: str, fleet: pd.DataFrame, answer: pd.DataFrame) -> pd.Series:
    """The hours with negative charging, more power than is connected, or a level that does not fit."""
    grid_mw = answer["grid_mw"]
    if model == "heat_pump":
        return outside(grid_mw, 0, fleet["connected_mw"])
    misfit = outside(answer["stored_mwh"], 0, fleet["capacity_mwh"])
    if model == "ev":
        return misfit | outside(grid_mw, 0, fleet["available_mw"])
    load_mw, power_mw = fleet["load_mw"], fleet["power_mw"]  # at the upper limit, all PV is curtailed
    return misfit | outside(grid_mw, load_mw - fleet["pv_mw"] - power_mw, load_mw + power_mw)


def outside(values: pd.Series, low: pd.Series | float, high: pd.Series) -> pd.Series:
    slack = ROUNDING * high.max()
    return ~values.between(low - slack, high + slack)


def responses(
    surrogate: Surrogate, fleet: pd.DataFrame, trials: int, rng: np.random.Generator
) -> pd.DataFrame:
    """By hour and rise, the change of that hour's draw in % of the range; NaN above the training prices."""
    ahead, highest = surrogate.description.ahead_hours, surrogate.description.training_range[PRICE].high
    columns = {name: fleet[name].to_numpy() for name in surrogate.columns}
    hours = np.sort(rng.permutation(np.arange(ahead - 1, len(fleet)))[:trials])
    changes_mw = pd.DataFrame(np.nan, hours, RISES_EUR_PER_MWH)
    for hour, unaware in zip(hours, before_sight(surrogate, fleet, hours), strict=True):
        replayed = range(hour - ahead + 1, hour + 1)
        usual_mw = advance(unaware.copy(), columns, replayed, ahead)
        for rise in (rise for rise in RISES_EUR_PER_MWH if columns[PRICE][hour] + rise <= highest):
            raised = columns | {PRICE: columns[PRICE] + rise * (np.arange(len(fleet)) == hour)}
            changes_mw.loc[hour, rise] = advance(unaware.copy(), raised, replayed, ahead) - usual_mw
    return 100 * changes_mw / np.ptp(fleet["optimised_mw"])


def before_sight(surrogate: Surrogate, fleet: pd.DataFrame, hours: np.ndarray) -> Iterator[Simulation]:
    """The closed loop, stopped just before each of the ascending ``hours`` enters its look-ahead."""
    ahead, columns = surrogate.description.ahead_hours, {n: fleet[n].to_numpy() for n in surrogate.columns}
    simulation, reached = surrogate.start(fleet.index[0]), 0
    for stop in hours - ahead + 1:
        advance(simulation, columns, range(reached, stop), ahead)
        reached = stop
        yield simulation


def advance(simulation: Simulation, columns: Mapping[str, Floats], rows: range, ahead: int) -> float:
    """Step through ``rows``, and give the draw of the last."""
    draw_mw = np.nan
    for row in rows:
        draw_mw = simulation.step({name: each[row : row + ahead] for name, each in columns.items()})[
            "grid_mw"
        ]
    return draw_mw


def rise_row(rise: int, changes: pd.Series) -> Row:
    figures = {
        f"Up by over {tolerance} % of range, % of trials": (100 * (changes > tolerance).mean(), ".1f")
        for tolerance in TOLERANCES_PERCENT
    } | {
        "Largest rise, % of range": (changes.clip(lower=0).max(), ".2f"),
        "Mean change, % of range": (changes.mean(), "+z.2f"),
    }
    cells = {name: figure(value if len(changes) else None, form) for name, (value, form) in figures.items()}
    return {"Rise, EUR/MWh": str(rise), "Trials": str(len(changes))} | cells


if __name__ == "__main__":
    main()
