"""The fleets as PyPSA's tables, without PyPSA."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from micromodels.timeseries import HOUR
from pipeline.fleet.flexibility.fleets import Fleet, Hourly, Store, flexible_fleet
from pipeline.fleet.outlook import Outlook
from pipeline.fleet.technologies import TECHNOLOGIES

KINDS = {"buses": "Bus", "loads": "Load", "stores": "Store", "links": "Link"}
SERIES = {
    "loads": ("p_set",),
    "stores": ("e_min_pu", "e_max_pu"),
    "links": ("p_min_pu", "p_max_pu", "efficiency", "marginal_cost"),
}
BUS_COLUMNS = ["bus", "bus0", "bus1"]
GRID = ""
"""The grid's bus, until the components are placed at one."""
_NEGLIGIBLE = 1e-9  # in MW or MWh, and as a share of the nominal value


class Components(NamedTuple):
    hours: pd.DatetimeIndex
    """In UTC, without a zone."""
    static: Mapping[str, pd.DataFrame]
    """By kind, with a row for each name."""
    series: Mapping[str, Mapping[str, pd.DataFrame]]
    """By kind and attribute, with a column for each name."""

    @property
    def carriers(self) -> list[str]:
        return list(self.static["loads"]["carrier"].unique())

    def at(self, bus: str) -> "Components":
        """Placed at this bus, with which all names then begin."""
        return self.renamed(lambda name: f"{bus} {name}" if name != GRID else bus)

    def renamed(self, new: Callable[[str], str]) -> "Components":
        static = {
            kind: table.assign(**table.filter(BUS_COLUMNS).map(new)).rename(index=new)
            for kind, table in self.static.items()
        }
        series = {
            kind: {name: frame.rename(columns=new) for name, frame in frames.items()}
            for kind, frames in self.series.items()
        }
        return Components(self.hours, static, series)


def hours_of(outlook: Outlook) -> pd.DatetimeIndex:
    index = next(iter(outlook.sites.values())).index.tz_localize(None)
    return pd.date_range(index[0], index[-1], freq=HOUR, name="snapshot")


def components_of(outlook: Outlook) -> Components:
    """What has no size, such as a fleet without owners, is left out."""
    models = [model for model in TECHNOLOGIES if outlook.scales[model]]
    if not models:
        raise InputError("households: all fleets are 0, which leaves nothing to add. Give one some owners.")
    rows: dict[str, dict[str, dict[str, Any]]] = defaultdict(dict)
    for model in models:
        for kind, name, attributes in _of_fleet(flexible_fleet(outlook, model)):
            buses = {key: f"{model} {bus}" for key, bus in attributes.items() if key in BUS_COLUMNS and bus}
            rows[kind][f"{model} {name}"] = attributes | buses | {"carrier": model}
    hours = hours_of(outlook)
    static = {kind: _static(kind, named) for kind, named in rows.items()}
    series = {
        kind: {attribute: _series(rows[kind], attribute, hours) for attribute in attributes}
        for kind, attributes in SERIES.items()
        if kind in static
    }
    return Components(hours, static, series)


_Row = tuple[str, str, dict[str, Any]]


def _of_fleet(fleet: Fleet) -> list[_Row]:
    loads = {"inflexible": fleet.inflexible_mw, "reference": fleet.reference_mw}
    rows: list[_Row] = [("loads", name, {"bus": GRID, "p_set": mw}) for name, mw in loads.items() if mw.any()]
    return rows + [row for store in fleet.stores for row in _of_store(store)]


def _of_store(store: Store) -> list[_Row]:
    links: list[_Row] = [
        (
            "links",
            f"{store.name} {path.name}",
            {"bus0": GRID, "bus1": store.name, "efficiency": path.efficiency}
            | {"marginal_cost": path.wedge_eur_per_mwh}
            | limits,
        )
        for path in store.paths
        if (limits := _limits("p", path.less_mw, path.more_mw))
    ]
    if not links:
        return []
    rows: list[_Row] = [("buses", store.name, {}), *links]
    if limits := _limits("e", store.below_mwh, store.above_mwh):
        losses = {"standing_loss": store.loss_per_hour, "marginal_cost_storage": store.holding_eur_per_mwh_h}
        rows.append(("stores", store.name, {"bus": store.name, "e_cyclic": True} | losses | limits))
    return rows


def _limits(symbol: str, below: Hourly, above: Hourly) -> dict[str, Any]:
    nominal = float(max(np.max(below), np.max(above)))
    if nominal < _NEGLIGIBLE:
        return {}
    low, high = (each / nominal * (each > _NEGLIGIBLE * nominal) for each in (below, above))
    return {f"{symbol}_nom": nominal, f"{symbol}_min_pu": 0.0 - low, f"{symbol}_max_pu": high}


def _static(kind: str, named: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    varying = SERIES.get(kind, ())
    rows = [{key: value for key, value in row.items() if key not in varying} for row in named.values()]
    return pd.DataFrame(rows, pd.Index(named, name="name"))


def _series(named: Mapping[str, Mapping[str, Any]], attribute: str, hours: pd.DatetimeIndex) -> pd.DataFrame:
    return pd.DataFrame(
        {name: np.broadcast_to(row[attribute], len(hours)) for name, row in named.items()}, hours
    )
