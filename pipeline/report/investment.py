"""What each size of PV and battery is worth to each household type."""

import pandas as pd

from micromodels.adoption import best_system
from micromodels.units import KILO_PER_MEGA
from pipeline import layout, plots
from pipeline.report.page import Chart, Section, Table, span
from pipeline.report.study import Study
from pipeline.runtime import files

_LOSS_TO_GAIN = [[0, "#D55E00"], [0.5, "#ffffff"], [1, "#3d9bd1"]]
_SIZES = {"PV, kWp": 1, "Battery, kWh": 1, "With a car: PV, kWp": 1, "With a car: battery, kWh": 1}


def section(study: Study) -> Section:
    settings, finance = study.params.investment, study.params.investment.finance
    appraised = files.read_result(layout.SYSTEM_VALUES)
    values = appraised["npv_eur"]
    maps = {key: own.droplevel([0, 1]) for key, own in values.groupby(["type", "load"], sort=False)}
    owned = files.read_result(layout.SYSTEM_SIZES)
    in_the_fleet = "The fleet has these systems."
    if study.params.pv_battery.sizes:
        mean = files.read_result(layout.fleet("pv_battery", study.featured)).iloc[0]
        pv_kwp, battery_kwh = KILO_PER_MEGA * mean[["pv_peak_mw", "capacity_mwh"]] / mean["households"]
        in_the_fleet = (
            f"The fleet's sizes are drawn instead, with means of {pv_kwp:.1f} kWp and {battery_kwh:.1f} kWh."
        )
    return Section(
        "Investment",
        [
            f"The net present value of a system installed in {finance.installation_year}, against having "
            f"none, over {finance.years} years at a discount rate of {100 * finance.discount_rate:g} %. "
            f"Retail prices change by {100 * finance.retail_growth:+g} % a year. The costs are assumed and "
            f"the loads synthetic. {appraised.attrs['origin']}",
            Chart(
                "Value by size",
                ("Household type", "Load"),
                {key: _value_map(own) for key, own in maps.items()},
                f"Dispatch: {settings.dispatch.replace('_', '-')}. The car charges at home, on arrival.",
            ),
            Table(
                "The best systems",
                pd.DataFrame(_best(kind, maps, sizes) for kind, sizes in owned.iterrows()),
                "The best with both is for the house's load alone, even at a loss, unless "
                f"{layout.HOUSEHOLD_TYPES.as_posix()} gives a size. {in_the_fleet}",
                _SIZES,
            ),
            Table(
                "Sensitivity",
                _sensitivity(files.read_result(layout.SYSTEM_SENSITIVITY)),
                "The best systems, as ranges over the types.",
                folded=True,
            ),
        ],
        f"The best systems with both PV and a battery have {span(owned['pv_kwp'], 1)} kWp and "
        f"{span(owned['battery_kwh'], 1)} kWh. {in_the_fleet}",
    )


def _value_map(values: pd.Series) -> plots.Figure:
    grid, best = values.unstack("pv_kwp"), best_system(values)
    colours = {"type": "heatmap", "x": grid.columns, "y": grid.index, "z": grid.to_numpy().round()}
    colours |= {
        "colorscale": _LOSS_TO_GAIN,
        "zmid": 0,
        "colorbar": {"title": {"text": "EUR"}, "tickformat": ","},
    }
    colours["hovertemplate"] = "%{x} kWp, %{y} kWh: %{z:,} EUR"
    ridge = plots.line(grid.columns, grid.idxmax(), "best battery for this PV", plots.COLOURS[6], dash="dot")
    name = "best: {pv_kwp:g} kWp, {battery_kwh:g} kWh, {npv_eur:,.0f} EUR".format(**best)
    star = plots.line([best["pv_kwp"]], [best["battery_kwh"]], name, plots.COLOURS[6])
    star |= {"mode": "markers", "marker": {"symbol": "star", "size": 13}, "cliponaxis": False}
    x, y = (plots.axis(title, showgrid=False, zeroline=False) for title in ("PV, kWp", "Battery, kWh"))
    traces = [colours | {"name": ""}, ridge | {"hoverinfo": "skip"}, star | {"hoverinfo": "skip"}]
    return plots.figure(traces, x, y, hovermode="closest", height=420)


def _best(kind: str, maps: dict[tuple[str, str], pd.Series], owned: pd.Series) -> dict[str, object]:
    house, car = best_system(maps[kind, "house"]), best_system(maps[kind, "house and car"])
    return {
        "Type": kind,
        "Best with both": "{pv_kwp:g} kWp, {battery_kwh:g} kWh".format(**owned).replace(
            " ", "\N{NO-BREAK SPACE}"
        ),
        "PV, kWp": house["pv_kwp"],
        "Battery, kWh": house["battery_kwh"],
        "Value, EUR": house["npv_eur"],
        "With a car: PV, kWp": car["pv_kwp"],
        "With a car: battery, kWh": car["battery_kwh"],
        "With a car: value, EUR": car["npv_eur"],
    }


def _sensitivity(best: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Load": load,
            "Varied": varied,
            "Factor": f"× {factor:g}",
            "PV, kWp": span(types["pv_kwp"], 1),
            "Battery, kWh": span(types["battery_kwh"], 1),
            "Value, EUR": span(types["npv_eur"]),
        }
        for (load, varied, factor), types in best.groupby(["load", "varied", "factor"])
    )
