"""What the fleets save in PyPSA, beside what the micro-models' households save on the same prices."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
import pypsa

import hausflex
from benchmarks.measuring import Options, Row, duration, on_cpu_clock
from micromodels.timeseries import HOUR
from pipeline.fleet.outlook import Outlook
from pipeline.fleet.technologies import TECHNOLOGIES


def savings(options: Options) -> Iterator[Row]:
    """saving = Σ wholesale price · (inflexible load - load), with all owners following prices."""
    inputs: dict[str, Any] = {"prices": options.prices, "weather": options.weather}
    site = next(iter(Outlook.of(**inputs, settings={}).sites.values()))
    price = site["price_eur_per_mwh"].resample(HOUR).mean().tz_localize(None)
    exact = hausflex.simulate(**inputs, exact=True).resample(HOUR).mean().tz_localize(None)
    for model, technology in TECHNOLOGIES.items():
        network = market(price)
        others = {name: 0 for name in TECHNOLOGIES if name != model}
        hausflex.add_to_pypsa(network, "grid", **inputs, dynamic_share=1, households=others)
        _, seconds = on_cpu_clock(network.optimize)
        ours, theirs = (
            exact[f"{model}_inflexible_mw"] - mw
            for mw in (exact[f"{model}_optimised_mw"], network.generators_t.p["market"])
        )
        yield {
            "Fleet": technology.title,
            "Micro-models, million EUR": f"{price @ ours / 1e6:.0f}",
            "PyPSA, million EUR": f"{price @ theirs / 1e6:.0f}",
            "Difference": f"{100 * (price @ theirs / (price @ ours) - 1):+.1f} %",
            "Correlation of the shifts": f"{ours.corr(theirs):.2f}",
            "Solve": duration(seconds),
        }


def market(price_eur_per_mwh: pd.Series) -> pypsa.Network:
    """One bus that buys and sells any amount at these prices."""
    network = pypsa.Network(snapshots=price_eur_per_mwh.index)
    network.add("Carrier", "AC")
    network.add("Bus", "grid")
    network.add("Generator", "market", bus="grid", p_nom=1e6, p_min_pu=-1, marginal_cost=price_eur_per_mwh)
    return network
