"""What training and evaluation share: the fleets to learn from, and a surrogate beside the truth."""

import warnings
from collections.abc import Sequence

import pandas as pd

import surrogates
from pipeline import layout
from pipeline.fleet.aggregation import aggregate
from pipeline.params.config import Params
from pipeline.runtime import files
from surrogates.folds import TEST, assign_folds
from surrogates.scoring import score


def case_names(params: Params, role: str) -> list[str]:
    return [name for name, case in params.cases.items() if case.role == role]


def fleets(model: str, cases: Sequence[str], years: Sequence[int]) -> list[pd.DataFrame]:
    """Each case with the fleet of each year, whose mixes of types differ."""
    adopters = files.read_result(layout.ADOPTERS)[model]
    means = [files.read_result(layout.dispatch(model, case)) for case in cases]
    return [aggregate(case, adopters.loc[year]) for case in means for year in years]


def compare(surrogate: surrogates.Surrogate, fleet: pd.DataFrame) -> pd.DataFrame:
    """The surrogate in closed loop and one step ahead, beside the optimised and the inflexible fleet."""
    answer = surrogate.predict(fleet).rename(columns={"grid_mw": "surrogate_mw"})
    with warnings.catch_warnings(action="ignore", category=surrogates.SurrogateWarning):  # just given
        answer["one_step_ahead_mw"] = surrogate.predict_one_step_ahead(fleet)["grid_mw"]
    columns = ["optimised_mw", "surrogate_mw", "inflexible_mw", "low_mw", "high_mw", "one_step_ahead_mw"]
    return fleet[["optimised_mw", "inflexible_mw"]].join(answer)[columns]


def held_out(surrogate: surrogates.Surrogate, params: Params, year: int) -> pd.DataFrame:
    """``compare`` on the test cases or, where there are none, on the blocks that no fold saw."""
    model, tests = surrogate.description.technology, case_names(params, "test")
    cases = tests or list(params.cases)
    by_case = zip(cases, fleets(model, cases, [year]), strict=True)
    tables = [compare(surrogate, fleet).assign(case=case) for case, fleet in by_case]
    if tests:
        return pd.concat(tables)
    settings = getattr(params.surrogates, model)
    labels = assign_folds(
        [table.index for table in tables], settings.folds, settings.block_days, hold_out=True
    )
    return pd.concat(table[label == TEST] for table, label in zip(tables, labels, strict=True))


def scores(compared: pd.DataFrame) -> dict[str, dict[str, float | None]]:
    optimised, inflexible = compared["optimised_mw"], compared["inflexible_mw"]
    covered = 100 * float(optimised.between(compared["low_mw"], compared["high_mw"]).mean())
    by_mode = {
        "closed_loop": score(optimised, compared["surrogate_mw"], inflexible) | {"coverage_percent": covered},
        "one_step_ahead": score(optimised, compared["one_step_ahead_mw"], inflexible),
    }
    return {
        mode: {name: None if value is None else round(value, 4) for name, value in measures.items()}
        for mode, measures in by_mode.items()
    }
