"""Write the report, and say what the run made and what to try next."""

import json
from pathlib import Path

import pandas as pd

from pipeline import layout
from pipeline.fleet.households.population import Population
from pipeline.params.config import Params
from pipeline.report import (
    Page,
    accuracy,
    adoption,
    bills,
    fleet,
    inputs,
    investment,
    sampling,
    simultaneity,
    week,
)
from pipeline.report.sample import draw_samples
from pipeline.report.study import Study, counted
from pipeline.runtime import files
from pipeline.runtime.console import say


def run(params: Params) -> None:
    study = Study.read(params)
    files.write_text(page(study).html(), layout.REPORT)
    text = summary(study)
    files.write_text(text, layout.SUMMARY)
    say(text)


def page(study: Study) -> Page:
    samples = draw_samples(study)
    return Page(
        f"Household flexibility in {study.params.scenario_year}",
        "What homes with PV and a battery, heat pumps and electric cars pay and draw from the grid. "
        f"Simulated by hausflex in {counted(len(study.cases), 'case')}.",
        [
            fleet.section(study),
            inputs.section(study),
            week.section(study, samples),
            bills.section(study),
            simultaneity.section(study, samples),
            adoption.section(study),
            investment.section(study),
            sampling.section(study),
            accuracy.section(study),
        ],
        _notice(study),
        fleet.picture(study),
    )


def _notice(study: Study) -> str:
    if not study.synthetic:
        return ""
    return (
        f"Prices are synthetic in {len(study.synthetic)} of {counted(len(study.cases), 'case')}. "
        "Results with synthetic prices describe no real year."
    )


def summary(study: Study) -> str:
    params = study.params
    fleets, scores = (json.loads(layout.metrics(name).read_bytes()) for name in ("fleets", "surrogates"))
    closed_loop = {model: modes["closed_loop"] for model, modes in scores.items()}
    errors = pd.DataFrame(closed_loop, dtype=float).T[["skill", "mae_mw", "mae_percent_of_range"]]
    household = next(iter(Population.from_tables(params.seed).types))
    site = next(iter(params.cases.values())).site
    peaks, share = fleet.peaks_by_share_gw(study), params.dynamic_share
    return f"""
The fleets of {params.scenario_year}, as means over {len(params.cases)} case(s).
Prices are synthetic in {len(study.synthetic)} of them.
With {100 * share:g} % of the owners following prices, they peak at {peaks[share]:.1f} GW together.
Peak in GW by that share: {", ".join(f"{gw:.1f} at {100 * each:g} %" for each, gw in peaks.items())}.
Energies, bills, savings and shortfalls are what accrues {study.period}. The last three are per household
that follows prices. peak_mw is the peak if all owners follow them.
{pd.DataFrame(fleets).drop("dynamic_share").to_string(na_rep="-", float_format="{:,.1f}".format)}

The surrogates in closed loop on held-out data:
{errors.to_string(na_rep="undefined", float_format="{:,.2f}".format)}

Open {layout.REPORT} in a browser for the findings and plots.
Made: {layout.surrogate("*")}, {layout.fleet("*", "*")}, {layout.metrics("*")}
Try next, with the environment active{" (source .venv/bin/activate)" if Path(".venv").is_dir() else ""}:
  hausflex predict pv-battery {layout.example("pv_battery")} -o prediction.csv
  hausflex inspect heat-pump --household {household} --site {site} --plot dispatch.html
  dvc plots show
  dvc status dvc.yaml  # what is out of date; without the name, it also lists the studies never run
"""
