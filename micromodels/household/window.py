"""One planning window as numbers. ``statement`` and ``programme`` turn the same window into equations."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from micromodels.heat_pump import window as heat
from micromodels.heat_pump.conditions import Plant
from micromodels.household import meter
from micromodels.household.settings import Household
from micromodels.pv_battery.meter import Site
from micromodels.timeseries import Floats

Flags = NDArray[np.bool_]
Steps = NDArray[np.int64]

Plan = dict[str, Floats]
"""A solved window's series by name: ``bought``, ``sold``, ``space`` and ``water`` in kW, and for each store
``NAME.in`` and ``NAME.out`` in kW, and ``NAME.stored`` and ``NAME.lack`` in kWh."""

COST_SCALE = 1e3  # lifts the tie-breaks above the solver's tolerances
TIE_EUR_PER_KWH = 1e-6  # a tenth of the exchange's tick

# Penalties per kWh, in units of ``penalty_unit``. They are dearer than any purchase and cheaper than a cold
# house. A car can charge elsewhere, so it yields to the load.
UNMET_LOAD_PENALTY = 1000.0
UNMET_TRIP_PENALTY = 100.0
CAR_WISH_PENALTY = 10.0
BATTERY_WISH_PENALTY = 5.0
STANDBY_PENALTY = 2.0


class Store(NamedTuple):
    """A battery or a car. Powers are on the AC side, and costs are those of one step."""

    initial_kwh: float
    kwh_per_kw_in: float
    kwh_per_kw_out: float
    least_in_kw: float
    most_in_kw: Floats
    most_out_kw: Floats
    may_export: bool
    drain_kwh: Floats
    lowest_kwh: Floats
    highest_kwh: Floats
    wanted_kwh: Floats
    """A floor that gives way at ``short_eur_per_kwh``."""
    most_lack_kwh: Floats
    """Energy from elsewhere, enough to keep an idle store on its floor. So there is always a plan."""
    in_eur_per_kw: Floats
    out_eur_per_kw: Floats
    lack_eur_per_kwh: Floats
    short_eur_per_kwh: float
    end_eur_per_kwh: float = 0.0


class Heat(NamedTuple):
    """A flexible heat pump."""

    plant: Plant
    terms: heat.Window
    most_kw: Floats


class Meter(NamedTuple):
    """Its limits are as tight as the devices allow, which keeps a search short. Costs are those of a step."""

    load_kw: Floats
    pv_kw: Floats
    thermostat_kw: Floats
    """A heat pump that no plan moves."""
    most_devices_kw: Floats
    """Infinite where the bounds of the flows imply it."""
    most_bought_kw: Floats
    most_sold_kw: Floats
    most_spare_kw: Floats
    """The most by which PV and all stores can exceed the demand, or fall short of it."""
    most_unmet_kw: Floats
    inverter_kw: float | None
    grid_charging: bool
    bought_eur_per_kw: Floats
    sold_eur_per_kw: Floats
    curtailed_eur_per_kw: float
    unmet_eur_per_kw: float
    month: Steps
    """Counted from the window's first."""
    peak_so_far_kw: Floats
    """For each of these months."""
    peak_eur_per_kw: float


class Window(NamedTuple):
    meter: Meter
    stores: dict[str, Store]
    heat: Heat | None


def penalty_unit(site: Site, household: Household) -> Floats:
    """A price per kWh, of which ``CAR_WISH_PENALTY`` times outweighs even a new peak for a single step."""
    price = np.maximum(abs(site.buy_eur_per_kwh), abs(site.sell_eur_per_kwh)) + heat.TIE_BREAK_EUR_PER_KWH
    return price + 2 * household.power_eur_per_kw_month / (site.hours * CAR_WISH_PENALTY)


def window_of(
    site: Site,
    household: Household,
    stores: dict[str, Store],
    heating: Heat | Floats,
    month: Steps,
    peak_so_far_kw: Floats,
) -> Window:
    """Join the devices at the meter. ``heating`` is a flexible heat pump, or the power of a thermostat."""
    nothing, battery = np.zeros_like(site.load_kw), household.battery
    flexible = heating if isinstance(heating, Heat) else None
    heat_kw = heating.most_kw if isinstance(heating, Heat) else heating
    taken = sum((store.most_in_kw for store in stores.values()), heat_kw)
    battery_kw = stores["battery"].most_in_kw if battery else 0.0
    uncovered_kw = np.maximum(site.load_kw + taken - battery_kw - site.pv_kw, 0.0)
    stores = {
        name: s if s.may_export else s._replace(most_out_kw=np.minimum(s.most_out_kw, uncovered_kw))
        for name, s in stores.items()
    }
    given = sum((store.most_out_kw for store in stores.values()), nothing)
    exported = sum((store.most_out_kw for store in stores.values() if store.may_export), nothing)
    surplus, connection_kw = site.pv_kw - site.load_kw, meter.connection_kw(household)
    dimmed_kw = site.grid_limit_kw + meter.surplus_kw(site)
    numbers = Meter(
        load_kw=site.load_kw,
        pv_kw=site.pv_kw,
        thermostat_kw=nothing if flexible else heat_kw,
        most_devices_kw=np.where((dimmed_kw < taken) & (site.pv_kw > 0), dimmed_kw, np.inf),
        most_bought_kw=np.minimum(site.load_kw + np.minimum(site.grid_limit_kw, taken), connection_kw),
        most_sold_kw=(surplus + exported).clip(0.0, site.feed_in_limit_kw),
        most_spare_kw=surplus + given,
        most_unmet_kw=np.maximum(-meter.room_kw(site, household, connection_kw), 0.0),
        inverter_kw=battery.inverter_kw if battery else None,
        grid_charging=battery.grid_charging if battery else True,
        bought_eur_per_kw=site.hours * (site.buy_eur_per_kwh + TIE_EUR_PER_KWH / 2),
        sold_eur_per_kw=site.hours
        * (np.linspace(2, 0, len(month)) * TIE_EUR_PER_KWH - site.sell_eur_per_kwh),
        curtailed_eur_per_kw=site.hours * 3 * TIE_EUR_PER_KWH,
        unmet_eur_per_kw=site.hours * UNMET_LOAD_PENALTY * penalty_unit(site, household).max(),
        month=month - month[0],
        peak_so_far_kw=peak_so_far_kw[month[0] : month[-1] + 1].copy(),
        peak_eur_per_kw=household.power_eur_per_kw_month,
    )
    return Window(numbers, stores, flexible)
