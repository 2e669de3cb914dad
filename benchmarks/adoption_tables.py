"""The tables of docs/models/adoption.md and docs/models/investment.md. Run it in a study folder."""

from operator import add

import pandas as pd

from benchmarks.measuring import markdown
from micromodels import heat_pump
from micromodels.adoption import (
    Diffusion,
    HouseholdType,
    Market,
    adopters,
    adoption_paths,
    backtest,
    best_system,
    net_present_values,
    sensitivity,
)
from micromodels.adoption.diffusion import TECHNOLOGIES, Outlook, chosen_curve
from micromodels.timeseries import HOUR
from pipeline.fleet.cases import build_case
from pipeline.fleet.households.population import Population
from pipeline.fleet.investing import Appraiser
from pipeline.fleet.tariff import Conditions
from pipeline.fleet.technologies import TECHNOLOGIES as FLEETS
from pipeline.fleet.technologies.heat_pump import equip
from pipeline.params import tables
from pipeline.params.cases import Case
from pipeline.params.config import Params, load_params
from pipeline.readers import resample

MILLION = 1e6
ALL_PRIVATE_CARS = {"30 million": 30e6, "44 million": 44e6}
ORIGINS = range(2016, 2025)
REPORT_YEARS = range(2024, 2046)
Savings = dict[tuple[str, str], pd.DataFrame]


def main() -> None:
    params, history = load_params(), tables.adoption_history()
    appraiser = Appraiser.of(params, tables.technology_costs())
    savings = all_savings(appraiser)
    for table in (
        curves(params, history),
        owners(params, history),
        car_peaks(params, history),
        (backtest(history, params.adoption, params.seed) / MILLION).round(2).reset_index(),
        coverage_by_origin(params, history),
        coverage_by_method(params, history),
        capacity_added(appraiser, history, savings),
        best_systems(appraiser, savings),
        sensitivities(appraiser, savings),
    ):
        for number, row in enumerate(table.map(str).to_dict("records")):
            print(markdown(row, new_table=not number))


