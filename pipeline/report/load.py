"""The result of ``simulate`` in a few figures, and as panels."""

import pandas as pd

from micromodels.timeseries import step_hours
from micromodels.units import MW_PER_GW
from pipeline.fleet.technologies import TECHNOLOGIES

_MWH_PER_TWH = 1e6
_TITLES = {"total": "Total"} | {name: technology.title for name, technology in TECHNOLOGIES.items()}
PANELS = {f"{title}, MW": (f"{name}_mw", f"{name}_inflexible_mw") for name, title in _TITLES.items()}


def to_plot(load: pd.DataFrame) -> pd.DataFrame:
    """With the total's two extremes."""
    totals = {
        how: sum(load[f"{name}_{how}_mw"] for name in TECHNOLOGIES) for how in ("optimised", "inflexible")
    }
    return load.assign(**{f"total_{how}_mw": total for how, total in totals.items()})


def summary(load: pd.DataFrame) -> pd.DataFrame:
    """In TWh and GW or, for a region's fleets, in GWh and MW."""
    hours, table = step_hours(load.index), to_plot(load)
    is_national = table["total_mw"].abs().max() >= MW_PER_GW
    energy, power, factor = ("TWh", "GW", 1) if is_national else ("GWh", "MW", MW_PER_GW)
    rows = {
        title: {
            f"Drawn, {energy}": table[f"{name}_mw"].clip(lower=0).sum() * hours / _MWH_PER_TWH,
            f"Fed in, {energy}": -table[f"{name}_mw"].clip(upper=0).sum() * hours / _MWH_PER_TWH,
            f"Peak, {power}": table[f"{name}_mw"].max() / MW_PER_GW,
            "If none follow": table[f"{name}_inflexible_mw"].max() / MW_PER_GW,
            "If all follow": table[f"{name}_optimised_mw"].max() / MW_PER_GW,
        }
        for name, title in _TITLES.items()
    }
    return (factor * pd.DataFrame(rows).T).rename_axis("Net of each fleet")
