"""From prices and weather to components in a PyPSA network, in one call."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from micromodels.errors import InputError
from pipeline.fleet.flexibility import folder
from pipeline.fleet.flexibility.components import KINDS, Components, components_of, hours_of
from pipeline.fleet.flexibility.snapshots import Snapshots
from pipeline.fleet.outlook import Options, Source, Weathers, outlook_for

if TYPE_CHECKING:
    import pypsa


def add_to_pypsa(
    network: "pypsa.Network",
    bus: str,
    prices: Source | None = None,
    weather: Weathers | None = None,
    *,
    year: int | None = None,
    dynamic_share: float | None = None,
    households: Mapping[str, float] | None = None,
    weights: Sequence[float] | None = None,
    settings: Mapping[str, Any] | None = None,
    price_options: Options = None,
    weather_options: Options = None,
) -> None:
    """Add the households with PV and battery, heat pumps and cars to a network, with their flexibility.

    The owners who do not follow prices are the Load ``BUS MODEL inflexible``. The others are the Load
    ``BUS MODEL reference``, and Links to Stores that hold what they shift. A fleet draws its Loads' ``p`` and
    its Links' ``p0``, and all its components have the carrier MODEL: ``pv_battery``, ``heat_pump`` or ``ev``.
    The ``pv_battery`` Loads include those homes' PV and ordinary load. Powers are in MW, and energies in MWh.

    Args:
        network: Its snapshots are starts of intervals in UTC, of any length and within the inputs' period.
            If it has none yet, it gets all the hours of that period.
        bus: A bus of the network, whose price is taken to be wholesale.
        prices: As in ``simulate``. They set the tariff's part of the Links' marginal costs, and no bound but
            on curtailing PV. Or a folder from ``hausflex export pypsa``, in place of all further arguments.
        weather: One site's weather or several, as in ``simulate``.
        year: The year of the fleets' size, from 2021 to 2045. By default, ``scenario_year`` of the params.
        dynamic_share: The share of the owners who follow prices, from 0 to 1. Only they get Stores.
        households: The owners at this bus, such as ``{"ev": 2e6}``. Fleets that are not named keep their
            national size, and 0 leaves one out.
        weights: One for each weather in a list. By default, all count the same.
        settings: Keys of ``params.yaml``, such as ``{"tariff.module_3.enabled": True}``.
        price_options: What the prices do not say, as ``ReadOptions`` or a mapping.
        weather_options: The same for the weather.

    Raises:
        InputError: An input, the bus or the snapshots cannot be used. The network is then unchanged.
    """
    _check_bus(network, bus)
    choices: dict[str, Any] = {
        "year": year,
        "dynamic_share": dynamic_share,
        "households": households,
        "weights": weights,
        "settings": settings,
        "price_options": price_options,
        "weather_options": weather_options,
    }
    if isinstance(prices, str | PathLike) and (path := Path(prices).expanduser()).is_dir():
        if given := [name for name, value in ({"weather": weather} | choices).items() if value is not None]:
            raise InputError(f"{path} is a folder, whose fleets are settled. Leave out {given[0]}.")
        components = folder.read(path)
        snapshots = Snapshots.of(_weightings(network, components.hours), components.hours)
    else:
        outlook = outlook_for(prices, weather, **choices)
        snapshots = Snapshots.of(_weightings(network, hours_of(outlook)), hours_of(outlook))
        components = components_of(outlook)
    _add(network, snapshots.fitted(components).at(bus))


def _check_bus(network: "pypsa.Network", bus: str) -> None:
    if not hasattr(network, "snapshot_weightings"):
        raise InputError(f"The first argument must be a pypsa.Network, not {type(network).__name__}.")
    if not isinstance(bus, str) or bus not in _names(network, "buses"):
        raise InputError(
            f"The network has no bus {bus!r}. Name one of network.buses.index, "
            "or add it with network.add('Bus', NAME)."
        )


def _names(network: "pypsa.Network", kind: str) -> pd.Index:
    return network.components[kind].static.index


def _has_snapshots(network: "pypsa.Network") -> bool:
    return list(network.snapshots[:2]) not in (["now"], [])


def _weightings(network: "pypsa.Network", hours: pd.DatetimeIndex) -> pd.Series:
    return network.snapshot_weightings["stores"] if _has_snapshots(network) else pd.Series(1.0, hours)


def _add(network: "pypsa.Network", components: Components) -> None:
    for kind, table in components.static.items():
        if len(taken := table.index.intersection(_names(network, kind))):
            raise InputError(
                f"The network already has the {KINDS[kind]} '{taken[0]}'. Add each fleet once at a bus."
            )
    if not _has_snapshots(network):
        network.set_snapshots(components.hours)
    if carriers := [name for name in components.carriers if name not in _names(network, "carriers")]:
        network.add("Carrier", carriers)
    for kind, component in KINDS.items():
        if (rows := components.static.get(kind)) is not None:
            network.add(component, rows.index, **dict(rows.items()), **components.series.get(kind, {}))
