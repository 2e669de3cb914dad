"""The sections of the market's report, one for each question."""

from collections.abc import Mapping

import pandas as pd

from pipeline.plots import Figure
from pipeline.report.page import Chart, Section, Table, number, span
from pipeline.studies.market import charts, parts
from pipeline.studies.market.findings import PRICE, SHIFTS, Findings

Views = dict[tuple[str, ...], Figure]
Columns = Mapping[str, tuple[str, float, int]]
"""By a column's name: its heading, what to divide it by, and its decimals."""

_GW, _MILLION = 1e3, 1e6
_RESIDUAL_AXIS = "Residual load, GW"
_COST = ("System cost, million EUR", _MILLION, 0)
_SUPPLY_COST = ("Cost before sales, million EUR", _MILLION, 0)
_PEAK_NOTE = (
    "A peak is the mean of the highest 1 % of the hours of residual load. The highest hour alone changes by "
    "several GW with the seed of the surrogates' training."
)
_COST_NOTE = (
    "System cost is that of fuel, CO2, running, ramping, imports and unserved demand, less the sales of "
    "exports and hydrogen. It holds no investment."
)


def market(found: Findings) -> Section:
    run = found.main_run
    hours, technologies = found.hours(run), found.technologies(run).set_index("technology")
    columns = {
        "capacity_mw": ("Capacity, GW", _GW, 1),
        "output_mwh": ("Net output, TWh", _MILLION, 1),
        "capacity_dual_eur_per_mw": ("Capacity dual, EUR/kW", 1e3, 1),
    }
    prices = {run: hours[PRICE]}
    views: Views = {
        ("Duration curve",): charts.durations(prices, charts.PRICE_AXIS),
        ("Mean day",): charts.mean_days(prices, charts.PRICE_AXIS),
    }
    return Section(
        "Prices and capacity duals",
        [
            f"These are the {len(hours):,} hours of the run '{run}'.",
            Chart("Prices", ("View",), views),
            _table(
                "Plants and stores",
                "Technology",
                technologies[technologies["capacity_mw"] > 0],
                columns,
                "A capacity dual is what one more kW would save in the period: the price less the costs of "
                "running and ramping, in the hours at its limit. Solar power is that outside "
                "the new households' roofs, where these are simulated.",
            ),
        ],
        f"In the run '{run}' the mean price is {number(hours[PRICE].mean(), 1)} EUR/MWh, the system cost is "
        f"{number(hours['system_cost_eur'].sum() / _MILLION)} million EUR{_sales_and_unserved(found, run)}.",
    )


def _sales_and_unserved(found: Findings, run: str) -> str:
    if run == parts.AMIRIS:
        return ""
    last = found.last(run)
    sales = number((last["supply_cost_eur"] - last["system_cost_eur"]) / _MILLION)
    return f" net of sales of {sales} million, and {number(last['unserved_mwh'] / _GW, 1)} GWh go unserved"


