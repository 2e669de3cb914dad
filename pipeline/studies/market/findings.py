"""The answers to the study's questions, as small tables. Each is empty if its runs are missing."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from markets.day_ahead.measures import price_errors, price_statistics, top_hours_mw
from pipeline.studies.market import parts
from pipeline.studies.market.runs import MODELS, Results

PRICE = "price_eur_per_mwh"
SHIFTS = [f"{model}_shift_mw" for model in MODELS]
_COST_RUNS = (
    parts.NO_PV_OR_CARS,
    parts.NEW_PV,
    parts.NEW_CARS,
    parts.INFLEXIBLE,
    parts.DYNAMIC_PV,
    parts.DYNAMIC_CARS,
    parts.DYNAMIC_PV_AND_CARS,
)


@dataclass(frozen=True)
class Findings:
    results: Results
    case: str
    shares: tuple[float, ...] = (1.0,)
    """Those that were asked for."""

    @cached_property
    def runs(self) -> pd.DataFrame:
        """By case and run, the last pass. ``first_`` marks pass 1, and the CPU time is the median."""
        passes = self.results.passes.set_index(["case", "run"])
        by_run = passes.groupby(["case", "run"], sort=False)
        first = (
            passes[passes["pass"] <= 1]
            .groupby(["case", "run"])[["peak_residual_mw", "system_cost_eur"]]
            .last()
        )
        last = by_run.last().assign(
            cpu_seconds=by_run["cpu_seconds"].median(), initial_gap_eur=by_run["gap_eur"].first()
        )
        tops = self.results.hours.groupby(["case", "run", "pass"])["residual_load_mw"].agg(top_hours_mw)
        by_run = tops.groupby(["case", "run"])
        last = last.assign(top_residual_mw=by_run.last(), first_top_residual_mw=by_run.first())
        return last.join(first.add_prefix("first_"))

    def has(self, run: str) -> bool:
        return run in self.results.hours["run"].array

    def last(self, run: str) -> pd.Series:
        return self.runs.loc[self.case, run]

    def passes(self, run: str) -> pd.DataFrame:
        return self._of(self.results.passes, run)

    def hours(self, run: str, *, first: bool = False) -> pd.DataFrame:
        hours = self._of(self.results.hours, run)
        if "pass" not in hours:
            return hours
        return hours[hours["pass"] == (hours["pass"].min() if first else hours["pass"].max())]

    def technologies(self, run: str) -> pd.DataFrame:
        return self._of(self.results.technologies, run)

    def _of(self, table: pd.DataFrame, run: str) -> pd.DataFrame:
        return table[(table["run"] == run) & (table["case"] == self.case)]

    @property
    def main_run(self) -> str:
        return self.main_runs[-1]

    @property
    def main_runs(self) -> list[str]:
        """The one run that there is, or else those of the shares that were asked for."""
        only = [run for run in (parts.AMIRIS, parts.ALONE.name) if self.has(run)]
        return only[:1] or [parts.at_share(share).name for share in sorted(set(self.shares)) or [1.0]]

    def by_share(self) -> pd.DataFrame:
        names = self.runs.index.get_level_values("run")
        return self.runs[names.str.endswith("% dynamic")].loc[self.case]

    def validation(self) -> pd.DataFrame:
        hours = self.hours(parts.VALIDATION).dropna(subset="real_eur_per_mwh")
        real = hours["real_eur_per_mwh"]
        simulated = price_statistics(hours[PRICE]) | price_errors(hours[PRICE], real)
        return pd.DataFrame({"real": price_statistics(real), "simulated": simulated}).loc[list(simulated)]

    def heat_pump_peaks(self) -> pd.DataFrame:
        """By case: the top hours of residual load with inflexible heat pumps, and how far they fall."""
        flexible = self.runs.xs(parts.DYNAMIC_HEAT_PUMPS.name, level="run")
        inflexible = self.runs.xs(parts.INFLEXIBLE.name, level="run")
        return flexible.assign(
            inflexible_mw=inflexible["top_residual_mw"],
            fall_mw=inflexible["top_residual_mw"] - flexible["top_residual_mw"],
            first_fall_mw=inflexible["top_residual_mw"] - flexible["first_top_residual_mw"],
            highest_fall_mw=inflexible["peak_residual_mw"] - flexible["peak_residual_mw"],
        )

    def costs(self) -> pd.DataFrame:
        """By run, the change from a year with no new PV batteries or cars."""
        runs = self.runs.loc[self.case].loc[
            [run.name for run in _COST_RUNS], ["system_cost_eur", "supply_cost_eur", "demand_mwh"]
        ]
        return runs.join((runs - runs.iloc[0]).add_prefix("added_"))

    def against_exact(self) -> dict[str, float]:
        """The errors of the market with surrogates, beside those of one in which no fleet answers."""
        runs = parts.BY_MICRO_MODELS, parts.BY_SURROGATES, parts.INFLEXIBLE
        exact, ours, inflexible = (self.last(run.name) for run in runs)
        exact_prices, prices, inflexible_prices = (self.hours(run.name)[PRICE] for run in runs)
        return price_errors(prices, exact_prices) | {
            "inflexible_error": price_errors(inflexible_prices, exact_prices)["error"],
            "cost_error_eur": ours["system_cost_eur"] - exact["system_cost_eur"],
            "saving_eur": inflexible["system_cost_eur"] - exact["system_cost_eur"],
        }

    def on_amiris(self, shares: list[float]) -> pd.DataFrame:
        """By share: the peak of demand, and the shift's worth at prices that it does not move."""
        hours = self.hours(parts.AMIRIS)
        shift_mw = hours[SHIFTS].sum(axis=1)
        rows = {
            share: {
                "peak_demand_mw": (hours["demand_mw"] + share * shift_mw).max(),
                "added_cost_eur": share * float(shift_mw @ hours[PRICE]),
            }
            for share in shares
        }
        return pd.DataFrame(rows).T
