"""Components as the CSV folder that ``pypsa.Network`` imports, and back."""

from pathlib import Path

import pandas as pd

from micromodels.errors import InputError
from pipeline.fleet.flexibility.components import BUS_COLUMNS, GRID, KINDS, SERIES, Components
from pipeline.runtime.files import atomic

_NAME = "hausflex fleets"
_PYPSA_VERSION = "1.0.0"  # of the format; PyPSA takes a folder without one for older than 0.18
_TABLES = [
    *("snapshots", "carriers", *KINDS),
    *(f"{kind}-{attribute}" for kind, attributes in SERIES.items() for attribute in attributes),
]


def check_replaceable(folder: Path) -> None:
    """An earlier export may be replaced, but no other network."""
    taken = [name for name in ("network", *_TABLES) if (folder / f"{name}.csv").exists()]
    if taken and not _is_export(folder):
        raise InputError(f"{folder} holds the {taken[0]}.csv of another network. Name a folder of its own.")


def write(components: Components, bus: str, folder: Path) -> None:
    """The grid's bus comes first. The snapshots come last, and so mark a folder as whole."""
    placed, steps = components.at(bus), pd.RangeIndex(len(components.hours))
    grid = pd.DataFrame({"carrier": ["AC"]}, pd.Index([bus], name="name"))
    weightings = dict.fromkeys(("objective", "stores", "generators"), 1.0)
    tables = {
        "network": pd.DataFrame({"pypsa_version": [_PYPSA_VERSION]}, pd.Index([_NAME], name="name")),
        "carriers": pd.DataFrame(index=pd.Index(["AC", *placed.carriers], name="name")),
        **placed.static,
        "buses": pd.concat([grid, placed.static.get("buses")]),
        **{
            f"{kind}-{attribute}": frame.set_axis(steps)
            for kind, frames in placed.series.items()
            for attribute, frame in frames.items()
        },
        "snapshots": pd.DataFrame({"snapshot": placed.hours} | weightings, steps),
    }
    for name in _TABLES:
        (folder / f"{name}.csv").unlink(missing_ok=True)
    for name, table in tables.items():
        with atomic(folder / f"{name}.csv") as draft:
            table.to_csv(draft, float_format="%.10g")


def read(folder: Path) -> Components:
    """What ``write`` wrote, at no bus."""
    if not _is_export(folder):
        raise InputError(f"{folder} is no export of hausflex. Write one with `hausflex export pypsa`.")
    try:
        hours = pd.DatetimeIndex(_table(folder, "snapshots")["snapshot"])
        kinds = [kind for kind in KINDS if kind in ("buses", "loads") or any(folder.glob(f"{kind}*.csv"))]
        static = {kind: _table(folder, kind) for kind in kinds}
        series = {
            kind: {
                name: _table(folder, f"{kind}-{name}").astype(float).set_axis(hours) for name in SERIES[kind]
            }
            for kind in kinds
            if kind in SERIES
        }
        bus, static["buses"] = static["buses"].index[0], static["buses"].iloc[1:]
    except (OSError, ValueError, LookupError) as error:
        raise InputError(f"{folder} is incomplete or damaged ({error}). Export it again.") from error
    placed = Components(hours, {kind: table for kind, table in static.items() if len(table)}, series)
    return placed.renamed(lambda name: GRID if name == bus else name.removeprefix(f"{bus} "))


def _is_export(folder: Path) -> bool:
    marker = folder / "network.csv"
    return marker.is_file() and f"\n{_NAME},".encode() in marker.read_bytes()


def _table(folder: Path, name: str) -> pd.DataFrame:
    names = dict.fromkeys(("name", *BUS_COLUMNS), str)
    table = pd.read_csv(folder / f"{name}.csv", dtype=names, keep_default_na=False)
    return table.set_index(table.columns[0])
