"""Scale the household types up to the fleets of the scenario year."""

from collections import defaultdict

import pandas as pd

from micromodels.timeseries import clock_time
from pipeline import layout
from pipeline.fleet.aggregation import aggregate, mixed_mw
from pipeline.fleet.technologies import TECHNOLOGIES, Technology
from pipeline.params.config import Params
from pipeline.runtime import files
from surrogates.inputs import CLOCK, INPUTS

_EXAMPLE_LENGTH = pd.Timedelta(days=14)
_KWH_PER_TWH = 1e9
_NOTED = {"scenario_year", "dynamic_share"}


def run(params: Params) -> None:
    adopters = files.read_result(layout.ADOPTERS).loc[params.scenario_year]
    metrics = {}
    for model, technology in TECHNOLOGIES.items():
        fleets = {
            case: aggregate(files.read_result(layout.dispatch(model, case)), adopters[model])
            for case in params.cases
        }
        for case, fleet in (fleets | _national_sums(fleets, params)).items():
            mixed = fleet.assign(grid_mw=mixed_mw(fleet, params.dynamic_share))
            files.write_result(mixed, layout.fleet(model, case), **params.model_dump(include=_NOTED))
        example = fleets[params.featured_case]
        example = example[example.index < example.index[0] + _EXAMPLE_LENGTH]
        files.write_csv(
            example[[entry.name for entry in INPUTS[model] if entry.name != CLOCK]], layout.example(model)
        )
        metrics[model] = _metrics(technology, fleets, adopters[model], params.dynamic_share)
    files.write_json(metrics, layout.metrics("fleets"))


def _national_sums(fleets: dict[str, pd.DataFrame], params: Params) -> dict[str, pd.DataFrame]:
    """Site-weighted means of the cases that share real prices and real weather of the same days.

    Typical years of different stations are not simultaneous, so their sum would mean nothing.
    """
    groups: dict[tuple[object, ...], dict[str, str]] = defaultdict(dict)
    for name, case in params.cases.items():
        origin, index = files.read_result(layout.case(name)).attrs, fleets[name].index
        if origin["weather_is_real"] and origin["prices_are_real"] and case.site in params.sites:
            groups[case.prices, index[0], index[-1]].setdefault(case.site, name)
    sums = {}
    for members in filter(lambda members: len(members) > 1, groups.values()):
        weights = {name: params.sites[site].weight for site, name in members.items()}
        mean = sum(fleets[name] * weight for name, weight in weights.items()) / sum(weights.values())
        first = next(iter(weights))
        sums[f"national.{clock_time(fleets[first].index)[0].year}.{first}"] = mean
    return sums


def _metrics(
    technology: Technology, fleets: dict[str, pd.DataFrame], adopters: pd.Series, share: float
) -> dict[str, float]:
    """Means over the cases."""
    by_type = files.read_means(layout.households(technology.name), ["type"]).set_index("type")
    mean = by_type.mul(adopters / adopters.sum(), axis=0).sum()
    loads = [fleet.assign(grid_mw=mixed_mw(fleet, share)) for fleet in fleets.values()]
    peaks = pd.DataFrame([load[["grid_mw", "optimised_mw", "inflexible_mw"]].max() for load in loads]).mean()
    energies = [name for name in mean.index if name in ("import_kwh", "export_kwh", "home_kwh", "unmet_kwh")]
    mixed_kwh = {name: share * mean[name] + (1 - share) * mean[f"inflexible_{name}"] for name in energies}
    metrics = {
        "households": adopters.sum(),
        "dynamic_share": share,
        **{
            name.replace("_kwh", "_twh"): kwh * adopters.sum() / _KWH_PER_TWH
            for name, kwh in mixed_kwh.items()
        },
        "peak_at_share_mw": peaks["grid_mw"],
        "bill_eur": mean["cost_eur"],
        "saving_eur": mean["inflexible_cost_eur"] - mean["cost_eur"],
        "peak_mw": peaks["optimised_mw"],
        "inflexible_peak_mw": peaks["inflexible_mw"],
        **mean[list(technology.shortfalls)],
    }
    return {name: round(float(value), 2) for name, value in metrics.items()}
