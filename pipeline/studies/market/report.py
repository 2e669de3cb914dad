"""Write the market's report and tables, and say what was found."""

from pathlib import Path

import pandas as pd

from pipeline.params.config import Params
from pipeline.report.page import Page, Section
from pipeline.runtime import files
from pipeline.runtime.console import say
from pipeline.studies.market import parts, sections
from pipeline.studies.market.findings import SHIFTS, Findings
from pipeline.studies.market.inputs import Inputs
from pipeline.studies.market.runs import Results
from pipeline.studies.market.settings import RESULTS, Settings


def run(params: Params) -> None:
    results = Results.joined(Results.read(RESULTS / "runs" / part) for part in parts.PARTS)
    write(results, Inputs(Settings.load(), params), RESULTS)


def write(results: Results, inputs: Inputs, folder: Path) -> None:
    found = Findings(results, inputs.case, inputs.settings.shares)
    page = Page(
        f"The day-ahead market in {inputs.year}",
        "Plants bid what running and ramping cost, wind and sun follow the weather, stores trade, and "
        "households answer the price forecast. The market is a compact stand-in for AMIRIS, with one zone "
        "and no unit commitment."
        if inputs.amiris is None
        else "Prices, demand and system cost are AMIRIS's. The duals are those of the plants in data/market.",
        _sections(found, inputs),
        _notice(inputs, found),
    )
    files.write_text(page.html(), folder / "report.html")
    files.write_csv(_hours(found, found.main_run), folder / "hours.csv")
    for run in found.main_runs[:-1]:
        files.write_csv(_hours(found, run), folder / f"hours_{run.split()[0]}_percent.csv")
    files.write_csv(results.technologies, folder / "technologies.csv")
    files.write_csv(results.passes, folder / "passes.csv")
    say("\n".join([page.notice, *(f"{section.title}: {section.finding}" for section in page.sections)]))
    say(f"Wrote {folder / 'report.html'}, technologies.csv, passes.csv, and hours.csv of '{found.main_run}'.")


def _hours(found: Findings, run: str) -> pd.DataFrame:
    return found.hours(run).drop(columns=["run", "case", "year", "pass", "real_eur_per_mwh"], errors="ignore")


def _sections(found: Findings, inputs: Inputs) -> list[Section]:
    chosen = [sections.market(found)]
    if found.has(parts.AMIRIS) and set(SHIFTS) <= set(found.results.hours):
        chosen.append(sections.amiris(found, inputs.settings.all_shares))
    by_run = [
        (parts.VALIDATION, sections.validation),
        (parts.DYNAMIC.name, sections.shares),
        (parts.DYNAMIC.name, sections.convergence),
        (parts.DYNAMIC_HEAT_PUMPS.name, sections.heat_pumps),
        (parts.DYNAMIC_PV.name, sections.costs),
        (parts.BY_MICRO_MODELS.name, sections.exact),
    ]
    return chosen + [section(found) for run, section in by_run if found.has(run)]


def _notice(inputs: Inputs, found: Findings) -> str:
    sources, given = inputs.sources(), inputs.settings.files.keys()
    if "load" in given and found.has(parts.ALONE.name):
        sources.pop("weather")
    synthetic = (
        "" if given & {"load", "amiris"} else " Load, wind and sun are synthetic, and describe no real year."
    )
    if "amiris" in given:
        synthetic = " The duals of wind and sun rest on synthetic yields, which need not be AMIRIS's."
    if found.has(parts.ALONE.name):
        synthetic += " Without households, the demand holds no new heat pumps or cars."
    return (
        f"Inputs: {'; '.join(f'{kind}, {name}' for kind, name in sources.items())}.{synthetic} "
        f"{'Plants' if 'fuels' in given else 'Plants and fuel prices'} are the approximate, fitted or "
        "assumed figures in data/market."
    )
