"""How far the peaks of neighbouring devices coincide, by the number of devices."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from micromodels.seeding import random_stream
from pipeline import plots
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.report.page import Chart, Section, Table, number
from pipeline.report.sample import Sample
from pipeline.report.study import Study, counted, listed

_GROUPS = 200
_SIZES = (1, 2, 3, 5, 10, 20, 30, 50, 100)
_BAND = (0.05, 0.95)
_MEASURES = {"peak_kw": "Peak per device, kW", "factor": "Simultaneity factor"}


def section(study: Study, samples: Mapping[str, Sample]) -> Section:
    groups = {model: _groups(study, model, sample) for model, sample in samples.items()}
    pools = {model: int(table["devices"].max()) for model, table in groups.items()}
    views: dict[tuple[str, ...], plots.Figure] = {
        (TECHNOLOGIES[model].title, title): figure(groups[model], measure, title)
        for model in sorted(groups, key=lambda model: -pools[model])
        for measure, title in _MEASURES.items()
    }
    table = pd.DataFrame(_row(study, model, groups[model]) for model in groups)
    shared = " Households that share one of your profiles coincide more than real neighbours would."
    return Section(
        "Simultaneity",
        [
            f"A group's coincident peak is its highest joint draw in {study.label(study.featured)}, a case "
            f"of {study.days(study.featured)} days. The simultaneity "
            "factor divides it by the sum of the members' own peaks. The PV homes' draw includes their "
            "ordinary load. The cars' draw includes charging away from home, so not all of it is on one "
            "street.",
            "No group holds a household twice, so each curve ends at the number of distinct households that "
            f"it rests on: {listed([f'{pools[model]} {TECHNOLOGIES[model].plural}' for model in pools])}."
            + (shared if study.params.profiles else ""),
            Chart(
                "Coincident peak by number of devices",
                ("Technology", "Measure"),
                views,
                f"Lines are means of {_GROUPS} random groups, and bands hold the middle "
                f"{100 * (_BAND[1] - _BAND[0]):.0f} % of them. Large groups share most of their members, so "
                "the bands understate the spread towards the right and close at the last point.",
            ),
            Table(
                "All simulated devices as one group",
                table,
                "Peaks are means over the model's step, so shorter spikes are not seen.",
                {column: 2 for column in table if "," in column and "Step" not in column},
            ),
        ],
        _finding(study, groups),
    )


def coincidence(grid_kw: NDArray[np.floating], rng: np.random.Generator) -> pd.DataFrame:
    """peak = max_t Σ_i P_it / n and factor = max_t Σ_i P_it / Σ_i max_t P_it, for random groups of n rows.

    Feed-in offsets the neighbours' draw, but is no peak. A group that never draws has no factor.
    """
    count, own_peaks = len(grid_kw), grid_kw.max(axis=1, initial=0)
    ranks = rng.permuted(np.tile(np.arange(count), (_GROUPS, 1)), axis=1)
    tables = []
    for size in [*(size for size in _SIZES if size < count), count]:
        members = (ranks < size).astype(grid_kw.dtype)
        peak = pd.Series((members @ grid_kw).max(axis=1, initial=0), dtype=float)
        tables.append(
            pd.DataFrame({"devices": size, "peak_kw": peak / size, "factor": peak / (members @ own_peaks)})
        )
    return pd.concat(tables, ignore_index=True)


def _groups(study: Study, model: str, sample: Sample) -> pd.DataFrame:
    """The same groups under both operations. Households that were dealt the same profile count once."""
    distinct = np.array(list({member.grid_kw.tobytes(): member.grid_kw for member in sample.pool}.values()))
    return pd.concat(
        coincidence(distinct[:, row], random_stream(study.params.seed, model, "groups")).assign(
            operation=name
        )
        for row, name in enumerate(plots.OPERATIONS)
    )


def _largest(groups: pd.DataFrame) -> pd.DataFrame:
    return groups[groups["devices"] == groups["devices"].max()].groupby("operation").mean()


def _row(study: Study, model: str, groups: pd.DataFrame) -> dict[str, object]:
    largest = _largest(groups)
    return {
        "Technology": TECHNOLOGIES[model].title,
        "Households": groups["devices"].max(),
        "Step, minutes": getattr(study.params, model).step_minutes,
        **{f"kW each, {name}": kw for name, kw in largest["peak_kw"].items()},
        **{f"Factor, {name}": factor for name, factor in largest["factor"].items()},
    }


def _finding(study: Study, groups: Mapping[str, pd.DataFrame]) -> str:
    sentences = []
    for model, noun in (("ev", "electric car"), ("heat_pump", "heat pump")):
        size, kw = int(groups[model]["devices"].max()), _largest(groups[model])["peak_kw"]
        sentences.append(
            f"A group of {counted(size, noun)} peaks at {number(kw['optimised'], 1)} kW each when optimised "
            f"and {number(kw['inflexible'], 1)} kW when inflexible."
        )
    return " ".join([*sentences, f"Both are for {study.label(study.featured)}."])


def figure(groups: pd.DataFrame, measure: str, title: str, members: str = "Devices") -> plots.Figure:
    traces = []
    for name, colour in plots.OPERATIONS.items():
        by_size = groups[groups["operation"] == name].groupby("devices")[measure]
        mean, (low, high) = by_size.mean(), map(by_size.quantile, _BAND)
        traces.append(plots.band(low, high, name, colour) | {"legendgroup": name})
        traces.append(
            plots.line(mean.index, mean, name, colour) | {"mode": "lines+markers", "legendgroup": name}
        )
    devices = plots.axis(f"{members} in the group", type="log", tickvals=groups["devices"].unique())
    return plots.figure(traces, devices, plots.axis(title, rangemode="tozero"))