def curves(params: Params, history: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for technology in TECHNOLOGIES:
        market = getattr(params.adoption, technology)
        for scenario in market.potential_households:
            curve = chosen_curve(history, technology, market.model_copy(update={"scenario": scenario}))
            figures = {"potential": curve.potential / MILLION, "p": f"{curve.innovation:.2g}"}
            figures |= {"q": f"{curve.imitation:.2f}", "peak": f"{curve.peak_year:.1f}"}
            rows.append({"technology": technology, "scenario": scenario} | figures)
    return pd.DataFrame(rows)


def owners(params: Params, history: pd.DataFrame) -> pd.DataFrame:
    """The chosen paths in millions: their yearly additions beside the observed ones, and their stocks."""
    paths, rows = adoption_paths(history, tables.household_types(), params.adoption, params.seed), []
    for technology in TECHNOLOGIES:
        path = paths.xs(technology).xs(getattr(params.adoption, technology).scenario) / MILLION
        last, added = path["observed"].last_valid_index(), path["households"].diff()
        row = {"technology": technology, "last stock": f"{path['observed'][last]:.2f} ({last})"}
        row |= {"best year": f"{added.loc[:last].max():.2f}", "first year": f"{added[last + 1]:.2f}"}
        row |= {"fastest year": f"{added.loc[last + 1 :].max():.2f}"}
        form = "{households:.1f} ({low:.1f}–{high:.1f})"
        rows.append(row | {str(year): form.format(**path.loc[year]) for year in (2030, 2035, 2045)})
    return pd.DataFrame(rows)


def coverage_by_origin(params: Params, history: pd.DataFrame) -> pd.DataFrame:
    tests = _backtests(history, params.adoption, params.seed)
    return pd.DataFrame({"origin": origin} | _scores(own) for origin, own in tests.groupby("origin"))


def coverage_by_method(params: Params, history: pd.DataFrame) -> pd.DataFrame:
    """All origins together, with one setting changed at a time."""
    outlook = params.adoption.outlook or Outlook()
    changes = [("correlation", 0), ("correlation", 1), ("pace_years", 2), ("max_yearly_share", 1)]
    methods: dict[str, Outlook | None] = {"outlook": outlook}
    methods |= {f"{key}: {value}": outlook.model_copy(update={key: value}) for key, value in changes}
    diffusions = {name: params.adoption.model_copy(update={"outlook": own}) for name, own in methods.items()}
    diffusions["no outlook"] = params.adoption.model_copy(update={"outlook": None, "resamples": 200})
    return pd.DataFrame(
        {"method": name} | _scores(_backtests(history, diffusion, params.seed))
        for name, diffusion in diffusions.items()
    )


def _backtests(history: pd.DataFrame, diffusion: Diffusion, seed: int) -> pd.DataFrame:
    tests = {
        year: backtest(history, diffusion.model_copy(update={"backtest_year": year}), seed)
        for year in ORIGINS
    }
    return pd.concat(tests, names=["origin"])


def _scores(tests: pd.DataFrame) -> dict[str, str]:
    """The width and the errors are medians."""
    tested, observed = tests.dropna(subset="low"), tests["observed"]
    above, below = (tested["observed"] > tested["high"]).sum(), (tested["observed"] < tested["low"]).sum()
    errors = {name: (tests[name] / observed - 1).abs().median() for name in ("households", "linear")}
    return {
        "held": f"{len(tested) - above - below} of {len(tested)}",
        "observed above": str(above),
        "high / low": f"{(tested['high'] / tested['low']).median():.1f}",
        "path's error": f"{errors['households']:.0%}",
        "line's error": f"{errors['linear']:.0%}",
    }


def car_peaks(params: Params, history: pd.DataFrame) -> pd.DataFrame:
    """The peak year by potential and by the last year that the fit sees."""
    potentials, share = (
        params.adoption.ev.potential_households | ALL_PRIVATE_CARS,
        params.adoption.ev.private_share,
    )
    markets = {
        name: Market(scenario=name, potential_households=potentials, private_share=share)
        for name in potentials
    }
    peaks = {
        str(last): {
            name: chosen_curve(history[history["year"] <= last], "ev", m).peak_year
            for name, m in markets.items()
        }
        for last in (2021, 2022, 2023, 2025)
    }
    return pd.DataFrame(peaks).round(1).reset_index()


def all_savings(appraiser: Appraiser) -> Savings:
    params = appraiser.params
    savings: Savings = {}
    population, settings = Population.from_tables(params.seed), params.investment
    case = Case(site="wuerzburg", weather=settings.weather, prices=settings.prices)
    conditions = FLEETS["heat_pump"].conditions("investment", build_case("investment", case, params), params)
    for name, kind in population.types.items():
        houses = appraiser.house_kw(kind)
        with_car = list(map(add, houses, appraiser.car_kw(name, population.patterns[kind.driving_pattern])))
        pumps = [_heat_pump_kw(kind, n + 1, population, conditions) for n in range(len(houses))]
        loads = {"house": houses, "car": with_car, "car and heat pump": list(map(add, with_car, pumps))}
        savings |= {(name, load): appraiser.savings(kw) for load, kw in loads.items()}
    return savings


def _heat_pump_kw(
    kind: HouseholdType, number: int, population: Population, conditions: Conditions
) -> pd.Series:
    pump, inputs = equip(population.household(kind.type, number), conditions)
    return resample(heat_pump.inflexible(inputs, pump)["grid_kw"], HOUR)


def capacity_added(appraiser: Appraiser, history: pd.DataFrame, savings: Savings) -> pd.DataFrame:
    """Σ over years and types of new owners · the size that is best in that year"""
    params, types, rows = appraiser.params, tables.household_types(), []
    sizes = {}
    for year in REPORT_YEARS:
        finance = params.investment.finance.model_copy(update={"installation_year": year})
        for kind in filter(lambda kind: kind.can_adopt, types):
            values = net_present_values(savings[kind.type, "house"], appraiser.costs, finance)
            sizes[year, kind.type] = appraiser.owned_system(kind, values)
    best = pd.DataFrame.from_dict(sizes, orient="index").rename_axis(["year", "type"])
    for scenario in params.adoption.pv.potential_households:
        markets = {
            name: getattr(params.adoption, name).model_copy(update={"scenario": scenario})
            for name in ("pv", "pv_battery")
        }
        new = (
            adopters(history, types, params.adoption.model_copy(update=markets))
            .groupby("type")
            .diff()
            .loc[best.index]
        )
        added = {"PV, million": new["pv"], "GW": new["pv"] * best["pv_kwp"]}
        added |= {"batteries, million": new["pv_battery"], "GWh": new["pv_battery"] * best["battery_kwh"]}
        rows.append(
            {"scenario": scenario} | {name: round(each.sum() / MILLION, 1) for name, each in added.items()}
        )
    print("\nBest sizes by year:", best.groupby("year").agg(["min", "max"]).to_string(), sep="\n")
    return pd.DataFrame(rows)


def best_systems(appraiser: Appraiser, savings: Savings) -> pd.DataFrame:
    form = "{pv_kwp:g} kWp, {battery_kwh:g} kWh: {npv_eur:,.0f}"
    values = {key: appraiser.values(table) for key, table in savings.items()}
    cells = {key: form.format(**best_system(own)) for key, own in values.items()}
    cells |= {
        (kind, f"{load}, no battery"): f"{own.xs(0.0, level='battery_kwh').max():,.0f}"
        for (kind, load), own in values.items()
        if "pump" not in load
    }
    return pd.Series(cells).unstack(sort=False).reset_index()


def sensitivities(appraiser: Appraiser, savings: Savings) -> pd.DataFrame:
    finance = appraiser.params.investment.finance
    best = pd.concat(
        sensitivity(own, appraiser.costs, finance) for (_, load), own in savings.items() if load == "house"
    )
    return (
        best.round(1)
        .groupby(["varied", "factor"])
        .agg(lambda own: f"{own.min():g} to {own.max():g}")
        .reset_index()
    )


if __name__ == "__main__":
    main()