def validation(found: Findings) -> Section:
    table, hours = found.validation(), found.hours(parts.VALIDATION).dropna(subset="real_eur_per_mwh")
    real, ours = table["real"], table["simulated"]
    prices = {"real": hours["real_eur_per_mwh"], "simulated": hours[PRICE]}
    views: Views = {
        ("Mean day",): charts.mean_days(prices, charts.PRICE_AXIS),
        ("Duration curve",): charts.durations(prices, charts.PRICE_AXIS),
        ("A week",): charts.week(prices, hours.index[len(hours) // 2], charts.PRICE_AXIS),
    }
    columns = {
        "mean": ("Mean", 1.0, 1),
        "deviation": ("Standard deviation", 1.0, 1),
        "daily_spread": ("Daily spread", 1.0, 1),
        "low": ("1 %", 1.0, 0),
        "high": ("99 %", 1.0, 0),
        "negative_hours": ("Negative hours", 1.0, 0),
    }
    return Section(
        "Beside the real prices",
        [
            f"The market of {hours['year'].iloc[0]} on its measured load and feed-in, in {len(hours):,} "
            "hours. These hold all of that year's households, so no fleet is added. The bids know nothing of "
            "outages or of the neighbours' weather, so they miss the highest and the lowest prices.",
            _table(
                "Prices, EUR/MWh",
                "Prices",
                table.T,
                columns,
                "A day's spread is its highest less its lowest price.",
            ),
            Chart("Real and simulated prices", ("View",), views),
        ],
        f"The mean price is {number(ours['mean'], 1)} EUR/MWh against a real {number(real['mean'], 1)}, and "
        f"the standard deviation {number(ours['deviation'], 1)} against {number(real['deviation'], 1)}. The "
        f"correlation is {number(ours['correlation'], 2)} ({number(ours['rank_correlation'], 2)} by rank), "
        f"and the mean absolute error {number(ours['error'], 1)} EUR/MWh. The daily spread is "
        f"{number(ours['daily_spread'])} against {number(real['daily_spread'])}, and "
        f"{number(ours['negative_hours'])} hours are negative against {number(real['negative_hours'])}.",
    )


def shares(found: Findings) -> Section:
    table = found.by_share()
    none = table.iloc[0]
    columns = {
        "first_top_residual_mw": ("Peak on one forecast, GW", _GW, 1),
        "top_residual_mw": ("Peak after the passes, GW", _GW, 1),
        "peak_residual_mw": ("Highest hour, GW", _GW, 1),
        "first_system_cost_eur": ("Cost on one forecast, million EUR", _MILLION, 0),
        "system_cost_eur": ("Cost after the passes, million EUR", _MILLION, 0),
        "unserved_mwh": ("Unserved, GWh", _GW, 1),
        "mean_price_eur_per_mwh": ("Mean price, EUR/MWh", 1.0, 1),
        "price_deviation_eur_per_mwh": ("Its standard deviation", 1.0, 1),
    }
    return Section(
        "Dynamic tariffs",
        [
            "In pass 1, all households on dynamic tariffs follow the same forecast: the prices "
            "without them. In each later pass a smaller part of them plans anew on the latest prices, so "
            "they spread out.",
            _table(
                "By the share of owners on dynamic tariffs",
                "Run",
                table,
                columns,
                f"{_PEAK_NOTE} {_COST_NOTE}",
            ),
            _residual_chart(found, found.main_run, "All three fleets"),
        ],
        " ".join(_at_share(run, table.loc[run], none) for run in found.main_runs),
    )


def _at_share(run: str, row: pd.Series, none: pd.Series) -> str:
    return (
        f"With {run.removesuffix(' dynamic')} of the owners on dynamic tariffs, the top 1 % of residual load "
        f"goes from {number(none['top_residual_mw'] / _GW, 1)} GW to "
        f"{number(row['first_top_residual_mw'] / _GW, 1)} GW on one forecast, and to "
        f"{number(row['top_residual_mw'] / _GW, 1)} GW after the passes. The system cost then changes by "
        f"{number((row['system_cost_eur'] - none['system_cost_eur']) / _MILLION)} million EUR."
    )


def convergence(found: Findings) -> Section:
    runs = found.runs.query("initial_gap_eur != 0")
    runs.index = [run if case == found.case else f"{run} in {case}" for case, run in runs.index]
    runs = runs.drop([parts.BY_MICRO_MODELS.name, parts.BY_SURROGATES.name], errors="ignore")
    passes = {run: found.passes(run).set_index("pass") for run in found.by_share().index[1:]}
    measures = {
        "gap_eur": ("Gap, million EUR", _MILLION, 0),
        "forecast_error_eur_per_mwh": ("Forecast error, EUR/MWh", 1.0, 2),
        "system_cost_eur": _COST,
        "peak_residual_mw": ("Highest hour of residual load, GW", _GW, 1),
    }
    views: Views = {
        (title,): charts.lines(
            {run: table[name] / unit for run, table in passes.items()},
            "Pass",
            title,
        )
        for name, (title, unit, _) in measures.items()
    }
    columns = {
        "pass": ("Passes", 1.0, 0),
        "initial_gap_eur": ("Gap in pass 0, million EUR", _MILLION, 0),
        **measures,
    }
    unfinished = list(runs.index[~runs["converged"]])
    return Section(
        "Convergence",
        [
            "The gap is what all households would save, at the forecast's wholesale prices, by planning "
            "anew. The passes end when it has fallen to the tolerated share of that in pass 0. The forecast "
            "error is the mean absolute difference between the prices that a pass planned on and those that "
            "it made.",
            Chart("Pass by pass", ("Measure",), views),
            _table("After the last pass", "Run", runs, columns),
        ],
        f"{len(runs) - len(unfinished)} of {len(runs)} runs met the tolerance."
        + (f" These did not: {'; '.join(unfinished)}." if unfinished else ""),
    )


def heat_pumps(found: Findings) -> Section:
    peaks = found.heat_pump_peaks()
    columns = {
        "inflexible_mw": ("Inflexible peak, GW", _GW, 1),
        "first_fall_mw": ("Fall on one forecast, GW", _GW, 1),
        "fall_mw": ("Fall after the passes, GW", _GW, 1),
        "highest_fall_mw": ("That of the highest hour, GW", _GW, 1),
        "pass": ("Passes", 1.0, 0),
    }
    return Section(
        "Heat pumps and the peak",
        [
            "All heat pumps follow dynamic tariffs, while batteries and cars stay inflexible. One site's "
            "weather stands for the whole country, which makes cold spells sharper than they are. The peak "
            "settles later than the cost does: where stores level the price, it matters little to anyone "
            "who covers the peak.",
            _table("The peak of residual load", "Weather of the case", peaks, columns, _PEAK_NOTE),
            _residual_chart(found, parts.DYNAMIC_HEAT_PUMPS.name, "Heat pumps alone"),
        ],
        f"Flexible heat pumps lower the top 1 % of residual load by {span(peaks['fall_mw'] / _GW, 1)} GW, "
        f"and its highest hour by {span(peaks['highest_fall_mw'] / _GW, 1)} GW. For that hour, the En4U "
        "report (Frey et al. 2025) finds 3 to 5 GW in 2040.",
    )


def costs(found: Findings) -> Section:
    table = found.costs().rename({parts.INFLEXIBLE.name: "new PV and cars"})
    added = table["added_system_cost_eur"] / _MILLION
    columns = {
        "system_cost_eur": _COST,
        "added_system_cost_eur": ("Change, million EUR", _MILLION, 0),
        "supply_cost_eur": _SUPPLY_COST,
        "added_demand_mwh": ("Change of demand, TWh", _MILLION, 1),
    }
    return Section(
        "PV, cars and the system cost",
        [
            "The first row keeps the PV batteries and cars that the data contain. The next three add the "
            "later buyers, who ignore prices. In the last three, both fleets have grown and the named ones "
            "follow dynamic tariffs. Heat pumps are inflexible throughout.",
            _table("By fleet", "Run", table, columns, _COST_NOTE),
        ],
        f"New PV with batteries changes the system cost by {number(added[parts.NEW_PV.name])} million EUR, "
        f"and new cars by {number(added[parts.NEW_CARS.name])}. Together they change it by "
        f"{number(added['new PV and cars'])}, or by {number(added[parts.DYNAMIC_PV_AND_CARS.name])} on "
        "dynamic tariffs.",
    )


def exact(found: Findings) -> Section:
    errors = found.against_exact()
    runs = found.runs.loc[found.case].loc[[parts.BY_MICRO_MODELS.name, parts.BY_SURROGATES.name]]
    exact_seconds, seconds = runs["cpu_seconds"]
    columns = {
        "mean_price_eur_per_mwh": ("Mean price, EUR/MWh", 1.0, 2),
        "system_cost_eur": _COST,
        "supply_cost_eur": _SUPPLY_COST,
        "top_residual_mw": ("Top 1 % of residual load, GW", _GW, 1),
        "cpu_seconds": ("CPU seconds a pass", 1.0, 1),
    }
    return Section(
        "Surrogates against micro-models",
        [
            f"All owners are on dynamic tariffs, and both runs end with pass {runs['pass'].iloc[0]}. With "
            f"inflexible fleets, prices would be off by {number(errors['inflexible_error'], 2)} EUR/MWh and "
            f"the system cost by {number(errors['saving_eur'] / _MILLION)} million EUR.",
            _table("The same year twice", "Fleets", runs, columns, "Times are medians over the passes."),
        ],
        f"With surrogates, an hour's price is off by a mean of {number(errors['error'], 2)} EUR/MWh and the "
        f"system cost by {number(errors['cost_error_eur'] / _MILLION)} million EUR. A pass takes "
        f"{number(seconds, 1)} s of CPU time in place of {number(exact_seconds, 1)} s.",
    )


def amiris(found: Findings, dynamic_shares: list[float]) -> Section:
    hours, table = found.hours(parts.AMIRIS), found.on_amiris(dynamic_shares)
    demand_gw = {"AMIRIS": hours["demand_mw"] / _GW}
    demand_gw["with the fleets' shift"] = hours[["demand_mw", *SHIFTS]].sum(axis=1) / _GW
    columns = {
        "peak_demand_mw": ("Peak of demand, GW", _GW, 1),
        "added_cost_eur": ("Change of cost at these prices, million EUR", _MILLION, 0),
    }
    return Section(
        "The fleets at AMIRIS's prices",
        [
            "AMIRIS's demand is taken to hold all of the year's devices, run inflexibly, so only their "
            "shift is added. The files cannot answer it: all households follow one forecast, which "
            "overstates both the new peaks and the saving. `hausflex serve` closes that loop.",
            _table(
                "By the share of owners on dynamic tariffs",
                "Share",
                table.rename(lambda s: f"{100 * s:g} %"),
                columns,
            ),
            Chart.single("The mean day", charts.mean_days(demand_gw, "Demand, GW")),
        ],
        f"With all owners on dynamic tariffs, the peak of demand goes from "
        f"{number(table['peak_demand_mw'].iloc[0] / _GW, 1)} to "
        f"{number(table['peak_demand_mw'].iloc[-1] / _GW, 1)} GW.",
    )


def _residual_chart(found: Findings, run: str, title: str) -> Chart:
    hours = {
        "inflexible": found.hours(parts.INFLEXIBLE.name),
        "after the passes": found.hours(run),
        "on one forecast": found.hours(run, first=True),
    }
    residual_gw = {name: table["residual_load_mw"] / _GW for name, table in hours.items()}
    peak = residual_gw["inflexible"].idxmax()
    views: Views = {
        ("The week of the inflexible peak",): charts.week(residual_gw, peak, _RESIDUAL_AXIS),
        ("Mean day",): charts.mean_days(residual_gw, _RESIDUAL_AXIS),
        ("Duration curve",): charts.durations(residual_gw, _RESIDUAL_AXIS),
    }
    return Chart(f"{title}: demand less wind and sun", ("View",), views)


def _table(title: str, heading: str, frame: pd.DataFrame, columns: Columns, caption: str = "") -> Table:
    shown = {label: frame[name] / unit for name, (label, unit, _) in columns.items() if name in frame}
    decimals = {label: places for label, _, places in columns.values()}
    return Table(title, pd.DataFrame(shown).rename_axis(heading).reset_index(), caption, decimals)
